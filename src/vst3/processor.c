/* The audio processor. A host gives notes in one list, and each parameter's points in another. They
 * are merged here in order of time. */
#include "vst3/instance.h"

#include "base/maths.h"

enum { STEREO = V3_SPEAKER_L | V3_SPEAKER_R };

// NOLINTBEGIN(readability-non-const-parameter): the interface gives it its type
static v3_result V3_API set_arrangements(void *object, v3_speaker_arrangement *inputs,
                                         int32_t input_count, v3_speaker_arrangement *outputs,
                                         int32_t output_count) {
    (void)object, (void)inputs;
    return input_count == 0 && output_count == 1 && outputs[0] == STEREO ? V3_OK : V3_FALSE;
}
// NOLINTEND(readability-non-const-parameter)

static v3_result V3_API get_arrangement(void *object, int32_t direction, int32_t index,
                                        v3_speaker_arrangement *arrangement) {
    (void)object;
    if (direction != V3_OUTPUT || index != 0)
        return V3_INVALID_ARG;
    *arrangement = STEREO;
    return V3_OK;
}

static v3_result V3_API takes_sample_size(void *object, int32_t size) {
    (void)object;
    return size == V3_SAMPLE_32 ? V3_OK : V3_FALSE;
}

static uint32_t V3_API return_zero(void *object) {
    (void)object;
    return 0;
}

static uint32_t V3_API tail_frames(void *object) {
    return atomic_load(&instance_of(object)->controls.tail_frames);
}

static v3_result V3_API set_up(void *object, struct v3_process_setup *setup) {
    instance_of(object)->rate_hz = setup->sample_rate;
    return takes_sample_size(object, setup->symbolic_sample_size);
}

/* A host stops and starts the processing to clear what still sounds. */
static v3_result V3_API set_processing(void *object, v3_bool processing) {
    if (processing)
        plugin_reset(&instance_of(object)->controls.plugin);
    return V3_OK;
}

static void send_midi(Instance *self, int32_t frame, int status, int first, int second) {
    const uint8_t bytes[] = {status, first, second};
    plugin_send_midi(&self->controls.plugin, frame, bytes, sizeof bytes);
}

static void send_note(Instance *self, int32_t frame, int kind, int channel, int key, int velocity) {
    if (channel >= 0 && channel < MIDI_CHANNELS && key >= 0 && key < MIDI_NOTES)
        send_midi(self, frame, kind | channel, key, velocity);
}

static void take_event(Instance *self, const struct v3_event *event) {
    int32_t frame = event->sample_offset;
    if (event->type == V3_EVENT_NOTE_ON) {
        const struct v3_event_note_on *note = &event->note_on;
        send_note(self, frame, MIDI_NOTE_ON, note->channel, note->pitch,
                  max_int(midi_from_share(note->velocity, MIDI_MAX_VALUE), note->velocity > 0));
    } else if (event->type == V3_EVENT_NOTE_OFF) {
        const struct v3_event_note_off *note = &event->note_off;
        send_note(self, frame, MIDI_NOTE_OFF, note->channel, note->pitch,
                  midi_from_share(note->velocity, MIDI_MAX_VALUE));
    } else if (event->type == V3_EVENT_DATA && event->data.type == VST3_DATA_SYSEX) {
        plugin_send_sysex(&self->controls.plugin, frame, event->data.bytes, event->data.size);
    }
}

static void take_point(Instance *self, const Cursor *point) {
    Control control;
    if (point->id < MIDI_PARAMS) {
        int channel = (int)point->id / VST3_CONTROLLERS;
        int controller = (int)point->id % VST3_CONTROLLERS;
        int wide = midi_from_share(point->share, MIDI_WIDE_MAX);
        if (controller == VST3_PITCH_BEND)
            send_midi(self, point->frame, MIDI_PITCH_BEND | channel, wide & MIDI_MAX_VALUE,
                      wide >> 7);
        else if (controller != VST3_AFTERTOUCH) /* which a piano has no use for */
            send_midi(self, point->frame, MIDI_CONTROL | channel, controller,
                      midi_from_share(point->share, MIDI_MAX_VALUE));
    } else if (controls_find(&self->controls, point->id, &control)) {
        controls_set_at(&self->controls, point->frame, control,
                        controller_value(self, control, point->share));
        atomic_store(&self->shown[control],
                     control_share(control, controls_get(&self->controls, control)));
    }
}

/* False after the last point. */
static bool read_point(Cursor *cursor) {
    return cursor->next < cursor->count &&
           (*cursor->queue)
                   ->get_point(cursor->queue, cursor->next++, &cursor->frame, &cursor->share) ==
               V3_OK;
}

static int open_cursors(Instance *self, struct v3_param_changes **changes) {
    int count = 0;
    int queues =
        changes ? min_int((*changes)->get_param_count(changes), COUNT_OF(self->cursors)) : 0;
    for (int i = 0; i < queues; i++) {
        struct v3_param_value_queue **queue = (*changes)->get_param_data(changes, i);
        if (!queue)
            continue;
        self->cursors[count] = (Cursor){.queue = queue,
                                        .id = (*queue)->get_param_id(queue),
                                        .count = (*queue)->get_point_count(queue)};
        count += read_point(&self->cursors[count]);
    }
    return count;
}

/* Takes the points up to and at `frame`, and returns how many cursors have more. Points of one
 * frame are taken a parameter at a time, round and round, which keeps the messages of an RPN in
 * their order. */
static int take_points(Instance *self, int count, int32_t frame) {
    Cursor *cursors = self->cursors;
    while (count > 0) {
        int32_t earliest = INT32_MAX;
        for (int i = 0; i < count; i++)
            earliest = min_int(earliest, cursors[i].frame);
        if (earliest > frame)
            break;
        int kept = 0;
        for (int i = 0; i < count; i++) {
            bool due = cursors[i].frame == earliest;
            if (due)
                take_point(self, &cursors[i]);
            if (!due || read_point(&cursors[i]))
                cursors[kept++] = cursors[i];
        }
        count = kept;
    }
    return count;
}

typedef struct {
    Instance *instance;
    struct v3_param_changes **changes; /* or NULL */
} Reporter;

static bool report_knob(void *context, ParamId id, double value) {
    const Reporter *reporter = context;
    struct v3_param_changes **changes = reporter->changes;
    double share = control_share(id, value);
    atomic_store(&reporter->instance->shown[id], share);
    v3_param_id number = reporter->instance->controls.numbers[id];
    int32_t index;
    struct v3_param_value_queue **queue =
        changes ? (*changes)->add_param_data(changes, &number, &index) : NULL;
    return queue && (*queue)->add_point(queue, 0, share, &index) == V3_OK;
}

/* Within a frame the host's order is lost. Pedals go before notes, so that a note which is released
 * as the pedal goes down is caught. */
static v3_result V3_API process(void *object, struct v3_process_data *data) {
    Instance *self = instance_of(object);
    struct v3_audio_bus_buffers *output = data->outputs;
    bool stereo = data->nframes > 0 && data->num_output_buses > 0 && output &&
                  output->num_channels >= 2 && output->channel_buffers_32;
    if (stereo && data->symbolic_sample_size != V3_SAMPLE_32)
        return V3_INVALID_ARG;
    controls_begin_block(&self->controls, stereo ? output->channel_buffers_32[0] : NULL,
                         stereo ? output->channel_buffers_32[1] : NULL, data->nframes,
                         data->process_mode == V3_OFFLINE);
    int cursors = open_cursors(self, data->input_params);
    struct v3_event_list **events = data->input_events;
    for (int i = 0, count = events ? (int)(*events)->get_event_count(events) : 0; i < count; i++) {
        struct v3_event event;
        if ((*events)->get_event(events, i, &event) != V3_OK)
            continue;
        cursors = take_points(self, cursors, event.sample_offset);
        take_event(self, &event);
    }
    take_points(self, cursors, INT32_MAX);
    plugin_end_block(&self->controls.plugin);
    if (stereo)
        output->channel_silence_bitset = 0;
    controls_report(&self->controls, report_knob, &(Reporter){self, data->output_params});
    return V3_OK;
}

const struct v3_audio_processor PROCESSOR_CALLS = {
    INSTANCE_CALLS,
    .set_bus_arrangements = set_arrangements,
    .get_bus_arrangement = get_arrangement,
    .can_process_sample_size = takes_sample_size,
    .get_latency_samples = return_zero,
    .setup_processing = set_up,
    .set_processing = set_processing,
    .process = process,
    .get_tail_samples = tail_frames,
};

/* It needs nothing of the host's transport. */
const struct v3_process_context_requirements CONTEXT_NEEDS_CALLS = {
    INSTANCE_CALLS, .get_process_context_requirements = return_zero};

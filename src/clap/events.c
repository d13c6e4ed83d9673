/* CLAP's events in and out, and the audio callback. */
#include "clap/instance.h"

enum { ANY = -1 }; /* as a note's channel, key or id */

static void send_midi(Instance *self, uint32_t frame, int status, int first, int second) {
    const uint8_t bytes[] = {status, first, second};
    plugin_send_midi(&self->controls.plugin, frame, bytes, 1 + midi_data_bytes(bytes[0]));
}

/* In CLAP a velocity of 0 is still a note, and here a key that is pressed without a sound. */
static void press(Instance *self, const clap_event_note_t *event) {
    if (event->channel < 0 || event->channel >= MIDI_CHANNELS || event->key < 0 ||
        event->key >= MIDI_NOTES)
        return;
    self->notes[event->channel][event->key] = (Note){true, event->note_id};
    int velocity = midi_from_share(event->velocity, MIDI_MAX_VALUE);
    send_midi(self, event->header.time, MIDI_NOTE_ON | event->channel, event->key,
              velocity ? velocity : 1);
}

static bool matches(int asked, int value) {
    return asked == ANY || asked == value;
}

/* The host is told that the note is over, since nothing that it could send would change it now. */
static void release_key(Instance *self, const clap_event_note_t *event, int16_t channel,
                        int16_t key, const clap_output_events_t *out) {
    bool choked = event->header.type == CLAP_EVENT_NOTE_CHOKE;
    send_midi(self, event->header.time, MIDI_NOTE_OFF | channel, key,
              choked ? MIDI_MAX_VALUE : midi_from_share(event->velocity, MIDI_MAX_VALUE));
    Note *note = &self->notes[channel][key];
    clap_event_note_t end = {
        .header = {.size = sizeof end, .time = event->header.time, .type = CLAP_EVENT_NOTE_END},
        .note_id = note->id,
        .channel = channel,
        .key = key,
    };
    if (note->held && out)
        out->try_push(out, &end.header);
    note->held = false;
}

/* To choke every key also ends what the pedals hold. */
static void release(Instance *self, const clap_event_note_t *event,
                    const clap_output_events_t *out) {
    bool names_key = event->channel != ANY && event->key != ANY;
    for (int channel = 0; channel < MIDI_CHANNELS; channel++) {
        if (!matches(event->channel, channel))
            continue;
        for (int key = 0; key < MIDI_NOTES; key++) {
            const Note *note = &self->notes[channel][key];
            if (matches(event->key, key) &&
                (names_key || (note->held && matches(event->note_id, note->id))))
                release_key(self, event, (int16_t)channel, (int16_t)key, out);
        }
        if (event->header.type == CLAP_EVENT_NOTE_CHOKE && event->key == ANY &&
            event->note_id == ANY)
            send_midi(self, event->header.time, MIDI_CONTROL | channel, CC_ALL_SOUND_OFF, 0);
    }
}

static bool is_setting(Instance *self, const clap_event_header_t *event, Control *control) {
    return event->space_id == CLAP_CORE_EVENT_SPACE_ID && event->type == CLAP_EVENT_PARAM_VALUE &&
           controls_find(&self->controls, ((const clap_event_param_value_t *)event)->param_id,
                         control);
}

static void take_event(Instance *self, const clap_event_header_t *event,
                       const clap_output_events_t *out) {
    Control control;
    if (event->space_id != CLAP_CORE_EVENT_SPACE_ID)
        return;
    if (event->type == CLAP_EVENT_NOTE_ON) {
        press(self, (const clap_event_note_t *)event);
    } else if (event->type == CLAP_EVENT_NOTE_OFF || event->type == CLAP_EVENT_NOTE_CHOKE) {
        release(self, (const clap_event_note_t *)event, out);
    } else if (event->type == CLAP_EVENT_MIDI) {
        const uint8_t *bytes = ((const clap_event_midi_t *)event)->data;
        send_midi(self, event->time, bytes[0], bytes[1], bytes[2]);
    } else if (event->type == CLAP_EVENT_MIDI_SYSEX) {
        const clap_event_midi_sysex_t *sysex = (const clap_event_midi_sysex_t *)event;
        plugin_send_sysex(&self->controls.plugin, event->time, sysex->buffer, sysex->size);
    } else if (is_setting(self, event, &control)) {
        controls_set_at(&self->controls, event->time, control,
                        ((const clap_event_param_value_t *)event)->value);
    }
}

typedef struct {
    const Controls *controls;
    const clap_output_events_t *out;
    uint32_t frame;
} Reporter;

/* A host that recorded these would replay them against the controller or list that made them. */
static bool report_knob(void *context, ParamId id, double value) {
    const Reporter *reporter = context;
    clap_event_param_value_t event = {
        .header = {.size = sizeof event,
                   .time = reporter->frame,
                   .type = CLAP_EVENT_PARAM_VALUE,
                   .flags = CLAP_EVENT_DONT_RECORD},
        .param_id = reporter->controls->numbers[id],
        .note_id = ANY,
        .port_index = ANY,
        .channel = ANY,
        .key = ANY,
        .value = value,
    };
    return reporter->out && reporter->out->try_push(reporter->out, &event.header);
}

static void report(Instance *self, const clap_output_events_t *out, uint32_t frame) {
    controls_report(&self->controls, report_knob, &(Reporter){&self->controls, out, frame});
}

clap_process_status events_process(const clap_plugin_t *plugin, const clap_process_t *process) {
    Instance *self = instance_of(plugin);
    const clap_audio_buffer_t *output = process->audio_outputs;
    bool stereo = process->audio_outputs_count > 0 && output->channel_count >= 2 && output->data32;
    uint32_t frames = process->frames_count;
    controls_begin_block(&self->controls, stereo ? output->data32[0] : NULL,
                         stereo ? output->data32[1] : NULL, frames, atomic_load(&self->exporting));
    const clap_input_events_t *in = process->in_events;
    for (uint32_t i = 0, count = in ? in->size(in) : 0; i < count; i++)
        take_event(self, in->get(in, i), process->out_events);
    plugin_end_block(&self->controls.plugin);
    if (stereo)
        process->audio_outputs->constant_mask = 0;
    report(self, process->out_events, frames > 0 ? frames - 1 : 0);
    return CLAP_PROCESS_CONTINUE;
}

void events_flush(const clap_plugin_t *plugin, const clap_input_events_t *in,
                  const clap_output_events_t *out) {
    Instance *self = instance_of(plugin);
    for (uint32_t i = 0, count = in->size(in); i < count; i++) {
        const clap_event_header_t *event = in->get(in, i);
        Control control;
        if (is_setting(self, event, &control))
            controls_set(&self->controls, control,
                         ((const clap_event_param_value_t *)event)->value);
    }
    report(self, out, 0);
}

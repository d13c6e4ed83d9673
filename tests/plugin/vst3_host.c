#include "base/utf8.h"
#include "plugin/rack.h"
#include "vst3/interfaces.h"

#define CALL(object, call, ...) (*(object))->call(object, __VA_ARGS__)

/* Each of the host's objects begins with the pointer to its calls. */
typedef struct {
    const struct v3_param_value_queue *calls;
    v3_param_id id;
    int count;
    struct {
        int32_t frame;
        double share;
    } points[RACK_EVENTS];
} Queue;

typedef struct {
    const struct v3_param_changes *calls;
    int count;
    Queue queues[RACK_CONTROLS];
} Changes;

typedef struct {
    const struct v3_event_list *calls;
    int count;
    struct v3_event events[RACK_EVENTS];
} Events;

typedef struct {
    const struct v3_bstream *calls;
    Tape *tape;
} ByteStream;

typedef struct {
    Rack rack;
    struct v3_component **component;
    struct v3_audio_processor **processor;
    struct v3_edit_controller **controller;
    struct v3_midi_mapping **mapping;
    struct v3_unit_information **units;
    Label unit_names[RACK_CONTROLS]; /* such as "dB", for each that is shown */
    Changes in, out;
    Events events;
} Host;

static v3_param_id V3_API queue_id(void *queue) {
    return ((Queue *)queue)->id;
}

static int32_t V3_API count_points(void *queue) {
    return ((Queue *)queue)->count;
}

static v3_result V3_API get_point(void *object, int32_t index, int32_t *frame, double *share) {
    Queue *queue = object;
    *frame = queue->points[index].frame;
    *share = queue->points[index].share;
    return V3_OK;
}

static v3_result V3_API add_point(void *object, int32_t frame, double share, int32_t *index) {
    Queue *queue = object;
    *index = queue->count++;
    queue->points[*index].frame = frame;
    queue->points[*index].share = share;
    return V3_OK;
}

static int32_t V3_API count_queues(void *changes) {
    return ((Changes *)changes)->count;
}

static struct v3_param_value_queue **V3_API get_queue(void *changes, int32_t index) {
    return (void *)&((Changes *)changes)->queues[index];
}

// NOLINTNEXTLINE(readability-non-const-parameter): the interface gives it its type
static struct v3_param_value_queue **V3_API add_queue(void *object, v3_param_id *id, int32_t *at) {
    static const struct v3_param_value_queue calls = {.get_param_id = queue_id,
                                                      .get_point_count = count_points,
                                                      .get_point = get_point,
                                                      .add_point = add_point};
    Changes *changes = object;
    for (*at = 0; *at < changes->count; ++*at)
        if (changes->queues[*at].id == *id)
            return get_queue(changes, *at);
    changes->queues[changes->count++] = (Queue){.calls = &calls, .id = *id};
    return get_queue(changes, *at);
}

static uint32_t V3_API count_events(void *events) {
    return ((Events *)events)->count;
}

static v3_result V3_API get_event(void *events, int32_t index, struct v3_event *event) {
    *event = ((Events *)events)->events[index];
    return V3_OK;
}

static v3_result V3_API read_stream(void *stream, void *data, int32_t size, int32_t *done) {
    *done = (int32_t)tape_read(((ByteStream *)stream)->tape, data, size);
    return V3_OK;
}

static v3_result V3_API write_stream(void *stream, void *data, int32_t size, int32_t *done) {
    *done = (int32_t)tape_write(((ByteStream *)stream)->tape, data, size);
    return V3_OK;
}

static const struct v3_bstream STREAM_CALLS = {.read = read_stream, .write = write_stream};

static Label narrow(const int16_t *wide) {
    size_t length = 0;
    while (wide[length])
        length++;
    char text[UTF8_GROWTH * sizeof(v3_str_128)];
    *(char *)must(utf8_from_wide("UTF-16LE", (const char *)wide, 2 * length, text)) = '\0';
    Label label;
    snprintf(label.text, sizeof label.text, "%.255s", text);
    return label;
}

static void *find_interface(Host *host, const v3_tuid id) {
    void *found = NULL;
    assert_int_equal(CALL(host->component, query_interface, id, &found), V3_OK);
    return found;
}

static double to_value(Host *host, v3_param_id id, double share) {
    return CALL(host->controller, normalised_parameter_to_plain, id, share);
}

/* As a float, which is how several hosts keep it. */
static float to_share(Host *host, v3_param_id id, double value) {
    return (float)CALL(host->controller, plain_parameter_to_normalised, id, value);
}

static void read_controls(Host *host) {
    Rack *rack = &host->rack;
    for (int i = 0; i < (*host->controller)->get_parameter_count(host->controller); i++) {
        struct v3_param_info info;
        struct v3_unit_info unit;
        assert_int_equal(CALL(host->controller, get_parameter_info, i, &info), V3_OK);
        assert_int_equal(CALL(host->units, get_unit_info, info.unit_id, &unit), V3_OK);
        if (info.flags & V3_PARAM_IS_HIDDEN)
            continue;
        assert_below(rack->shown_count, RACK_CONTROLS - 1);
        host->unit_names[rack->shown_count] = narrow(info.units);
        Shown *shown = &rack->shown[rack->shown_count++];
        *shown = (Shown){.id = info.param_id,
                         .min = to_value(host, info.param_id, 0),
                         .max = to_value(host, info.param_id, 1),
                         .initial = to_value(host, info.param_id, info.default_normalised_value),
                         .stepped = info.step_count > 0,
                         .reported = NAN};
        snprintf(shown->title, sizeof shown->title, "%s", narrow(info.title).text);
        snprintf(shown->group, sizeof shown->group, "%s", narrow(unit.name).text);
    }
}

static Rack *open_plugin(void *entry) {
    static const struct v3_param_changes changes_calls = {
        .get_param_count = count_queues, .get_param_data = get_queue, .add_param_data = add_queue};
    static const struct v3_event_list events_calls = {.get_event_count = count_events,
                                                      .get_event = get_event};
    Host *host = must(calloc(1, sizeof *host));
    host->rack.format = &VST3;
    host->in.calls = host->out.calls = &changes_calls;
    host->events.calls = &events_calls;
    typedef struct v3_plugin_factory_3 **V3_API GetFactory(void);
    struct v3_plugin_factory_3 **factory = ((
        GetFactory *)(entry ? entry
                            : rack_module_symbol("TEST_VST3", VST3_MODULE, "GetPluginFactory")))();
    struct v3_class_info_3 info;
    assert_int_equal(CALL(factory, get_class_info_utf16, 0, &info), V3_OK);
    assert_contains(info.sub_categories, "Instrument");
    snprintf(host->rack.author, sizeof host->rack.author, "%s", narrow(info.vendor).text);
    const v3_tuid kept = V3_ID(0x6D6F6461, 0x6C706961, 0x6E6F3A70, 0x69616E6F);
    assert_memory_equal(info.class_id, kept, sizeof kept);
    assert_int_equal(
        CALL(factory, create_instance, kept, v3_component_iid, (void **)&host->component), V3_OK);
    assert_int_equal(CALL(host->component, initialize, NULL), V3_OK);
    host->processor = find_interface(host, v3_audio_processor_iid);
    host->controller = find_interface(host, v3_edit_controller_iid);
    host->mapping = find_interface(host, v3_midi_mapping_iid);
    host->units = find_interface(host, v3_unit_information_iid);
    read_controls(host);
    return &host->rack;
}

static void close_plugin(Rack *rack) {
    Host *host = (Host *)rack;
    (*host->component)->terminate(host->component);
    (*host->component)->unref(host->component);
    (*host->processor)->unref(host->processor);
    (*host->controller)->unref(host->controller);
    (*host->mapping)->unref(host->mapping);
    assert_int_equal((*host->units)->unref(host->units), 0);
    free(host);
}

static bool activate(Rack *rack) {
    Host *host = (Host *)rack;
    struct v3_process_setup setup = {rack->exporting ? V3_OFFLINE : V3_REALTIME, V3_SAMPLE_32,
                                     100000, rack->rate_hz};
    if (CALL(host->processor, setup_processing, &setup) != V3_OK ||
        CALL(host->component, set_active, true) != V3_OK)
        return false;
    rack->latency_frames = (*host->processor)->get_latency_samples(host->processor);
    rack->tail_frames = (*host->processor)->get_tail_samples(host->processor);
    return CALL(host->processor, set_processing, true) == V3_OK;
}

static void deactivate(Rack *rack) {
    CALL(((Host *)rack)->processor, set_processing, false);
    CALL(((Host *)rack)->component, set_active, false);
}

static void reset(Rack *rack) {
    CALL(((Host *)rack)->processor, set_processing, false);
    CALL(((Host *)rack)->processor, set_processing, true);
}

static void automate(Host *host, v3_param_id id, uint32_t frame, float share) {
    int32_t index;
    add_point(add_queue(&host->in, &id, &index), (int32_t)frame, share, &index);
}

static void send_controller(Host *host, const RackEvent *event, int controller, float share) {
    v3_param_id id = 0;
    assert_int_equal(CALL(host->mapping, get_midi_controller_assignment, 0, event->bytes[0] & 0x0F,
                          (int16_t)controller, &id),
                     V3_OK);
    automate(host, id, event->frame, share);
}

static void send_midi(Host *host, const RackEvent *event) {
    const uint8_t *bytes = event->bytes;
    int kind = bytes[0] & 0xF0;
    int16_t channel = (int16_t)(bytes[0] & 0x0F);
    float share = (float)bytes[2] / 127;
    if (kind == MIDI_CONTROL) {
        send_controller(host, event, bytes[1], share);
    } else if (kind == MIDI_PITCH_BEND) {
        send_controller(host, event, 129, (float)(bytes[2] << 7 | bytes[1]) / 16383);
    } else {
        struct v3_event *sent = &host->events.events[host->events.count++];
        *sent = (struct v3_event){.sample_offset = (int32_t)event->frame, .type = V3_EVENT_DATA};
        if (kind == MIDI_NOTE_ON) {
            sent->type = V3_EVENT_NOTE_ON;
            sent->note_on = (struct v3_event_note_on){channel, bytes[1], .velocity = share};
        } else if (kind == MIDI_NOTE_OFF) {
            sent->type = V3_EVENT_NOTE_OFF;
            sent->note_off = (struct v3_event_note_off){channel, bytes[1], .velocity = share};
        } else { /* without its first and last bytes, as some hosts send it */
            sent->data = (struct v3_event_data){event->size - 2, VST3_DATA_SYSEX, bytes + 1};
        }
    }
}

static void process(Rack *rack, float **channels, uint32_t frames) {
    Host *host = (Host *)rack;
    host->in.count = host->out.count = host->events.count = 0;
    for (const RackEvent *event = rack->events; event < rack->events + rack->event_count; event++)
        if (event->size > 0)
            send_midi(host, event);
        else
            automate(host, event->id, event->frame, to_share(host, event->id, event->value));
    struct v3_audio_bus_buffers output = {.num_channels = 2, .channel_buffers_32 = channels};
    struct v3_process_data data = {
        .process_mode = rack->exporting ? V3_OFFLINE : V3_REALTIME,
        .nframes = (int32_t)frames,
        .num_output_buses = channels != NULL,
        .outputs = channels ? &output : NULL,
        .input_params = (void *)&host->in,
        .output_params = (void *)&host->out,
        .input_events = (void *)&host->events,
    };
    assert_int_equal(CALL(host->processor, process, &data), V3_OK);
    for (const Queue *queue = host->out.queues; queue < host->out.queues + host->out.count; queue++)
        for (int i = 0; i < rack->shown_count; i++)
            if (rack->shown[i].id == queue->id)
                rack->shown[i].reported = to_value(host, queue->id, queue->points[0].share);
}

static void flush(Rack *rack) {
    Host *host = (Host *)rack;
    for (const RackEvent *event = rack->events; event < rack->events + rack->event_count; event++)
        CALL(host->controller, set_parameter_normalised, event->id,
             to_share(host, event->id, event->value));
    if (rack->active)
        process(rack, NULL, 0);
}

static bool save(Rack *rack, Tape *tape) {
    ByteStream stream = {&STREAM_CALLS, tape};
    return CALL(((Host *)rack)->component, get_state, (void *)&stream) == V3_OK;
}

static bool restore(Rack *rack, Tape *tape) {
    Host *host = (Host *)rack;
    ByteStream stream = {&STREAM_CALLS, tape};
    bool ok = CALL(host->component, set_state, (void *)&stream) == V3_OK;
    tape->at = 0;
    return ok && CALL(host->controller, set_component_state, (void *)&stream) == V3_OK;
}

static double get(Rack *rack, uint32_t id) {
    Host *host = (Host *)rack;
    return to_value(host, id, CALL(host->controller, get_parameter_normalised, id));
}

static Label text(Rack *rack, uint32_t id, double value) {
    Host *host = (Host *)rack;
    v3_str_128 wide;
    assert_int_equal(
        CALL(host->controller, get_parameter_string_for_value, id, to_share(host, id, value), wide),
        V3_OK);
    Label label = narrow(wide);
    size_t length = strlen(label.text);
    for (int i = 0; i < rack->shown_count; i++)
        if (rack->shown[i].id == id && host->unit_names[i].text[0])
            snprintf(label.text + length, sizeof label.text - length, " %.20s",
                     host->unit_names[i].text);
    return label;
}

/* Only letters of one or two bytes. */
static bool parse(Rack *rack, uint32_t id, const char *typed, double *value) {
    Host *host = (Host *)rack;
    v3_str_128 wide = {0};
    const uint8_t *bytes = (const uint8_t *)typed;
    for (int i = 0; *bytes; i++, bytes += 1 + (*bytes >= 0x80))
        wide[i] = (int16_t)(*bytes < 0x80 ? *bytes : (bytes[0] & 0x1F) << 6 | (bytes[1] & 0x3F));
    double share = 0;
    bool ok = CALL(host->controller, get_parameter_value_for_string, id, wide, &share) == V3_OK;
    *value = to_value(host, id, share);
    return ok;
}

const Format VST3 = {open_plugin, close_plugin, activate, deactivate, reset, process,
                     flush,       save,         restore,  get,        text,  parse};

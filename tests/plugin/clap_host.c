#include "clap/extensions.h"
#include "plugin/rack.h"

#include <clap/entry.h>
#include <clap/ext/audio-ports.h>
#include <clap/ext/latency.h>
#include <clap/ext/note-ports.h>
#include <clap/ext/params.h>
#include <clap/ext/state.h>
#include <clap/plugin-factory.h>

typedef union {
    clap_event_header_t header;
    clap_event_note_t note;
    clap_event_midi_t midi;
    clap_event_midi_sysex_t sysex;
    clap_event_param_value_t param;
} AnyEvent;

typedef struct {
    Rack rack;
    clap_host_t host;
    const clap_plugin_entry_t *entry;
    const clap_plugin_t *plugin;
    const clap_plugin_params_t *params;
    AnyEvent events[RACK_EVENTS];
    atomic_bool wants_callback;
} Host;

/* A callback after a block may rescan too, while another thread restores. */
static _Thread_local int rescans;

static const void *extension(const Rack *rack, const char *id) {
    const clap_plugin_t *plugin = ((const Host *)rack)->plugin;
    return must((void *)plugin->get_extension(plugin, id));
}

static void log_message(const clap_host_t *host, int32_t severity, const char *message) {
    (void)severity;
    Rack *rack = host->host_data;
    snprintf(rack->logged, sizeof rack->logged, "%s", message);
}

static void rescan(const clap_host_t *host, clap_param_rescan_flags flags) {
    (void)host;
    rescans += (flags & CLAP_PARAM_RESCAN_VALUES) != 0;
}

static const void *host_extension(const clap_host_t *host, const char *id) {
    (void)host;
    static const HostLog log = {log_message};
    static const clap_host_params_t params = {.rescan = rescan};
    if (strcmp(id, CLAP_EXT_PARAMS) == 0)
        return &params;
    return strcmp(id, "clap.log") == 0 ? &log : NULL;
}

static void request_callback(const clap_host_t *host) {
    atomic_store(&((Host *)host->host_data)->wants_callback, true);
}

static void read_description(Host *host) {
    Rack *rack = &host->rack;
    const clap_plugin_t *plugin = host->plugin;
    snprintf(rack->author, sizeof rack->author, "%s", plugin->desc->vendor);
    assert_string_equal(plugin->desc->features[0], "instrument");
    clap_audio_port_info_t audio;
    const clap_plugin_audio_ports_t *audio_ports = extension(rack, CLAP_EXT_AUDIO_PORTS);
    assert_true(audio_ports->get(plugin, 0, false, &audio) && audio.channel_count == 2);
    clap_note_port_info_t notes;
    const clap_plugin_note_ports_t *note_ports = extension(rack, CLAP_EXT_NOTE_PORTS);
    assert_true(note_ports->get(plugin, 0, true, &notes));
    assert_int_equal(notes.supported_dialects, CLAP_NOTE_DIALECT_CLAP | CLAP_NOTE_DIALECT_MIDI);
    rack->shown_count = (int)host->params->count(plugin);
    assert_below(rack->shown_count, RACK_CONTROLS);
    for (int i = 0; i < rack->shown_count; i++) {
        clap_param_info_t info;
        assert_true(host->params->get_info(plugin, i, &info));
        Shown *shown = &rack->shown[i];
        *shown = (Shown){.id = info.id,
                         .min = info.min_value,
                         .max = info.max_value,
                         .initial = info.default_value,
                         .stepped = info.flags & CLAP_PARAM_IS_STEPPED,
                         .reported = NAN};
        snprintf(shown->title, sizeof shown->title, "%s", info.name);
        snprintf(shown->group, sizeof shown->group, "%.255s", info.module);
    }
}

static Rack *open_plugin(void *entry) {
    Host *host = must(calloc(1, sizeof *host));
    host->rack.format = &CLAP;
    host->host = (clap_host_t){.clap_version = CLAP_VERSION_INIT,
                               .host_data = host,
                               .name = "rack",
                               .version = "1",
                               .get_extension = host_extension,
                               .request_callback = request_callback};
    host->entry = entry ? entry : rack_module_symbol("TEST_CLAP", CLAP_MODULE, "clap_entry");
    assert_true(host->entry->init(CLAP_MODULE));
    const clap_plugin_factory_t *factory = host->entry->get_factory(CLAP_PLUGIN_FACTORY_ID);
    host->plugin =
        must((void *)factory->create_plugin(factory, &host->host, "org.modalpiano.piano"));
    assert_true(host->plugin->init(host->plugin));
    host->params = extension(&host->rack, CLAP_EXT_PARAMS);
    read_description(host);
    return &host->rack;
}

static void close_plugin(Rack *rack) {
    Host *host = (Host *)rack;
    host->plugin->destroy(host->plugin);
    host->entry->deinit();
    free(host);
}

static bool activate(Rack *rack) {
    const clap_plugin_t *plugin = ((Host *)rack)->plugin;
    if (!plugin->activate(plugin, rack->rate_hz, 1, 100000))
        return false;
    const clap_plugin_latency_t *latency = extension(rack, CLAP_EXT_LATENCY);
    const PluginTail *tail = extension(rack, "clap.tail");
    rack->latency_frames = latency->get(plugin);
    rack->tail_frames = tail->frames(plugin);
    return plugin->start_processing(plugin);
}

static void deactivate(Rack *rack) {
    const clap_plugin_t *plugin = ((Host *)rack)->plugin;
    plugin->stop_processing(plugin);
    plugin->deactivate(plugin);
}

static void reset(Rack *rack) {
    const clap_plugin_t *plugin = ((Host *)rack)->plugin;
    plugin->reset(plugin);
}

/* A release names its note by its id alone. */
static clap_event_note_t make_note(const RackEvent *event) {
    bool on = (event->bytes[0] & 0xF0) == MIDI_NOTE_ON;
    return (clap_event_note_t){
        .header = {sizeof(clap_event_note_t), event->frame,
                   .type = on ? CLAP_EVENT_NOTE_ON : CLAP_EVENT_NOTE_OFF},
        .note_id = 1000 + event->bytes[1],
        .channel = (int16_t)(on ? event->bytes[0] & 0x0F : -1),
        .key = (int16_t)(on ? event->bytes[1] : -1),
        .velocity = event->bytes[2] / 127.0,
    };
}

static uint32_t count_events(const clap_input_events_t *list) {
    return ((Rack *)list->ctx)->event_count;
}

static const clap_event_header_t *get_event(const clap_input_events_t *list, uint32_t index) {
    Host *host = list->ctx;
    const RackEvent *event = &host->rack.events[index];
    const uint8_t *bytes = event->bytes;
    AnyEvent *any = &host->events[index];
    if (event->size == 0)
        any->param = (clap_event_param_value_t){
            {sizeof any->param, event->frame, .type = CLAP_EVENT_PARAM_VALUE},
            event->id,
            NULL,
            -1,
            -1,
            -1,
            -1,
            event->value};
    else if (bytes[0] == MIDI_SYSEX)
        any->sysex = (clap_event_midi_sysex_t){
            {sizeof any->sysex, event->frame, .type = CLAP_EVENT_MIDI_SYSEX},
            0,
            bytes,
            event->size};
    else if (host->rack.own_notes && bytes[0] < MIDI_NOTE_ON + MIDI_CHANNELS)
        any->note = make_note(event);
    else
        any->midi = (clap_event_midi_t){{sizeof any->midi, event->frame, .type = CLAP_EVENT_MIDI},
                                        0,
                                        {bytes[0], bytes[1], bytes[2]}};
    return &any->header;
}

static bool push_event(const clap_output_events_t *list, const clap_event_header_t *event) {
    Rack *rack = list->ctx;
    rack->notes_ended += event->type == CLAP_EVENT_NOTE_END;
    for (int i = 0; event->type == CLAP_EVENT_PARAM_VALUE && i < rack->shown_count; i++) {
        const clap_event_param_value_t *param = (const clap_event_param_value_t *)event;
        if (rack->shown[i].id == param->param_id)
            rack->shown[i].reported = param->value;
    }
    return true;
}

static void process(Rack *rack, float **channels, uint32_t frames) {
    Host *host = (Host *)rack;
    const clap_plugin_t *plugin = host->plugin;
    const PluginRender *render = extension(rack, "clap.render");
    assert_true(render->set_mode(plugin, rack->exporting));
    clap_process_t block = {
        .steady_time = -1,
        .frames_count = frames,
        .audio_outputs = &(clap_audio_buffer_t){.data32 = channels, .channel_count = 2},
        .audio_outputs_count = 1,
        .in_events = &(clap_input_events_t){rack, count_events, get_event},
        .out_events = &(clap_output_events_t){rack, push_event},
    };
    assert_int_equal(plugin->process(plugin, &block), CLAP_PROCESS_CONTINUE);
    if (atomic_exchange(&host->wants_callback, false))
        plugin->on_main_thread(plugin);
}

static void flush(Rack *rack) {
    Host *host = (Host *)rack;
    host->params->flush(host->plugin, &(clap_input_events_t){rack, count_events, get_event},
                        &(clap_output_events_t){rack, push_event});
}

static int64_t write_stream(const clap_ostream_t *stream, const void *data, uint64_t size) {
    return (int64_t)tape_write(stream->ctx, data, size);
}

static int64_t read_stream(const clap_istream_t *stream, void *data, uint64_t size) {
    return (int64_t)tape_read(stream->ctx, data, size);
}

static bool save(Rack *rack, Tape *tape) {
    const clap_plugin_state_t *state = extension(rack, CLAP_EXT_STATE);
    return state->save(((Host *)rack)->plugin, &(clap_ostream_t){tape, write_stream});
}

static bool restore(Rack *rack, Tape *tape) {
    Host *host = (Host *)rack;
    const clap_plugin_state_t *state = extension(rack, CLAP_EXT_STATE);
    rescans = 0;
    bool ok = state->load(host->plugin, &(clap_istream_t){tape, read_stream});
    assert_int_equal(rescans, 1);
    return ok;
}

static double get(Rack *rack, uint32_t id) {
    Host *host = (Host *)rack;
    double value = NAN;
    assert_true(host->params->get_value(host->plugin, id, &value));
    return value;
}

static Label text(Rack *rack, uint32_t id, double value) {
    Host *host = (Host *)rack;
    Label label;
    assert_true(host->params->value_to_text(host->plugin, id, value, label.text, sizeof label));
    return label;
}

static bool parse(Rack *rack, uint32_t id, const char *typed, double *value) {
    Host *host = (Host *)rack;
    return host->params->text_to_value(host->plugin, id, typed, value);
}

const Format CLAP = {open_plugin, close_plugin, activate, deactivate, reset, process,
                     flush,       save,         restore,  get,        text,  parse};

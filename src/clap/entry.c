/* The CLAP plug-in's entry point, its life, and its small extensions. */
#include "clap/instance.h"

#include "base/maths.h"

#include <clap/entry.h>
#include <clap/ext/audio-ports.h>
#include <clap/ext/latency.h>
#include <clap/ext/note-ports.h>
#include <clap/ext/state.h>
#include <clap/plugin-factory.h>

static uint32_t count_audio_ports(const clap_plugin_t *plugin, bool is_input) {
    (void)plugin;
    return !is_input;
}

static bool get_audio_port(const clap_plugin_t *plugin, uint32_t index, bool is_input,
                           clap_audio_port_info_t *info) {
    *info = (clap_audio_port_info_t){.name = "Output",
                                     .flags = CLAP_AUDIO_PORT_IS_MAIN,
                                     .channel_count = 2,
                                     .port_type = CLAP_PORT_STEREO,
                                     .in_place_pair = CLAP_INVALID_ID};
    return index < count_audio_ports(plugin, is_input);
}

static uint32_t count_note_ports(const clap_plugin_t *plugin, bool is_input) {
    (void)plugin;
    return is_input;
}

/* MIDI is preferred, since only that carries the pedals. */
static bool get_note_port(const clap_plugin_t *plugin, uint32_t index, bool is_input,
                          clap_note_port_info_t *info) {
    *info = (clap_note_port_info_t){
        .supported_dialects = CLAP_NOTE_DIALECT_CLAP | CLAP_NOTE_DIALECT_MIDI,
        .preferred_dialect = CLAP_NOTE_DIALECT_MIDI,
        .name = "MIDI",
    };
    return index < count_note_ports(plugin, is_input);
}

static uint32_t latency_frames(const clap_plugin_t *plugin) {
    (void)plugin;
    return 0;
}

static uint32_t tail_frames(const clap_plugin_t *plugin) {
    return atomic_load(&instance_of(plugin)->controls.tail_frames);
}

static bool needs_real_time(const clap_plugin_t *plugin) {
    (void)plugin;
    return false;
}

static bool set_render_mode(const clap_plugin_t *plugin, int32_t mode) {
    atomic_store(&instance_of(plugin)->exporting, mode == RENDER_OFFLINE);
    return true;
}

static int64_t write_bytes(const void *context, void *data, size_t size) {
    const clap_ostream_t *stream = context;
    return stream->write(stream, data, size);
}

static int64_t read_bytes(const void *context, void *data, size_t size) {
    const clap_istream_t *stream = context;
    return stream->read(stream, data, size);
}

static bool save_state(const clap_plugin_t *plugin, const clap_ostream_t *stream) {
    return controls_save(&instance_of(plugin)->controls, (Stream){write_bytes, stream});
}

static bool load_state(const clap_plugin_t *plugin, const clap_istream_t *stream) {
    bool ok = controls_restore(&instance_of(plugin)->controls, (Stream){read_bytes, stream});
    params_rescan(instance_of(plugin));
    return ok;
}

static const void *get_extension(const clap_plugin_t *plugin, const char *id) {
    (void)plugin;
    static const clap_plugin_audio_ports_t audio_ports = {count_audio_ports, get_audio_port};
    static const clap_plugin_note_ports_t note_ports = {count_note_ports, get_note_port};
    static const clap_plugin_latency_t latency = {latency_frames};
    static const clap_plugin_state_t state = {save_state, load_state};
    static const PluginRender render = {needs_real_time, set_render_mode};
    static const PluginTail tail = {tail_frames};
    static const struct {
        const char *id;
        const void *calls;
    } extensions[] = {
        {CLAP_EXT_AUDIO_PORTS, &audio_ports},
        {CLAP_EXT_NOTE_PORTS, &note_ports},
        {CLAP_EXT_PARAMS, &PARAMS_EXTENSION},
        {CLAP_EXT_LATENCY, &latency},
        {CLAP_EXT_STATE, &state},
        {EXTENSION_RENDER, &render},
        {EXTENSION_TAIL, &tail},
    };
    for (int i = 0; i < COUNT_OF(extensions); i++)
        if (strcmp(id, extensions[i].id) == 0)
            return extensions[i].calls;
    return NULL;
}

static void complain(void *instance, const char *message) {
    const Instance *self = instance;
    if (self->host_log)
        self->host_log->log(self->host, LOG_SEVERITY_ERROR, message);
    else
        fprintf(stderr, "%s\n", message);
}

static void call_back(void *instance) {
    const clap_host_t *host = ((const Instance *)instance)->host;
    host->request_callback(host);
}

static bool init(const clap_plugin_t *plugin) {
    Instance *self = instance_of(plugin);
    self->host_params = self->host->get_extension(self->host, CLAP_EXT_PARAMS);
    self->host_log = self->host->get_extension(self->host, EXTENSION_LOG);
    self->has_controls = true;
    return controls_init(&self->controls, (Adapter){complain, call_back, self});
}

static void destroy(const clap_plugin_t *plugin) {
    Instance *self = instance_of(plugin);
    if (self->has_controls)
        controls_free(&self->controls);
    free(self);
}

static void reset(const clap_plugin_t *plugin) {
    Instance *self = instance_of(plugin);
    memset(self->notes, 0, sizeof self->notes);
    plugin_reset(&self->controls.plugin);
}

static bool activate(const clap_plugin_t *plugin, double rate_hz, uint32_t fewest_frames,
                     uint32_t most_frames) {
    (void)fewest_frames, (void)most_frames;
    reset(plugin);
    return controls_activate(&instance_of(plugin)->controls, rate_hz);
}

static bool start_processing(const clap_plugin_t *plugin) {
    (void)plugin;
    return true;
}

static void do_nothing(const clap_plugin_t *plugin) {
    (void)plugin;
}

static void on_main_thread(const clap_plugin_t *plugin) {
    params_rescan(instance_of(plugin));
}

static const clap_plugin_descriptor_t DESCRIPTOR = {
    .clap_version = CLAP_VERSION_INIT,
    .id = CLAP_PLUGIN_ID,
    .name = PLUGIN_NAME,
    .vendor = PLUGIN_AUTHOR,
    .url = "",
    .manual_url = "",
    .support_url = "",
    .version = MODALPIANO_VERSION,
    .description = PLUGIN_SUMMARY,
    .features = (const char *[]){CLAP_PLUGIN_FEATURE_INSTRUMENT, CLAP_PLUGIN_FEATURE_SYNTHESIZER,
                                 CLAP_PLUGIN_FEATURE_STEREO, NULL},
};

static uint32_t count_plugins(const clap_plugin_factory_t *factory) {
    (void)factory;
    return 1;
}

static const clap_plugin_descriptor_t *get_descriptor(const clap_plugin_factory_t *factory,
                                                      uint32_t index) {
    return index < count_plugins(factory) ? &DESCRIPTOR : NULL;
}

static const clap_plugin_t *create_plugin(const clap_plugin_factory_t *factory,
                                          const clap_host_t *host, const char *id) {
    (void)factory;
    if (!clap_version_is_compatible(host->clap_version) || strcmp(id, CLAP_PLUGIN_ID) != 0)
        return NULL;
    Instance *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->host = host;
    self->clap = (clap_plugin_t){
        .desc = &DESCRIPTOR,
        .plugin_data = self,
        .init = init,
        .destroy = destroy,
        .activate = activate,
        .deactivate = do_nothing,
        .start_processing = start_processing,
        .stop_processing = do_nothing,
        .reset = reset,
        .process = events_process,
        .get_extension = get_extension,
        .on_main_thread = on_main_thread,
    };
    return &self->clap;
}

static bool enter_module(const char *path) {
    (void)path;
    return true;
}

static void leave_module(void) {
}

static const void *get_factory(const char *id) {
    static const clap_plugin_factory_t factory = {count_plugins, get_descriptor, create_plugin};
    return strcmp(id, CLAP_PLUGIN_FACTORY_ID) == 0 ? &factory : NULL;
}

CLAP_EXPORT const clap_plugin_entry_t clap_entry = {CLAP_VERSION_INIT, enter_module, leave_module,
                                                    get_factory};

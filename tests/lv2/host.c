#include "lv2/host.h"

#include <lv2/atom/util.h>
#include <lv2/midi/midi.h>
#include <lv2/state/state.h>

static LV2_URID map_uri(LV2_URID_Map_Handle handle, const char *uri) {
    Host *host = handle;
    LV2_URID urid = 1;
    while (host->uris[urid] && strcmp(host->uris[urid], uri) != 0)
        urid++;
    assert_below(urid, HOST_URIS - 2);
    if (!host->uris[urid])
        host->uris[urid] = must(strdup(uri));
    return urid;
}

static const char *unmap_uri(LV2_URID_Unmap_Handle handle, LV2_URID urid) {
    return ((Host *)handle)->uris[urid];
}

static int log_list(LV2_Log_Handle handle, LV2_URID type, const char *format, va_list arguments) {
    (void)type;
    Host *host = handle;
    return vsnprintf(host->logged, sizeof host->logged, format, arguments);
}

LV2_URID host_urid(Host *host, const char *uri) {
    return map_uri(host, uri);
}

Host *host_open(void) {
    Host *host = must(calloc(1, sizeof *host));
    host->map = (LV2_URID_Map){host, map_uri};
    host->unmap = (LV2_URID_Unmap){host, unmap_uri};
    host->log = (LV2_Log_Log){.handle = host, .vprintf = log_list};
    host->feature_list[0] = (LV2_Feature){LV2_URID__map, &host->map};
    host->feature_list[1] = (LV2_Feature){LV2_LOG__log, &host->log};
    host->features[0] = &host->feature_list[0];
    host->features[1] = &host->feature_list[1];
    host->events = must(calloc(1, HOST_EVENT_BYTES));
    host->events->atom.type = host_urid(host, LV2_ATOM__Sequence);
    lv2_atom_sequence_clear(host->events);

    char folder[PATH_MAX];
    const char *chosen = getenv("TEST_BUNDLE");
    snprintf(folder, sizeof folder, "%s/", chosen ? chosen : BUNDLE);
    host->world = must(lilv_world_new());
    LilvNode *bundle = lilv_new_file_uri(host->world, NULL, folder);
    lilv_world_load_bundle(host->world, bundle);
    LilvNode *uri = lilv_new_uri(host->world, "urn:modalpiano:piano");
    host->plugin = lilv_plugins_get_by_uri(lilv_world_get_all_plugins(host->world), uri);
    assert_non_null(host->plugin);
    lilv_node_free(uri);
    lilv_node_free(bundle);
    assert_below(lilv_plugin_get_num_ports(host->plugin), HOST_PORTS);
    lilv_plugin_get_port_ranges_float(host->plugin, NULL, NULL, host->controls);
    return host;
}

void host_close(Host *host) {
    if (host->instance)
        lilv_instance_deactivate(host->instance);
    if (host->instance == &host->linked)
        host->linked.lv2_descriptor->cleanup(host->linked.lv2_handle);
    else
        lilv_instance_free(host->instance);
    lilv_world_free(host->world);
    for (int i = 0; i < HOST_URIS; i++)
        free(host->uris[i]);
    free(host->events);
    free(host);
}

bool host_start(Host *host, double rate_hz, const LV2_Descriptor *linked) {
    host->rate_hz = rate_hz;
    if (linked) {
        host->linked.lv2_descriptor = linked;
        host->linked.lv2_handle = must(linked->instantiate(linked, rate_hz, "", host->features));
    }
    host->instance =
        linked ? &host->linked : lilv_plugin_instantiate(host->plugin, rate_hz, host->features);
    if (!host->instance)
        return false;
    for (uint32_t port = 0; port < lilv_plugin_get_num_ports(host->plugin); port++)
        lilv_instance_connect_port(host->instance, port, &host->controls[port]);
    lilv_instance_connect_port(host->instance, host_port(host, "midi"), host->events);
    lilv_instance_connect_port(host->instance, host_port(host, "notify"), NULL);
    lilv_instance_activate(host->instance);
    return true;
}

Host *host_exporting(double rate_hz) {
    Host *host = host_open();
    assert_true(host_start(host, rate_hz, NULL));
    *host_control(host, "freewheel") = 1;
    return host;
}

uint32_t host_port(const Host *host, const char *symbol) {
    for (uint32_t index = 0; index < lilv_plugin_get_num_ports(host->plugin); index++) {
        const LilvPort *port = lilv_plugin_get_port_by_index(host->plugin, index);
        if (strcmp(lilv_node_as_string(lilv_port_get_symbol(host->plugin, port)), symbol) == 0)
            return index;
    }
    fail_msg("there is no port '%s'", symbol);
    return 0;
}

float *host_control(Host *host, const char *symbol) {
    return &host->controls[host_port(host, symbol)];
}

void host_send(Host *host, int64_t frame, const char *type, const void *bytes, uint32_t size) {
    struct {
        LV2_Atom_Event head;
        uint8_t bytes[16];
    } event = {.head = {.time.frames = frame, .body = {size, host_urid(host, type)}}};
    memcpy(event.bytes, bytes, size);
    assert_non_null(lv2_atom_sequence_append_event(
        host->events, HOST_EVENT_BYTES - sizeof(LV2_Atom), &event.head));
}

void host_run(Host *host, float *left, float *right, uint32_t frames) {
    lilv_instance_connect_port(host->instance, host_port(host, "left"), left);
    lilv_instance_connect_port(host->instance, host_port(host, "right"), right);
    lilv_instance_run(host->instance, frames);
    lv2_atom_sequence_clear(host->events);
}

Sound host_perform(Host *host, Score score, double seconds, uint32_t block_frames) {
    Sound sound = sound_make(seconds, host->rate_hz);
    Random random = block_frames ? (Random){0} : test_random();
    const Cue *cue = score.cues;
    for (int64_t done = 0, frames; done < (int64_t)sound.frames; done += frames) {
        frames = block_frames;
        if (!block_frames)
            frames = (int64_t)(random_bits(&random) % 5001 >> random_bits(&random) % 12);
        frames = min_int((int)frames, (int)((int64_t)sound.frames - done));
        for (; cue < score.cues + score.count; cue++) {
            int64_t offset = llround(cue->time_s * host->rate_hz) - done;
            if (offset >= frames)
                break;
            host_send(host, offset, LV2_MIDI__MidiEvent, cue->bytes, sizeof cue->bytes);
        }
        host_run(host, sound.left + done, sound.right + done, (uint32_t)frames);
    }
    return sound;
}

static const void *get_port(const char *symbol, void *host, uint32_t *size, uint32_t *type) {
    *size = sizeof(float);
    *type = host_urid(host, LV2_ATOM__Float);
    return host_control(host, symbol);
}

static void set_port(const char *symbol, void *host, const void *value, uint32_t size,
                     uint32_t type) {
    assert_int_equal(type, host_urid(host, LV2_ATOM__Float));
    memcpy(host_control(host, symbol), value, size);
}

char *host_save(Host *host) {
    LilvState *state = must(lilv_state_new_from_instance(
        host->plugin, host->instance, &host->map, NULL, NULL, NULL, NULL, get_port, host,
        LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE, NULL));
    char *turtle =
        lilv_state_to_string(host->world, &host->map, &host->unmap, state, "urn:test:state", NULL);
    lilv_state_free(state);
    return must(turtle);
}

static void apply(Host *host, LilvState *state) {
    lilv_state_restore(must(state), host->instance, set_port, host, 0, NULL);
    lilv_state_free(state);
}

void host_restore(Host *host, const char *turtle) {
    apply(host, lilv_state_new_from_string(host->world, &host->map, turtle));
}

void host_load_preset(Host *host, const char *name) {
    char text[256];
    snprintf(text, sizeof text, "urn:modalpiano:preset:%s", name);
    LilvNode *uri = lilv_new_uri(host->world, text);
    assert_above(lilv_world_load_resource(host->world, uri), 1);
    apply(host, lilv_state_new_from_world(host->world, &host->map, uri));
    lilv_node_free(uri);
}

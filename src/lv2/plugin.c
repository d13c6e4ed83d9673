/* The calls that an LV2 host makes. */
#include "lv2/paths.h"
#include "lv2/state.h"

#include <lv2/atom/util.h>
#include <lv2/core/lv2_util.h>
#include <lv2/midi/midi.h>

#include <string.h>

void instance_complain(Instance *self, const char *action, const Error *error) {
    lv2_log_error(&self->logger, PLUGIN_NAME ": cannot %s: %s\n", action, error->message);
}

static void cleanup(LV2_Handle handle) {
    Instance *self = handle;
    plugin_free(&self->plugin);
    free(self);
}

static LV2_Handle instantiate(const LV2_Descriptor *descriptor, double rate_hz, const char *bundle,
                              const LV2_Feature *const *features) {
    (void)descriptor, (void)bundle;
    Instance *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    LV2_URID_Map *map = lv2_features_data(features, LV2_URID__map);
    lv2_log_logger_init(&self->logger, map, lv2_features_data(features, LV2_LOG__log));
    Error error;
    if (!plugin_init(&self->plugin, rate_hz, &error) ||
        !(map || FAIL(&error, SYSTEM, "the host lacks the feature " LV2_URID__map))) {
        instance_complain(self, "start", &error);
        cleanup(self);
        return NULL;
    }
    self->urids.midi_event = map->map(map->handle, LV2_MIDI__MidiEvent);
    state_map_urids(self, map);
    paths_init(&self->paths, map, features);
    knob_order(self->knob_order);
    return self;
}

static void connect_port(LV2_Handle handle, uint32_t port, void *data) {
    Instance *self = handle;
    if (port == PORT_MIDI)
        self->midi = data;
    else if (port == PORT_LEFT)
        self->left = data;
    else if (port == PORT_RIGHT)
        self->right = data;
    else if (port == PORT_FREEWHEEL)
        self->freewheel = data;
    else if (port == PORT_NOTIFY)
        self->paths.port = data;
    else if (port < PORT_FIRST_KNOB + PARAM_COUNT)
        self->knobs[self->knob_order[port - PORT_FIRST_KNOB]] = data;
}

/* Ardour calls it on its audio thread. */
static void activate(LV2_Handle handle) {
    plugin_reset(&((Instance *)handle)->plugin);
}

static void send_events(Instance *self) {
    LV2_ATOM_SEQUENCE_FOREACH(self->midi, event) {
        if (event->body.type == self->urids.midi_event)
            plugin_send_midi(&self->plugin, event->time.frames, LV2_ATOM_BODY_CONST(&event->body),
                             event->body.size);
        else
            paths_take_event(self, event);
    }
}

static void run(LV2_Handle handle, uint32_t frames) {
    Instance *self = handle;
    plugin_begin_block(&self->plugin, self->left, self->right, frames,
                       self->freewheel && *self->freewheel > 0);
    for (int id = 0; id < PARAM_COUNT; id++)
        if (self->knobs[id])
            plugin_move_knob(&self->plugin, id, *self->knobs[id]);
    if (self->midi)
        send_events(self);
    plugin_end_block(&self->plugin);
    paths_notify(&self->paths);
}

static const void *extension_data(const char *uri) {
    if (strcmp(uri, LV2_WORKER__interface) == 0)
        return &WORKER_INTERFACE;
    return strcmp(uri, LV2_STATE__interface) == 0 ? &STATE_INTERFACE : NULL;
}

LV2_SYMBOL_EXPORT const LV2_Descriptor *lv2_descriptor(uint32_t index) {
    static const LV2_Descriptor descriptor = {
        .URI = PLUGIN_URI,
        .instantiate = instantiate,
        .connect_port = connect_port,
        .activate = activate,
        .run = run,
        .cleanup = cleanup,
        .extension_data = extension_data,
    };
    return index == 0 ? &descriptor : NULL;
}

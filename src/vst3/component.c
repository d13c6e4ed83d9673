/* An instance's life, its buses and its state. */
#include "vst3/instance.h"

static const uint8_t *const INTERFACE_IDS[INTERFACES] = {
    [COMPONENT] = v3_component_iid,
    [PROCESSOR] = v3_audio_processor_iid,
    [CONTEXT_NEEDS] = v3_process_context_requirements_iid,
    [CONTROLLER] = v3_edit_controller_iid,
    [MIDI_MAPPING] = v3_midi_mapping_iid,
    [UNITS] = v3_unit_information_iid,
};

v3_result V3_API instance_query(void *object, const v3_tuid id, void **found) {
    if (v3_tuid_match(id, v3_funknown_iid) || v3_tuid_match(id, v3_plugin_base_iid))
        id = v3_component_iid;
    for (int i = 0; i < INTERFACES; i++) {
        if (v3_tuid_match(id, INTERFACE_IDS[i])) {
            instance_hold(object);
            *found = &instance_of(object)->interfaces[i];
            return V3_OK;
        }
    }
    *found = NULL;
    return V3_NO_INTERFACE;
}

uint32_t V3_API instance_hold(void *object) {
    return atomic_fetch_add(&instance_of(object)->references, 1) + 1;
}

uint32_t V3_API instance_release(void *object) {
    Instance *self = instance_of(object);
    uint32_t left = atomic_fetch_sub(&self->references, 1) - 1;
    if (left == 0) {
        controls_free(&self->controls);
        free(self);
    }
    return left;
}

/* Some hosts call these two once, and others for the component and the controller each. */
v3_result V3_API instance_initialize(void *object, struct v3_funknown **context) {
    (void)object, (void)context;
    return V3_OK;
}

v3_result V3_API instance_terminate(void *object) {
    (void)object;
    return V3_OK;
}

static v3_result V3_API get_controller_class(void *object, v3_tuid class_id) {
    (void)object;
    memset(class_id, 0, sizeof(v3_tuid));
    return V3_NOT_IMPLEMENTED; /* it has no separate one */
}

static v3_result V3_API set_io_mode(void *object, int32_t mode) {
    (void)object, (void)mode;
    return V3_NOT_IMPLEMENTED;
}

static int32_t V3_API count_buses(void *object, int32_t media, int32_t direction) {
    (void)object;
    return (media == V3_AUDIO && direction == V3_OUTPUT) ||
           (media == V3_EVENT && direction == V3_INPUT);
}

static v3_result V3_API activate_bus(void *object, int32_t media, int32_t direction, int32_t index,
                                     v3_bool active) {
    (void)active;
    return index == 0 && count_buses(object, media, direction) ? V3_OK : V3_INVALID_ARG;
}

static v3_result V3_API get_bus_info(void *object, int32_t media, int32_t direction, int32_t index,
                                     struct v3_bus_info *info) {
    if (index != 0 || !count_buses(object, media, direction))
        return V3_INVALID_ARG;
    *info = (struct v3_bus_info){.media_type = media,
                                 .direction = direction,
                                 .channel_count = media == V3_AUDIO ? 2 : MIDI_CHANNELS,
                                 .bus_type = V3_MAIN,
                                 .flags = V3_DEFAULT_ACTIVE};
    WIDE_TEXT(info->bus_name, media == V3_AUDIO ? "Output" : "MIDI");
    return V3_OK;
}

static v3_result V3_API get_routing(void *object, struct v3_routing_info *in,
                                    struct v3_routing_info *out) {
    (void)object, (void)in;
    *out = (struct v3_routing_info){.media_type = V3_AUDIO, .channel = VST3_NONE};
    return V3_OK;
}

static v3_result V3_API set_active(void *object, v3_bool active) {
    Instance *self = instance_of(object);
    if (active && !controls_activate(&self->controls, self->rate_hz))
        return V3_FALSE;
    atomic_store(&self->active, active);
    return V3_OK;
}

static int64_t read_bytes(const void *context, void *data, size_t size) {
    struct v3_bstream *const *stream = context;
    int32_t count = 0;
    (*stream)->read((void *)stream, data, (int32_t)size, &count);
    return count;
}

static int64_t write_bytes(const void *context, void *data, size_t size) {
    struct v3_bstream *const *stream = context;
    int32_t count = 0;
    return (*stream)->write((void *)stream, data, (int32_t)size, &count) == V3_OK ? count : 0;
}

static v3_result V3_API set_state(void *object, struct v3_bstream **stream) {
    Instance *self = instance_of(object);
    if (!stream || !controls_restore(&self->controls, (Stream){read_bytes, stream}))
        return V3_FALSE;
    controller_show_all(self, false);
    return V3_OK;
}

static v3_result V3_API get_state(void *object, struct v3_bstream **stream) {
    return stream && controls_save(&instance_of(object)->controls, (Stream){write_bytes, stream})
               ? V3_OK
               : V3_FALSE;
}

static const struct v3_component COMPONENT_CALLS = {
    INSTANCE_CALLS,
    .initialize = instance_initialize,
    .terminate = instance_terminate,
    .get_controller_class_id = get_controller_class,
    .set_io_mode = set_io_mode,
    .get_bus_count = count_buses,
    .get_bus_info = get_bus_info,
    .get_routing_info = get_routing,
    .activate_bus = activate_bus,
    .set_active = set_active,
    .set_state = set_state,
    .get_state = get_state,
};

/* VST3 has no log. */
static void complain(void *context, const char *message) {
    (void)context;
    fprintf(stderr, "%s\n", message);
}

void *instance_create(void) {
    static const void *const calls[INTERFACES] = {
        [COMPONENT] = &COMPONENT_CALLS,         [PROCESSOR] = &PROCESSOR_CALLS,
        [CONTEXT_NEEDS] = &CONTEXT_NEEDS_CALLS, [CONTROLLER] = &CONTROLLER_CALLS,
        [MIDI_MAPPING] = &MIDI_MAPPING_CALLS,   [UNITS] = &UNITS_CALLS,
    };
    Instance *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    for (int i = 0; i < INTERFACES; i++)
        self->interfaces[i] = (Interface){calls[i], self};
    atomic_init(&self->references, 1);
    if (!controls_init(&self->controls, (Adapter){.complain = complain})) {
        instance_release(&self->interfaces[COMPONENT]);
        return NULL;
    }
    self->rate_hz = self->controls.plugin.piano->rate_hz;
    controller_show_all(self, true);
    return &self->interfaces[COMPONENT];
}

#include "lv2/paths.h"

#include <lv2/atom/util.h>
#include <lv2/core/lv2_util.h>
#include <lv2/patch/patch.h>

#include <stddef.h>
#include <string.h>

/* To the worker and back. Only as much of the path is sent as it needs. */
typedef struct {
    uint8_t which;
    char path[PATH_MAX + 1]; /* one that fills it is refused as too long */
} Errand;

void paths_init(Paths *self, LV2_URID_Map *map, const LV2_Feature *const *features) {
    self->schedule = lv2_features_data(features, LV2_WORKER__schedule);
    lv2_atom_forge_init(&self->forge, map);
    for (int which = 0; which < PATHS; which++)
        self->properties[which].key = map->map(map->handle, PATH_URIS[which]);
    self->patch_get = map->map(map->handle, LV2_PATCH__Get);
    self->patch_set = map->map(map->handle, LV2_PATCH__Set);
    self->patch_property = map->map(map->handle, LV2_PATCH__property);
    self->patch_value = map->map(map->handle, LV2_PATCH__value);
}

void paths_show(Paths *self, int which, const char *path) {
    PathProperty *property = &self->properties[which];
    size_t length = strnlen(path, sizeof property->path - 1);
    memcpy(property->path, path, length);
    property->path[length] = '\0';
    property->due = true;
}

static uint32_t errand_size(const Errand *errand) {
    return (uint32_t)(offsetof(Errand, path) + strlen(errand->path) + 1);
}

/* A host may send "" for a property that it has never set, which must not undo a restored piano. */
static bool choose(Plugin *plugin, Choice choice, const char *path, Error *error) {
    PluginState state;
    if (!path[0] && plugin_save(plugin, &state, NULL)) {
        free(state.preset);
        if (choice == CHOICE_PIANO || !state.choices.names[choice].text[0])
            return true;
    }
    return plugin_choose(plugin, choice, path, NULL, error);
}

/* Leaves the piano as it was if the file will not do. */
static void load(Instance *self, const Errand *errand) {
    static const char *const actions[PATHS] = {
        [FILE_BOARD] = "change its soundboard",
        [FILE_ROOM] = "change its room",
        [FIRST_CHOICE_PATH + CHOICE_PIANO] = "change its piano",
        [FIRST_CHOICE_PATH + CHOICE_TUNING] = "change its tuning",
        [FIRST_CHOICE_PATH + CHOICE_KEY_MAP] = "change its tuning",
    };
    Plugin *plugin = &self->plugin;
    Error error;
    if (!(errand->which < FIRST_CHOICE_PATH
              ? calibrator_load_measurement(&plugin->piano->calibrator, errand->which, errand->path,
                                            &error)
              : choose(plugin, errand->which - FIRST_CHOICE_PATH, errand->path, &error)))
        instance_complain(self, actions[errand->which], &error);
}

const char *paths_in_state(const PluginState *state, int which) {
    return which < FIRST_CHOICE_PATH ? measurement_path(state->preset->files[which])
                                     : state->choices.names[which - FIRST_CHOICE_PATH].text;
}

/* Answers with the path that is then in use. A piano brings its own responses, so for that it
 * answers with theirs too. */
static LV2_Worker_Status work(LV2_Handle handle, LV2_Worker_Respond_Function respond,
                              LV2_Worker_Respond_Handle responder, uint32_t size,
                              const void *data) {
    Instance *self = handle;
    Errand errand = {0};
    memcpy(&errand, data, size);
    load(self, &errand);
    PluginState state;
    if (!plugin_save(&self->plugin, &state, NULL))
        return LV2_WORKER_ERR_UNKNOWN;
    LV2_Worker_Status status = LV2_WORKER_SUCCESS;
    int last = errand.which;
    int first = last == FIRST_CHOICE_PATH + CHOICE_PIANO ? 0 : last;
    for (int which = first; status == LV2_WORKER_SUCCESS && which <= last; which++) {
        errand.which = (uint8_t)which;
        snprintf(errand.path, sizeof errand.path, "%s", paths_in_state(&state, which));
        status = respond(responder, errand_size(&errand), &errand);
    }
    free(state.preset);
    return status;
}

static LV2_Worker_Status take_answer(LV2_Handle handle, uint32_t size, const void *data) {
    (void)size;
    const Errand *errand = data;
    paths_show(&((Instance *)handle)->paths, errand->which, errand->path);
    return LV2_WORKER_SUCCESS;
}

const LV2_Worker_Interface WORKER_INTERFACE = {.work = work, .work_response = take_answer};

static void set_path(Instance *self, int which, int64_t frame, const LV2_Atom *value) {
    Errand errand = {.which = (uint8_t)which};
    memcpy(errand.path, LV2_ATOM_BODY_CONST(value),
           value->size < PATH_MAX ? value->size : PATH_MAX);
    const LV2_Worker_Schedule *schedule = self->paths.schedule;
    if (plugin_export_until(&self->plugin, frame)) /* it may wait, and must hear it at once */
        work(self, take_answer, self, errand_size(&errand), &errand);
    else if (!schedule || schedule->schedule_work(schedule->handle, errand_size(&errand),
                                                  &errand) != LV2_WORKER_SUCCESS)
        self->paths.properties[which].due = true; /* so the host sees that nothing has changed */
}

void paths_take_event(Instance *self, const LV2_Atom_Event *event) {
    const LV2_Atom *atom = &event->body;
    Paths *paths = &self->paths;
    const LV2_Atom_Forge *types = &paths->forge;
    const LV2_Atom_Object *message = (const LV2_Atom_Object *)atom;
    if (!lv2_atom_forge_is_object_type(types, atom->type) || atom->size < sizeof message->body)
        return;
    const LV2_Atom *property = NULL;
    const LV2_Atom *value = NULL;
    lv2_atom_object_get(message, paths->patch_property, &property, paths->patch_value, &value, 0);
    for (int which = 0; which < PATHS; which++) {
        bool meant = property && property->type == types->URID &&
                     ((const LV2_Atom_URID *)property)->body == paths->properties[which].key;
        if (message->body.otype == paths->patch_get && (meant || !property))
            paths->properties[which].due = true;
        else if (message->body.otype == paths->patch_set && meant && value &&
                 (value->type == types->Path || value->type == types->String))
            set_path(self, which, event->time.frames, value);
    }
}

/* One that does not fit in the port stays due. */
static void notify_path(Paths *self, PathProperty *property) {
    enum { WRAPPING_BYTES = 112 }; /* of the event and the message */
    LV2_Atom_Forge *forge = &self->forge;
    uint32_t length = (uint32_t)strlen(property->path);
    if (forge->offset + length + WRAPPING_BYTES > forge->size)
        return;
    LV2_Atom_Forge_Frame message;
    lv2_atom_forge_frame_time(forge, 0);
    lv2_atom_forge_object(forge, &message, 0, self->patch_set);
    lv2_atom_forge_key(forge, self->patch_property);
    lv2_atom_forge_urid(forge, property->key);
    lv2_atom_forge_key(forge, self->patch_value);
    lv2_atom_forge_path(forge, property->path, length);
    lv2_atom_forge_pop(forge, &message);
    property->due = false;
}

void paths_notify(Paths *self) {
    if (!self->port)
        return;
    LV2_Atom_Forge *forge = &self->forge;
    lv2_atom_forge_set_buffer(forge, (uint8_t *)self->port, self->port->atom.size);
    LV2_Atom_Forge_Frame sequence;
    if (!lv2_atom_forge_sequence_head(forge, &sequence, 0))
        return;
    for (int which = 0; which < PATHS; which++)
        if (self->properties[which].due)
            notify_path(self, &self->properties[which]);
    lv2_atom_forge_pop(forge, &sequence);
}

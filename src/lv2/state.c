#include "lv2/state.h"

#include "lv2/paths.h"
#include "platform/system.h"

#include <lv2/core/lv2_util.h>

#include <stdio.h>
#include <string.h>

enum { FLAGS = LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE };

void state_map_urids(Instance *self, const LV2_URID_Map *map) {
    self->urids.atom_int = map->map(map->handle, LV2_ATOM__Int);
    self->urids.atom_float = map->map(map->handle, LV2_ATOM__Float);
    self->urids.atom_string = map->map(map->handle, LV2_ATOM__String);
    self->urids.state_format = map->map(map->handle, STATE_FORMAT_URI);
    self->urids.state_preset = map->map(map->handle, STATE_PRESET_URI);
    for (int id = 0; id < PARAM_COUNT; id++) {
        char uri[sizeof STATE_KNOB_URI_PREFIX + sizeof(ParamName)];
        snprintf(uri, sizeof uri, STATE_KNOB_URI_PREFIX "%s", knob_symbol(id).text);
        self->urids.state_knobs[id] = map->map(map->handle, uri);
    }
}

/* Frees a path that the host has mapped. */
static void free_path(const LV2_Feature *const *features, char *path) {
    const LV2_State_Free_Path *freer = lv2_features_data(features, LV2_STATE__freePath);
    if (freer)
        freer->free_path(freer->handle, path);
    else
        free(path);
}

/* So that the host can gather the file with the session, and say where it has gone. */
static LV2_State_Status save_path(const Paths *paths, int which, const char *path,
                                  LV2_State_Store_Function store, LV2_State_Handle state,
                                  const LV2_Feature *const *features) {
    const LV2_State_Map_Path *mapper = lv2_features_data(features, LV2_STATE__mapPath);
    char *abstract =
        mapper && path_is_readable(path) ? mapper->abstract_path(mapper->handle, path) : NULL;
    if (!abstract)
        return LV2_STATE_SUCCESS;
    LV2_State_Status status = store(state, paths->properties[which].key, abstract,
                                    strlen(abstract) + 1, paths->forge.Path, FLAGS);
    free_path(features, abstract);
    return status;
}

/* This may run beside the audio thread. */
static LV2_State_Status save(LV2_Handle handle, LV2_State_Store_Function store,
                             LV2_State_Handle state, uint32_t flags,
                             const LV2_Feature *const *features) {
    (void)flags;
    Instance *self = handle;
    const Urids *urids = &self->urids;
    Error error;
    FileContent text;
    PluginState now;
    if (!plugin_save(&self->plugin, &now, &error) || !preset_to_text(now.preset, &text, &error)) {
        free(now.preset);
        instance_complain(self, "save its state", &error);
        return LV2_STATE_ERR_UNKNOWN;
    }
    const int32_t format = STATE_FORMAT;
    LV2_State_Status status =
        store(state, urids->state_format, &format, sizeof format, urids->atom_int, FLAGS);
    if (status == LV2_STATE_SUCCESS)
        status =
            store(state, urids->state_preset, text.data, text.size + 1, urids->atom_string, FLAGS);
    for (int which = 0; status == LV2_STATE_SUCCESS && which < PATHS; which++)
        status =
            save_path(&self->paths, which, paths_in_state(&now, which), store, state, features);
    for (int id = 0; status == LV2_STATE_SUCCESS && id < PARAM_COUNT; id++)
        if (now.positions[id] != (float)now.preset->voicing.whole[id])
            status = store(state, urids->state_knobs[id], &now.positions[id], sizeof(float),
                           urids->atom_float, FLAGS);
    free(text.data);
    free(now.preset);
    return status;
}

typedef struct {
    LV2_State_Retrieve_Function retrieve;
    LV2_State_Handle state;
} SavedState;

typedef struct {
    const void *data; /* NULL if the state has none */
    size_t size;
    uint32_t type;
} Property;

static Property find(SavedState saved, LV2_URID key) {
    Property property = {0};
    uint32_t flags;
    property.data = saved.retrieve(saved.state, key, &property.size, &property.type, &flags);
    return property;
}

static bool read_number(Property property, LV2_URID type, void *number, size_t size) {
    if (!property.data || property.type != type || property.size != size)
        return false;
    memcpy(number, property.data, size);
    return true;
}

static bool check_state(const Urids *urids, Property format, Property text, Error *error) {
    int32_t version;
    if (!read_number(format, urids->atom_int, &version, sizeof version) || version < 1)
        return FAIL(error, FORMAT, "it has no valid format version");
    if (version > STATE_FORMAT)
        return FAIL(error, FORMAT, "it has format %d, and needs a later modalpiano than %s",
                    (int)version, modalpiano_version());
    return (text.data && text.type == urids->atom_string) ||
           FAIL(error, FORMAT, "it holds no preset");
}

static Preset *read_preset(const Urids *urids, SavedState saved, Error *error) {
    Property format = find(saved, urids->state_format);
    Property text = find(saved, urids->state_preset);
    if (!format.data && !text.data) /* LV2's way to ask for the default */
        return preset_load(NULL, error);
    if (!check_state(urids, format, text, error))
        return NULL;
    const char *end = memchr(text.data, '\0', text.size);
    size_t size = end ? (size_t)(end - (const char *)text.data) : text.size;
    return preset_parse(text.data, size, "state", error);
}

/* The preset is what sounds, and a path only says where its file is now. A response's file is read
 * if the preset has no copy of it. */
static bool take_path(PluginState *state, int which, const char *path, Error *error) {
    if (which >= FIRST_CHOICE_PATH)
        return choices_set(&state->choices, which - FIRST_CHOICE_PATH, path, error);
    Measurement *measurement = state->preset->files[which];
    if (!measurement)
        return preset_load_file(&state->preset, which, path, error);
    if (path_is_absolute(path) && strlen(path) < sizeof measurement->path)
        memcpy(measurement->path, path, strlen(path) + 1);
    return true;
}

static bool read_path(const Paths *paths, SavedState saved, const LV2_Feature *const *features,
                      PluginState *state, int which, Error *error) {
    Property property = find(saved, paths->properties[which].key);
    if (!property.data || property.type != paths->forge.Path ||
        !memchr(property.data, '\0', property.size) || !*(const char *)property.data)
        return true;
    const LV2_State_Map_Path *mapper = lv2_features_data(features, LV2_STATE__mapPath);
    char *mapped = mapper ? mapper->absolute_path(mapper->handle, property.data) : NULL;
    bool ok = take_path(state, which, mapped ? mapped : property.data, error);
    if (mapped)
        free_path(features, mapped);
    return ok;
}

/* A state from before a parameter existed does not name it. The host then leaves its knob at the
 * default piano's value, which must not be taken for a move. */
static bool names_parameter(const Urids *urids, SavedState saved, ParamId id) {
    Property text = find(saved, urids->state_preset);
    size_t length = strlen(PARAMS[id].id);
    for (size_t at = 0; text.data && at + length < text.size; at++)
        if (memcmp((const char *)text.data + at, PARAMS[id].id, length) == 0)
            return true;
    return false;
}

static float read_position(const Instance *self, SavedState saved, const Preset *preset,
                           ParamId id) {
    const Urids *urids = &self->urids;
    float position;
    if (read_number(find(saved, urids->state_knobs[id]), urids->atom_float, &position,
                    sizeof position))
        return position;
    return names_parameter(urids, saved, id) ? (float)preset->voicing.whole[id]
                                             : self->plugin.knobs[id].initial;
}

static LV2_State_Status restore(LV2_Handle handle, LV2_State_Retrieve_Function retrieve,
                                LV2_State_Handle state, uint32_t flags,
                                const LV2_Feature *const *features) {
    (void)flags;
    Instance *self = handle;
    SavedState saved = {retrieve, state};
    Error error;
    PluginState read = {.preset = read_preset(&self->urids, saved, &error)};
    bool ok = read.preset != NULL;
    for (int which = 0; ok && which < PATHS; which++)
        ok = read_path(&self->paths, saved, features, &read, which, &error);
    if (!ok) {
        free(read.preset);
        instance_complain(self, "restore its state", &error);
        return LV2_STATE_ERR_UNKNOWN;
    }
    for (int id = 0; id < PARAM_COUNT; id++)
        read.positions[id] = read_position(self, saved, read.preset, id);
    for (int which = 0; which < PATHS; which++)
        paths_show(&self->paths, which, paths_in_state(&read, which));
    plugin_restore(&self->plugin, &read);
    return LV2_STATE_SUCCESS;
}

const LV2_State_Interface STATE_INTERFACE = {save, restore};

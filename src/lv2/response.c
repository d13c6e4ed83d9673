#include "lv2/response.h"

#include <lv2/atom/util.h>
#include <lv2/core/lv2_util.h>
#include <lv2/patch/patch.h>

#include <string.h>

void response_init(Response *self, LV2_URID_Map *map, const LV2_Feature *const *features) {
    self->schedule = lv2_features_data(features, LV2_WORKER__schedule);
    lv2_atom_forge_init(&self->forge, map);
    self->key = map->map(map->handle, RESPONSE_URI);
    self->patch_get = map->map(map->handle, LV2_PATCH__Get);
    self->patch_set = map->map(map->handle, LV2_PATCH__Set);
    self->patch_property = map->map(map->handle, LV2_PATCH__property);
    self->patch_value = map->map(map->handle, LV2_PATCH__value);
}

void response_show(Response *self, const char *path) {
    size_t length = strnlen(path, sizeof self->path - 1);
    memcpy(self->path, path, length);
    self->path[length] = '\0';
    self->due = true;
}

/* Leaves the piano as it was if the file will not do. Either way `path` gets the one in use. */
static void load(Instance *self, const char *name, size_t size, char path[PATH_MAX]) {
    Error error;
    Calibrator *calibrator = &self->piano->calibrator;
    char *ended = strndup(name, size);
    if (!(ended ? calibrator_load_measurement(calibrator, ended, &error) : error_no_memory(&error)))
        instance_complain(self, "change its soundboard", &error);
    free(ended);
    Preset *preset = calibrator_snapshot(calibrator, NULL);
    snprintf(path, PATH_MAX, "%s", preset ? preset->measurement.path : "");
    free(preset);
}

static void set_path(Instance *self, const LV2_Atom *value) {
    const char *name = value->size > 0 ? LV2_ATOM_BODY_CONST(value) : "";
    uint32_t size = value->size > 0 ? value->size : 1;
    Response *response = &self->response;
    if (!self->piano->live) { /* an export may wait, and must hear it at once */
        load(self, name, size, response->path);
        response->due = true;
    } else if (!response->schedule ||
               response->schedule->schedule_work(response->schedule->handle, size, name) !=
                   LV2_WORKER_SUCCESS) {
        response->due = true; /* so that the host sees that nothing has changed */
    }
}

void response_take_event(Instance *self, const LV2_Atom *atom) {
    Response *response = &self->response;
    const LV2_Atom_Forge *types = &response->forge;
    const LV2_Atom_Object *message = (const LV2_Atom_Object *)atom;
    if (!lv2_atom_forge_is_object_type(types, atom->type) || atom->size < sizeof message->body)
        return;
    const LV2_Atom *property = NULL;
    const LV2_Atom *value = NULL;
    lv2_atom_object_get(message, response->patch_property, &property, response->patch_value, &value,
                        0);
    bool ours = property && property->type == types->URID &&
                ((const LV2_Atom_URID *)property)->body == response->key;
    if (message->body.otype == response->patch_get && (ours || !property))
        response->due = true;
    else if (message->body.otype == response->patch_set && ours && value &&
             (value->type == types->Path || value->type == types->String))
        set_path(self, value);
}

void response_notify(Response *self) {
    enum { WRAPPING_BYTES = 128 }; /* of the sequence, the event and the message */
    if (!self->port)
        return;
    LV2_Atom_Forge *forge = &self->forge;
    uint32_t room = self->port->atom.size;
    lv2_atom_forge_set_buffer(forge, (uint8_t *)self->port, room);
    LV2_Atom_Forge_Frame sequence;
    if (!lv2_atom_forge_sequence_head(forge, &sequence, 0))
        return;
    uint32_t length = self->due ? (uint32_t)strlen(self->path) : 0;
    if (self->due && length + WRAPPING_BYTES <= room) {
        LV2_Atom_Forge_Frame message;
        lv2_atom_forge_frame_time(forge, 0);
        lv2_atom_forge_object(forge, &message, 0, self->patch_set);
        lv2_atom_forge_key(forge, self->patch_property);
        lv2_atom_forge_urid(forge, self->key);
        lv2_atom_forge_key(forge, self->patch_value);
        lv2_atom_forge_path(forge, self->path, length);
        lv2_atom_forge_pop(forge, &message);
        self->due = false;
    }
    lv2_atom_forge_pop(forge, &sequence);
}

static LV2_Worker_Status work(LV2_Handle handle, LV2_Worker_Respond_Function respond,
                              LV2_Worker_Respond_Handle responder, uint32_t size,
                              const void *data) {
    char path[PATH_MAX];
    load(handle, data, size, path);
    return respond(responder, (uint32_t)strlen(path) + 1, path);
}

static LV2_Worker_Status take_answer(LV2_Handle handle, uint32_t size, const void *path) {
    (void)size;
    response_show(&((Instance *)handle)->response, path);
    return LV2_WORKER_SUCCESS;
}

const LV2_Worker_Interface WORKER_INTERFACE = {.work = work, .work_response = take_answer};

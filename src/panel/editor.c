#include "panel/editor.h"

#include "base/maths.h"
#include "base/number.h"
#include "panel/describe.h"
#include "panel/user_files.h"
#include "platform/system.h"
#include "preset/scala.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_LEARNING_S 30.0 /* MIDI learn ends by itself, in case its page was closed */

/* Any other gesture is the id of a parameter. */
enum { GESTURE_KNOBS = PARAM_COUNT, GESTURE_MAPPING, GESTURE_RESPONSE };
enum { DEFAULT_VELOCITY = 80 };

static History *history_of(Editor *self) {
    return &self->sides[self->side];
}

static const Preset *preset_of(Editor *self) {
    return history_present(history_of(self))->preset;
}

bool editor_init(Editor *self, Calibrator *calibrator, Error *error) {
    self->calibrator = calibrator;
    self->seen = calibrator_status(calibrator);
    Preset *preset = calibrator_snapshot(calibrator, error);
    if (preset)
        history_load(history_of(self), preset);
    return preset != NULL;
}

void editor_find_saved(Editor *self) {
    const char *name = preset_of(self)->name;
    Preset *saved = user_preset_exists(name) ? user_preset_load(name, NULL) : NULL;
    if (saved)
        history_set_saved(history_of(self), saved);
    free(saved);
}

void editor_free(Editor *self) {
    for (int side = 0; side < SIDES; side++)
        history_free(&self->sides[side]);
    cJSON_Delete(self->state);
}

static bool follow(Editor *self, int gesture) {
    CalibratorStatus latest = calibrator_status(self->calibrator);
    if (latest.changes != self->seen.changes) {
        Preset *preset = calibrator_snapshot(self->calibrator, NULL);
        if (!preset)
            return false;
        if (latest.loads != self->seen.loads)
            history_load(history_of(self), preset);
        else
            history_edit(history_of(self), preset, gesture, clock_now_s());
    }
    bool changed = latest.changes != self->seen.changes || latest.learning != self->seen.learning;
    self->seen = latest;
    return changed;
}

bool editor_follow(Editor *self) {
    if (self->seen.learning && clock_now_s() > self->learning_ends_s)
        calibrator_learn(self->calibrator, NULL);
    return follow(self, GESTURE_KNOBS);
}

Reply editor_get_state(Editor *self, const cJSON *request) {
    (void)request;
    const History *history = history_of(self);
    cJSON *state = describe_version(history_present(history));
    cJSON_AddStringToObject(state, "side", self->side ? "B" : "A");
    cJSON_AddBoolToObject(state, "can_undo", history_can_step(history, -1));
    cJSON_AddBoolToObject(state, "can_redo", history_can_step(history, 1));
    if (self->seen.learning)
        cJSON_AddStringToObject(state, "learning", param_target_name(self->seen.learner).text);
    else
        cJSON_AddNullToObject(state, "learning");
    self->revision += !cJSON_Compare(state, self->state, true);
    cJSON_Delete(self->state);
    self->state = cJSON_Duplicate(state, true);
    cJSON_AddNumberToObject(state, "revision", self->revision);
    return reply_ok(state);
}

Reply editor_get_key(Editor *self, const cJSON *request) {
    const char *name = cJSON_GetStringValue(request_member(request, "key"));
    const char *strength = cJSON_GetStringValue(request_member(request, "velocity"));
    int key;
    double velocity = DEFAULT_VELOCITY;
    if (!name || !key_parse(&name, &key) || *name || !key_exists(key))
        return reply_refuse(HTTP_BAD_REQUEST, "key must be from 21 (A0) to 108 (C8)");
    if (strength &&
        !(number_parse(strength, &velocity) && velocity >= 1 && velocity <= MIDI_MAX_VALUE))
        return reply_refuse(HTTP_BAD_REQUEST, "velocity must be from 1 to 127");
    return reply_ok(describe_key(preset_of(self), key, velocity));
}

static bool read_edit(const cJSON *item, ParamEdit *edit, Error *error) {
    if (!param_target_parse(item->string, &edit->target, error))
        return false;
    if (cJSON_IsString(item) && PARAM_CHOICES[edit->target.id])
        return param_value_parse(edit->target.id, item->valuestring, &edit->value, error);
    if (!cJSON_IsNumber(item) || !isfinite(item->valuedouble))
        return FAIL(error, ARGUMENT, "%s needs a number", item->string);
    edit->value = item->valuedouble;
    return param_check(edit->target.id, edit->value, error);
}

/* What a request asks of a file parameter. */
typedef struct {
    bool asked;
    const Measurement *chosen; /* NULL for none */
    Measurement *loaded;       /* the same, if it was read for this request */
} FileEdit;

/* A name is looked up in the user's folder. A path is never opened: it can only select a response
 * that the history already holds. */
static bool read_response(Editor *self, const cJSON *item, FileId file, FileEdit *edit,
                          Error *error) {
    if (!cJSON_IsString(item))
        return FAIL(error, ARGUMENT, "%s needs the name of a file, or \"\"",
                    FILE_PARAMS[file].param.id);
    free(edit->loaded);
    *edit =
        (FileEdit){true, history_find_response(history_of(self), file, item->valuestring), NULL};
    if (edit->chosen)
        return true;
    bool ok = responses_load(file, item->valuestring, &edit->loaded, error);
    edit->chosen = edit->loaded;
    return ok;
}

Reply editor_set_parameters(Editor *self, const cJSON *request) {
    Error error;
    ParamEdit *edits = calloc(cJSON_GetArraySize(request) + 1, sizeof *edits);
    FileEdit files[FILE_COUNT] = {0};
    bool ok = edits || error_no_memory(&error);
    int count = 0;
    for (const cJSON *item = request->child; ok && item; item = item->next) {
        FileId file;
        ok = param_find_file(item->string, &file)
                 ? read_response(self, item, file, &files[file], &error)
                 : read_edit(item, &edits[count++], &error);
    }
    bool any_file = false;
    for (int file = 0; file < FILE_COUNT; file++) {
        if (ok && files[file].asked)
            ok = calibrator_set_measurement(self->calibrator, file, files[file].chosen, &error);
        any_file |= files[file].asked;
        free(files[file].loaded);
    }
    if (ok) {
        calibrator_set_all(self->calibrator, edits, count);
        follow(self, any_file ? GESTURE_RESPONSE : (int)edits[0].target.id);
    }
    free(edits);
    return ok ? editor_get_state(self, NULL) : reply_error(&error);
}

static bool read_assignment(const cJSON *item, ControllerMap *map, Error *error) {
    double number;
    if (!number_parse(item->string, &number) || number != floor(number) || !cJSON_IsString(item))
        return FAIL(error, ARGUMENT,
                    "expected \"learn\", or a controller's number with a text such as "
                    "\"string.decay\" or \"none\", not \"%s\"",
                    item->string);
    return controller_map_assign(map, (int)clamp(number, -1, CONTROLLERS), item->valuestring,
                                 error);
}

static bool read_learner(const cJSON *item, ParamTarget *target, Error *error) {
    if (cJSON_IsString(item))
        return param_target_parse(item->valuestring, target, error);
    return cJSON_IsNull(item) || FAIL(error, ARGUMENT, "\"learn\" takes a parameter, or null");
}

Reply editor_set_controllers(Editor *self, const cJSON *request) {
    const cJSON *learn = request_member(request, "learn");
    ControllerMap map = preset_of(self)->controllers;
    ParamTarget target;
    Error error;
    for (const cJSON *item = request->child; item; item = item->next)
        if (!(item == learn ? read_learner(item, &target, &error)
                            : read_assignment(item, &map, &error)))
            return reply_error(&error);
    if (cJSON_GetArraySize(request) > (learn != NULL))
        calibrator_set_controllers(self->calibrator, &map);
    if (learn) {
        calibrator_learn(self->calibrator, cJSON_IsNull(learn) ? NULL : &target);
        self->learning_ends_s = clock_now_s() + LONGEST_LEARNING_S;
    }
    follow(self, GESTURE_MAPPING);
    return editor_get_state(self, NULL);
}

/* Hands a version to the calibrator, without recording that as a new load. */
static bool recall(Editor *self, const Version *version, Error *error) {
    Preset *copy = preset_copy(version->preset, error);
    if (!copy)
        return false;
    calibrator_replace(self->calibrator, copy);
    self->seen.loads++;
    return true;
}

/* Replaces the temperament or scale, as a step that can be undone and is yet to be saved. */
static bool retune(Editor *self, const TuningTable *tuning, Error *error) {
    Version version = *history_present(history_of(self));
    if (!(version.preset = preset_copy(version.preset, error)))
        return false;
    version.preset->tuning = *tuning;
    version.overwritten = true;
    if (!recall(self, &version, error)) {
        free(version.preset);
        return false;
    }
    history_adopt(history_of(self), version.preset, &version);
    return true;
}

static bool read_scala(const char *scl, const char *kbm, TuningTable *tuning, Error *error) {
    Scale scale;
    KeyMapping mapping;
    scale_init(&scale);
    key_mapping_init(&mapping);
    if ((scl && !scale_parse(scl, strlen(scl), "scl", &scale, error)) ||
        (kbm && !key_mapping_parse(kbm, strlen(kbm), "kbm", &mapping, error)))
        return false;
    scala_tune(&scale, &mapping, tuning);
    return true;
}

Reply editor_set_tuning(Editor *self, const cJSON *request) {
    const char *temperament = cJSON_GetStringValue(request_member(request, "temperament"));
    const char *scl = cJSON_GetStringValue(request_member(request, "scl"));
    const char *kbm = cJSON_GetStringValue(request_member(request, "kbm"));
    int texts = temperament ? 1 : (scl != NULL) + (kbm != NULL);
    if (texts == 0 || texts != cJSON_GetArraySize(request))
        return reply_refuse(HTTP_BAD_REQUEST, "a tuning is a \"temperament\", or the texts of "
                                              "Scala files as \"scl\" and \"kbm\"");
    TuningTable tuning = {0};
    Error error;
    if (!(temperament ? tuning_table_temper(&tuning, temperament, &error)
                      : read_scala(scl, kbm, &tuning, &error)))
        return reply_refuse(HTTP_BAD_REQUEST, "%s", error.message);
    return retune(self, &tuning, &error) ? editor_get_state(self, NULL) : reply_error(&error);
}

static Reply step(Editor *self, int direction) {
    History *history = history_of(self);
    Error error;
    if (!history_can_step(history, direction))
        return reply_refuse(HTTP_CONFLICT, "there is nothing to %s",
                            direction < 0 ? "undo" : "redo");
    if (!recall(self, history_present(history) + direction, &error))
        return reply_error(&error);
    history_step(history, direction);
    return editor_get_state(self, NULL);
}

static bool copy_to_other_side(Editor *self, Error *error) {
    Preset *copy = preset_copy(preset_of(self), error);
    if (copy)
        history_adopt(&self->sides[!self->side], copy, history_present(history_of(self)));
    return copy != NULL;
}

static Reply choose_side(Editor *self, const char *name) {
    if (strcmp(name, "A") != 0 && strcmp(name, "B") != 0)
        return reply_refuse(HTTP_BAD_REQUEST, "the sides are \"A\" and \"B\", not \"%s\"", name);
    int side = name[0] - 'A';
    History *history = &self->sides[side];
    Error error;
    if (side != self->side && !((history->count > 0 || copy_to_other_side(self, &error)) &&
                                recall(self, history_present(history), &error)))
        return reply_error(&error);
    self->side = side;
    return editor_get_state(self, NULL);
}

static Reply load(Editor *self, const char *name) {
    if (!user_preset_exists(name))
        return reply_refuse(HTTP_NOT_FOUND, "there is no preset '%s'", name);
    Error error;
    Preset *preset = user_preset_load(name, &error);
    if (!preset)
        return reply_error(&error);
    calibrator_replace(self->calibrator, preset);
    editor_follow(self);
    return editor_get_state(self, NULL);
}

static Reply mark_saved(Editor *self, const char *name) {
    calibrator_rename(self->calibrator, name);
    history_save(history_of(self), name);
    history_overwrite(&self->sides[!self->side], name);
    return editor_get_state(self, NULL);
}

static Reply save(Editor *self, const char *name, bool replace) {
    Error error;
    if (!user_preset_check_name(name, &error))
        return reply_error(&error);
    if (!replace && user_preset_exists(name))
        return reply_refuse(HTTP_CONFLICT, "there is already a preset '%s'", name);
    return user_preset_save(preset_of(self), name, &error) ? mark_saved(self, name)
                                                           : reply_error(&error);
}

Reply editor_note_save(Editor *self, const cJSON *request) {
    const char *path = cJSON_GetStringValue(request_member(request, "path"));
    if (!path)
        return reply_ok(NULL);
    char name[NAME_MAX + 1];
    snprintf(name, sizeof name, "%.*s", library_stem_length(file_name(path)), file_name(path));
    return mark_saved(self, name);
}

Reply editor_act_on_preset(Editor *self, const cJSON *request) {
    Error error;
    if (!REQUEST_HAS_ONLY(request, &error, "action", "name", "replace"))
        return reply_error(&error);
    const char *action = cJSON_GetStringValue(request_member(request, "action"));
    const char *name = cJSON_GetStringValue(request_member(request, "name"));
    action = action ? action : "";
    if (strcmp(action, "undo") == 0)
        return step(self, -1);
    if (strcmp(action, "redo") == 0)
        return step(self, 1);
    if (strcmp(action, "copy") == 0)
        return copy_to_other_side(self, &error) ? editor_get_state(self, NULL)
                                                : reply_error(&error);
    if (name && strcmp(action, "side") == 0)
        return choose_side(self, name);
    if (name && strcmp(action, "load") == 0)
        return load(self, name);
    if (name && strcmp(action, "save") == 0)
        return save(self, name, cJSON_IsTrue(request_member(request, "replace")));
    return reply_refuse(HTTP_BAD_REQUEST, "\"action\" must be undo, redo or copy; or load, save or "
                                          "side, with a \"name\"");
}

#include "desktop/desktop.h"

#define SETTINGS_FILE "desktop.json"
#define VOICING_FILE "desktop." PRESET_EXTENSION
#define KEEPING_PERIOD_S 1.0
enum { LARGEST_VOICING_BYTES = 32 << 20 };

bool desktop_recall(Desktop *self, Error *error) {
    cJSON *json = settings_file_read(SETTINGS_FILE, error);
    if (!json)
        return false;
    desktop_settings_read(json, &self->settings);
    cJSON_Delete(json);
    return true;
}

/* The next save would replace it. */
static void set_aside(const Path *path) {
    char copy[sizeof *path + sizeof ".damaged"];
    snprintf(copy, sizeof copy, "%s.damaged", path->text);
    FileContent content;
    if (!file_read(path->text, LARGEST_VOICING_BYTES, &content, NULL))
        return;
    file_write(copy, content.data, content.size, NULL);
    free(content.data);
}

Preset *desktop_recall_preset(const Desktop *self, Error *error) {
    Path path;
    if (!library_settings_path(VOICING_FILE, &path, NULL) || path_kind(path.text) == PATH_MISSING)
        return NULL;
    Preset *preset = preset_load(path.text, error);
    if (!preset)
        set_aside(&path);
    else if (self->settings.preset[0])
        snprintf(preset->name, sizeof preset->name, "%s", self->settings.preset);
    return preset;
}

static bool keep_voicing(Desktop *self, Calibrator *calibrator, bool always, Error *error) {
    CalibratorStatus status = calibrator_status(calibrator);
    Preset *preset = calibrator_snapshot(calibrator, error);
    if (!preset)
        return false;
    bool changed = always || status.changes != self->changes;
    self->changes = status.changes;
    snprintf(self->settings.preset, sizeof self->settings.preset, "%s", preset->name);
    Path path;
    bool ok = library_settings_path(VOICING_FILE, &path, error);
    if (ok && changed) {
        settings_make_folders(path);
        ok = preset_save(preset, path.text, error);
    }
    free(preset);
    return ok;
}

static bool keep_settings(Desktop *self, Error *error) {
    cJSON *json = desktop_settings_describe(&self->settings);
    bool ok =
        cJSON_Compare(json, self->written, true) || settings_file_write(SETTINGS_FILE, json, error);
    cJSON_Delete(self->written);
    self->written = json;
    return ok;
}

bool desktop_keep(Desktop *self, const Session *session, int port, Error *error) {
    if (port != 0 && clock_now_s() < self->due_s)
        return true;
    self->due_s = clock_now_s() + KEEPING_PERIOD_S;
    self->settings.output = session->chosen;
    const KeyboardChoices *chosen = &session->inputs.choice.keyboards; /* none, under --midi-in */
    for (int i = 0; i < chosen->count; i++)
        keyboard_choices_set(&self->settings.keyboards, chosen->at[i].name.text,
                             chosen->at[i].listen);
    self->settings.port = port;
    bool kept =
        keep_voicing(self, &session->processor.piano->calibrator, !self->written || !port, error);
    kept = keep_settings(self, error) && kept;
    bool is_news = !kept && !self->failed;
    self->failed |= !kept;
    return !is_news;
}

void desktop_free(Desktop *self) {
    cJSON_Delete(self->written);
}

#include "desktop/desktop.h"

#define SETTINGS_FILE "desktop.json"
#define VOICING_FILE "desktop." PRESET_EXTENSION
#define KEEPING_PERIOD_S 1.0

bool desktop_recall(Desktop *self, Error *error) {
    cJSON *json = settings_file_read(SETTINGS_FILE, error);
    if (!json)
        return false;
    desktop_settings_read(json, &self->settings);
    cJSON_Delete(json);
    return true;
}

Preset *desktop_recall_preset(const Desktop *self, Error *error) {
    *error = (Error){0};
    Path path;
    if (!self->settings.preset[0] || !library_settings_path(VOICING_FILE, &path, error))
        return NULL;
    Preset *preset = preset_load(path.text, error);
    if (preset)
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
    self->settings.keyboards = session->inputs.choice.keyboards;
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

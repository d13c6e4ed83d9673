#include "desktop/desktop.h"

#define SETTINGS_FILE "desktop.json"
#define VOICING_FILE "desktop." PRESET_EXTENSION
#define KEEPING_PERIOD_S 1.0

static const cJSON *member(const cJSON *json, const char *name) {
    return cJSON_GetObjectItemCaseSensitive(json, name);
}

static void read_text(const cJSON *item, char *text, size_t size) {
    const char *value = cJSON_GetStringValue(item);
    if (value && strlen(value) < size)
        snprintf(text, size, "%s", value);
}

void desktop_settings_read(const cJSON *json, DesktopSettings *settings) {
    OutputChoice *output = &settings->output;
    read_text(member(json, "preset"), settings->preset, sizeof settings->preset);
    read_text(member(json, "audio_api"), output->api, sizeof output->api);
    read_text(member(json, "device"), output->device.text, sizeof output->device.text);
    json_whole_number(member(json, "buffer"), SHORTEST_PERIOD_FRAMES, LONGEST_PERIOD_FRAMES,
                      &output->period_frames);
    json_whole_number(member(json, "port"), 0, UINT16_MAX, &settings->port);
    const cJSON *keyboards = member(json, "keyboards");
    for (const cJSON *item = cJSON_IsObject(keyboards) ? keyboards->child : NULL; item;
         item = item->next)
        if (cJSON_IsBool(item))
            keyboard_choices_set(&settings->keyboards, item->string, cJSON_IsTrue(item));
}

static cJSON *describe_settings(const DesktopSettings *settings) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "preset", settings->preset);
    cJSON_AddStringToObject(json, "audio_api", settings->output.api);
    cJSON_AddStringToObject(json, "device", settings->output.device.text);
    cJSON_AddNumberToObject(json, "buffer", settings->output.period_frames);
    cJSON_AddNumberToObject(json, "port", settings->port);
    cJSON *keyboards = cJSON_AddObjectToObject(json, "keyboards");
    for (int i = 0; i < settings->keyboards.count; i++)
        cJSON_AddBoolToObject(keyboards, settings->keyboards.at[i].name.text,
                              settings->keyboards.at[i].listen);
    cJSON_AddNumberToObject(json, "format", SETTINGS_FORMAT);
    return json;
}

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
    cJSON *json = describe_settings(&self->settings);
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

#include "desktop/settings.h"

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
    json_whole_number(member(json, "buffer_frames"), SHORTEST_PERIOD_FRAMES, LONGEST_PERIOD_FRAMES,
                      &output->period_frames);
    json_whole_number(member(json, "port"), 0, UINT16_MAX, &settings->port);
    const cJSON *keyboards = member(json, "keyboards");
    for (const cJSON *item = cJSON_IsObject(keyboards) ? keyboards->child : NULL; item;
         item = item->next)
        if (cJSON_IsBool(item))
            keyboard_choices_set(&settings->keyboards, item->string, cJSON_IsTrue(item));
}

cJSON *desktop_settings_describe(const DesktopSettings *settings) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "preset", settings->preset);
    cJSON_AddStringToObject(json, "audio_api", settings->output.api);
    cJSON_AddStringToObject(json, "device", settings->output.device.text);
    cJSON_AddNumberToObject(json, "buffer_frames", settings->output.period_frames);
    cJSON_AddNumberToObject(json, "port", settings->port);
    cJSON *keyboards = cJSON_AddObjectToObject(json, "keyboards");
    for (int i = 0; i < settings->keyboards.count; i++)
        cJSON_AddBoolToObject(keyboards, settings->keyboards.at[i].name.text,
                              settings->keyboards.at[i].listen);
    cJSON_AddNumberToObject(json, "format", SETTINGS_FORMAT);
    return json;
}

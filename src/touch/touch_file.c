#include "touch/touch_file.h"

#define TOUCH_FILE "keyboards.json"

static const char *const PEDAL_NAMES[PEDALS] = {
    [PEDAL_SUSTAIN] = "sustain", [PEDAL_SOSTENUTO] = "sostenuto", [PEDAL_SOFT] = "soft"};

static bool read_pair(const cJSON *json, int lowest, int pair[2]) {
    return cJSON_IsArray(json) && cJSON_GetArraySize(json) == 2 &&
           json_whole_number(json->child, lowest, MIDI_MAX_VALUE, &pair[0]) &&
           json_whole_number(json->child->next, lowest, MIDI_MAX_VALUE, &pair[1]);
}

static bool read_curve(const cJSON *json, KeyboardTouch *touch, Error *error) {
    bool ok = cJSON_IsArray(json) && cJSON_GetArraySize(json) <= MOST_CURVE_POINTS;
    CurvePoint last = {0};
    touch->point_count = 0;
    for (const cJSON *item = json->child; ok && item; item = item->next) {
        int pair[2];
        if ((ok = read_pair(item, 1, pair) && pair[0] > last.sent && pair[1] >= last.played))
            last = touch->points[touch->point_count++] = (CurvePoint){pair[0], pair[1]};
    }
    return ok || FAIL(error, ARGUMENT,
                      "\"velocity\" takes up to %d rising points such as [64, 80], from 1 to 127",
                      MOST_CURVE_POINTS);
}

static bool read_travel(const cJSON *json, KeyboardTouch *touch, Error *error) {
    Pedal pedal = 0;
    while (pedal < PEDALS && strcmp(json->string, PEDAL_NAMES[pedal]) != 0)
        pedal++;
    if (pedal == PEDALS)
        return FAIL(error, ARGUMENT, "a touch has no \"%s\"", json->string);
    int pair[2];
    if (!read_pair(json, 0, pair) || pair[0] == pair[1])
        return FAIL(error, ARGUMENT,
                    "\"%s\" takes two different values from 0 to 127: up, then down", json->string);
    touch->pedals[pedal] = (PedalTravel){pair[0], pair[1]};
    return true;
}

bool touch_from_json(const cJSON *json, KeyboardTouch *touch, Error *error) {
    if (!json || !cJSON_IsObject(json))
        return FAIL(error, ARGUMENT, "a touch must be an object");
    KeyboardTouch read = {0};
    for (const cJSON *item = json->child; item; item = item->next)
        if (!(strcmp(item->string, "velocity") == 0 ? read_curve : read_travel)(item, &read, error))
            return false;
    *touch = read;
    return true;
}

static void add_pair(cJSON *list, int first, int second) {
    cJSON_AddItemToArray(list, cJSON_CreateNumber(first));
    cJSON_AddItemToArray(list, cJSON_CreateNumber(second));
}

cJSON *touch_to_json(const KeyboardTouch *touch) {
    cJSON *json = cJSON_CreateObject();
    cJSON *curve = touch->point_count > 0 ? cJSON_AddArrayToObject(json, "velocity") : NULL;
    for (int i = 0; curve && i < touch->point_count; i++) {
        cJSON *point = cJSON_CreateArray();
        add_pair(point, touch->points[i].sent, touch->points[i].played);
        cJSON_AddItemToArray(curve, point);
    }
    for (Pedal pedal = 0; pedal < PEDALS; pedal++) {
        PedalTravel travel = touch->pedals[pedal];
        if (travel.up != travel.down)
            add_pair(cJSON_AddArrayToObject(json, PEDAL_NAMES[pedal]), travel.up, travel.down);
    }
    return json;
}

bool touch_file_read(const char *keyboard, KeyboardTouch *touch, Error *error) {
    *touch = (KeyboardTouch){0};
    cJSON *file = settings_file_read(TOUCH_FILE, error);
    const cJSON *own = cJSON_GetObjectItemCaseSensitive(
        cJSON_GetObjectItemCaseSensitive(file, "keyboards"), keyboard);
    bool ok = file && (!own || touch_from_json(own, touch, error));
    if (file && !ok)
        error_prefix(error, TOUCH_FILE);
    cJSON_Delete(file);
    return ok;
}

/* settings_file_write() keeps a file that cannot be read from harm. */
bool touch_file_write(const char *keyboard, const KeyboardTouch *touch, Error *error) {
    cJSON *file = settings_file_read(TOUCH_FILE, NULL);
    file = file ? file : cJSON_CreateObject();
    cJSON *keyboards = cJSON_GetObjectItemCaseSensitive(file, "keyboards");
    if (!cJSON_IsObject(keyboards)) {
        cJSON_DeleteItemFromObjectCaseSensitive(file, "keyboards");
        keyboards = cJSON_AddObjectToObject(file, "keyboards");
    }
    cJSON_DeleteItemFromObjectCaseSensitive(keyboards, keyboard);
    cJSON *own = touch_to_json(touch);
    bool added = cJSON_AddItemToObject(keyboards, keyboard, own);
    bool ok = added ? settings_file_write(TOUCH_FILE, file, error) : error_no_memory(error);
    if (!added)
        cJSON_Delete(own);
    cJSON_Delete(file);
    return ok;
}

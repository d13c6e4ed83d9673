/* A touch as JSON, and the file keyboards.json, which keeps one for each keyboard by its name. */
#pragma once

#include "io/settings_file.h"
#include "touch/keyboard_touch.h"

/* {"velocity": [[SENT, PLAYED], ...], "sustain": [UP, DOWN], "sostenuto": ..., "soft": ...}, of
 * which any may be left out. */
bool touch_from_json(const cJSON *json, KeyboardTouch *touch, Error *error);
cJSON *touch_to_json(const KeyboardTouch *touch);

/* A keyboard that the file does not name has zeros, as it has after a failure. */
bool touch_file_read(const char *keyboard, KeyboardTouch *touch, Error *error);

/* Keeps the other keyboards as the file has them now. */
bool touch_file_write(const char *keyboard, const KeyboardTouch *touch, Error *error);

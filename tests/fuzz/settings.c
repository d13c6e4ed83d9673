/* keyboards.json and desktop.json. */
#include "desktop/settings.h"
#include "fuzz/fuzz.h"
#include "touch/touch_file.h"

static void check_touch(const cJSON *json) {
    KeyboardTouch touch;
    KeyboardTouch again;
    Error error = {0};
    if (!touch_from_json(json, &touch, &error)) {
        REQUIRE(error.message[0]);
        return;
    }
    double last = 1;
    for (int sent = 1; sent <= MIDI_MAX_VALUE; sent++) {
        double played = keyboard_touch_velocity(&touch, sent);
        REQUIRE(played >= last && played <= MIDI_MAX_VALUE);
        last = played;
    }
    cJSON *written = touch_to_json(&touch);
    REQUIRE(touch_from_json(written, &again, NULL) && again.point_count == touch.point_count);
    REQUIRE(memcmp(again.pedals, touch.pedals, sizeof touch.pedals) == 0);
    cJSON_Delete(written);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Error error = {0};
    cJSON *file = settings_file_parse((const char *)data, size, &error);
    REQUIRE(file || error.message[0]);
    const cJSON *keyboards = cJSON_GetObjectItemCaseSensitive(file, "keyboards");
    for (const cJSON *each = keyboards ? keyboards->child : NULL; each; each = each->next)
        check_touch(each);
    DesktopSettings settings = {0};
    desktop_settings_read(file, &settings);
    REQUIRE(settings.keyboards.count <= MAX_MIDI_NAMES && settings.port <= UINT16_MAX);
    REQUIRE(settings.output.period_frames <= LONGEST_PERIOD_FRAMES);
    cJSON_Delete(file);
    return 0;
}

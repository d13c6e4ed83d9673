/* What desktop.json holds. */
#pragma once

#include "io/settings_file.h"
#include "live/session.h"

/* Starts as zeros. */
typedef struct {
    char preset[NAME_MAX + 1]; /* its name, or "" */
    OutputChoice output;
    KeyboardChoices keyboards;
    int port; /* of the panel while it runs, or 0 */
} DesktopSettings;

/* Passes over any member that it cannot use. */
void desktop_settings_read(const cJSON *json, DesktopSettings *settings);

/* For cJSON_Delete(). */
cJSON *desktop_settings_describe(const DesktopSettings *settings);

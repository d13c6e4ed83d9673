/* The piano as the menu entry starts it. Two files among the user's settings keep how it was left:
 * desktop.json has the devices and the preset's name, and desktop.piano the voicing, saved or not.
 * For the main thread. */
#pragma once

#include "desktop/settings.h"

/* Starts as zeros. */
typedef struct {
    DesktopSettings settings;
    cJSON *written;   /* the settings as they were last kept */
    unsigned changes; /* of the voicing, when that was last kept */
    double due_s;
    bool failed;
} Desktop;

/* False if the file cannot be read; the piano can then still start, as it did the first time. */
bool desktop_recall(Desktop *desktop, Error *error);

/* The preset as it was left, for free(). NULL on the first run, which leaves `error` as it is; and
 * if the file cannot be read, which is then copied to desktop.piano.damaged. */
Preset *desktop_recall_preset(const Desktop *desktop, Error *error);

/* Writes what has changed, at most once a second, so that a crash or a logout loses little. `port`
 * is 0 at the end, which writes at once. Only the first failure returns false. */
bool desktop_keep(Desktop *desktop, const Session *session, int port, Error *error);

void desktop_free(Desktop *desktop);

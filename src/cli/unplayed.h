/* Tells the user of notes that the piano did not play. */
#pragma once

#include "engine/engine.h"

typedef struct {
    unsigned drums, keyless;
} Unplayed;

/* [any thread] */
Unplayed unplayed_of(const modalpiano *piano);

/* Prints a line for each kind that there is. `source` is a file's name, or NULL. */
void unplayed_say(Unplayed unplayed, const char *source);

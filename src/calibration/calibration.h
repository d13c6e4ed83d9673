/* Calibration: a preset in, and new tables out to the audio thread. */
#pragma once

#include "calibration/key_design.h"
#include "calibration/settings.h"
#include "calibration/stages.h"

/* Starts as zeros, but for what `stages` needs. */
typedef struct {
    Stages stages; /* the soundboard and the room */
    LayerCache layer;
    Mailbox settings; /* of Settings */
    Mailbox strings;  /* of StringTables */
    LoopBank *loops;  /* made before the first commuted tables, for the audio thread to run */
    Error failure;    /* of the last stage that could not be renewed */
} Calibration;

/* Frees the tables that were given back, and posts new ones for the `stale` Parts. Returns the
 * parts that are still stale, for want of memory or of a thread. */
unsigned calibration_run(Calibration *calibration, const Preset *preset, unsigned stale);

void calibration_free(Calibration *calibration);

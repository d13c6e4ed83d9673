/* Calibration: a preset in, and new tables out to the audio thread. */
#pragma once

#include "calibration/key_design.h"
#include "calibration/settings.h"

/* Starts as zeros, with the rate and the kernels set. */
typedef struct {
    double rate_hz;
    const Kernels *kernels;
    bool exact;         /* keeps the responses whole, as a reference */
    BoardRipple ripple; /* of the last soundboard */
    Mailbox settings;   /* of Settings */
    Mailbox strings;    /* of StringTables */
    Mailbox board;      /* of Filter */
    Mailbox room;       /* of Filter */
} Calibration;

/* Frees the tables that were given back, and posts new ones for the `stale` Parts. Returns the
 * parts that are still stale, for want of memory. */
unsigned calibration_run(Calibration *calibration, const Preset *preset, unsigned stale);

void calibration_free(Calibration *calibration);

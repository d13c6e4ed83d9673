/* From a preset to the coefficients of its keys. */
#pragma once

#include "calibration/board_response.h"
#include "calibration/tuning.h"
#include "model/loop_bank.h"
#include "model/noise.h"
#include "model/sympathy.h"

/* The force on the bridge that gives full scale through a soundboard response of 0 dB. */
#define FULL_SCALE_N 280.0

typedef struct {
    KeyModel keys[KEY_COUNT];
    Sympathy sympathy;
    NoiseModel noises[NOISES];
    NotePitches notes;
    const CommutedTables *commuted; /* in the same block; NULL for modal strings */
    LoopBank *loops;                /* runs them; not owned, and the same for every version */
} StringTables;

/* No resonator lies above this. */
double key_design_highest_hz(double rate_hz);

/* `ripple` is NULL for a soundboard that has none. */
void key_design(KeyModel *model, const Preset *preset, int key, const BoardRipple *ripple,
                double rate_hz);

/* One block, for free(); NULL without memory. */
StringTables *string_tables_create(const Preset *preset, const BoardRipple *ripple, double rate_hz);

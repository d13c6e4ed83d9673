/* A key's hammer, and the copy of the string that it meets. */
#pragma once

#include "calibration/wire.h"

/* The strike point as voiced, as a share of the length. */
double hammer_strike_point(const Preset *preset, int key);

/* Fills in the hammer and the voicing of its felt. The primary groups must be ready. */
void hammer_design(KeyModel *model, const Preset *preset, int key, const Wire *wire,
                   const float y_to_slope[MAX_PARTIALS], double rate_hz);

/* Steps of the hammer in a frame. */
int hammer_substeps(int key, double rate_hz);

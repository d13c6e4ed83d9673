/* A key's hammer, and the copy of the string that it meets. */
#pragma once

#include "calibration/wire.h"

/* How a primary resonator stands to the mode of the string. */
typedef struct {
    double y_to_slope; /* from its y to n y[n]; 0 where there is no resonator */
    double phase;      /* by which it leads */
} PrimaryMode;

/* The strike point as voiced, as a share of the length. */
double hammer_strike_point(const Preset *preset, int key);

/* Fills in the hammer and the voicing of its felt. The primary groups must be ready. */
void hammer_design(KeyModel *model, const Preset *preset, int key, const Wire *wire,
                   const PrimaryMode primary[MAX_PARTIALS], double rate_hz);

/* Steps of the hammer in a frame. */
int hammer_substeps(int key, double rate_hz);

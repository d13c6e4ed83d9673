/* The pitch of each key. */
#pragma once

#include "preset/preset.h"

/* How far a tuner would set partial 1 from equal temperament, to fit the design's inharmonicity. */
double tuning_stretch_cents(const Design *design, int key);

/* The frequency of partial 1. */
double tuning_pitch_hz(const Preset *preset, int key);

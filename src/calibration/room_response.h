/* The room's responses: in each octave, seeded reflections that die away at that octave's rate. */
#pragma once

#include "preset/preset.h"

/* Returns responses[CHANNELS][*taps], for free(), or NULL without memory. A dry room has no taps.
 */
float *room_responses_create(const Preset *preset, double rate_hz, int *taps);

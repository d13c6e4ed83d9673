/* The filters of sixteen delay loops, one to a lane. In turn, a signal meets:
 *
 *   dispersion   second-order allpass filters, each 1 - d (1 - z^-2) / A(z) on a resonator's poles
 *   loss         a Section
 *   fraction     a first-order allpass filter, (a + z^-1) / (1 + a z^-1), for the fine tuning
 *   gain         which moves by `gain_step` a frame */
#pragma once

#include "dsp/resonators.h"

enum { MOST_ALLPASSES = 8 };

/* An `input` of 0, in place of d, lets the signal by. */
typedef struct {
    alignas(64) float y[LANES];
    float v[LANES], k[LANES], d[LANES], input[LANES];
} AllpassLanes;

typedef struct {
    alignas(64) float y[LANES];
    float v[LANES], k[LANES], d[LANES], input[LANES], from_v[LANES];
} SectionLanes;

typedef struct {
    AllpassLanes dispersion[MOST_ALLPASSES];
    SectionLanes loss;
    float fraction[LANES], fraction_in[LANES], fraction_out[LANES]; /* the last of each */
    float gain[LANES], gain_step[LANES];
    int allpasses;    /* that any lane uses */
    unsigned running; /* a bit for each lane; the others are at rest */
} LoopFilters;

/* Each lane's signal, for up to BLOCK_FRAMES frames. LANES more frames may be read, and overwritten
 * with anything. A lane that is not running reads zeros. */
typedef struct {
    const float *in[LANES];
    float *out[LANES];
} LoopSignals;

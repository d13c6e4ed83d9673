/* A set of long responses, cut up for a Convolver. With S short frames and L long frames:
 *
 *   head    taps 0 to S       as they are, for a direct sum: this is why there is no latency
 *   early   taps S to 2 L     in partitions of S
 *   late    the rest          in partitions of L, which leaves the worker L frames of time */
#pragma once

#include "dsp/partitions.h"

enum { FILTER_MAX_INPUTS = 4 };

typedef struct {
    int inputs;
    int short_frames; /* a multiple of BLOCK_FRAMES */
    int long_frames;  /* a multiple of short_frames */
    int max_taps;
} FilterShape;

typedef struct {
    int taps;    /* in each response */
    float *head; /* [input][output][short_frames], or NULL if it is all zeros */
    PartitionedResponses early, late;
} Filter;

/* Partitions of about 1.3 and 21 ms. */
FilterShape filter_shape(int inputs, int max_taps, double rate_hz);

int filter_early_partitions(const FilterShape *shape, int taps);
int filter_late_partitions(const FilterShape *shape, int taps);

/* From responses[output][input][taps]. The result is one block, for free(); NULL without memory. */
Filter *filter_create(const FilterShape *shape, const float *responses, int taps);

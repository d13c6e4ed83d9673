/* Takes an impulse response to another sample rate, outside the audio thread.
 *
 * A response begins at once, so there is no room before it for a symmetrical filter to ring. This
 * one has minimum phase. It is flat to 0.42 of the lower rate, and delays by some five frames. */
#pragma once

#include <stdbool.h>

/* `ratio` is the new rate over the old. The gain at each frequency stays, and at a ratio of 1 so do
 * the samples. False without memory. */
bool resample_response(const float *in, int in_frames, double ratio, float *out, int out_frames);

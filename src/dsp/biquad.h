/* Second-order Butterworth filters in double precision, for work outside the audio thread. */
#pragma once

#include "base/maths.h"

#include <complex.h>
#include <stdbool.h>

typedef struct {
    double b0, b1, b2, a1, a2;
    double z1, z2;
} Biquad;

/* By the bilinear transform. A low-pass and a high-pass at one corner sum to unit power. */
static inline Biquad biquad_butterworth(bool high_pass, double corner_hz, double rate_hz) {
    double t = tan(PI * fmin(corner_hz / rate_hz, 0.499));
    double scale = 1 / (1 + sqrt(2) * t + t * t);
    double b0 = (high_pass ? 1 : t * t) * scale;
    return (Biquad){.b0 = b0,
                    .b1 = (high_pass ? -2 : 2) * b0,
                    .b2 = b0,
                    .a1 = 2 * (t * t - 1) * scale,
                    .a2 = (1 - sqrt(2) * t + t * t) * scale};
}

/* The squared gain at `angle`, in radians per frame. */
static inline double biquad_power(Biquad filter, double angle) {
    double complex z = cexp(-I * angle);
    return square(cabs((filter.b0 + (filter.b1 + filter.b2 * z) * z) /
                       (1 + (filter.a1 + filter.a2 * z) * z)));
}

static inline double biquad_step(Biquad *filter, double in) {
    double out = filter->b0 * in + filter->z1;
    filter->z1 = filter->b1 * in + filter->z2 - filter->a1 * out;
    filter->z2 = filter->b2 * in - filter->a2 * out;
    return out;
}

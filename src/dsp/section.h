/* A filter with two poles and one zero, in the difference form of resonators.h. */
#pragma once

#include <complex.h>

/* Its output is y + from_v v. The gain is at the input, so a step in it leaves no step there. */
typedef struct {
    float k, d, input, from_v;
} Section;

typedef struct {
    float y, v;
} SectionState;

static inline float section_step(const Section *section, SectionState *state, float in) {
    state->v += section->input * in - section->d * state->v - section->k * state->y;
    state->y += state->v;
    return state->y + section->from_v * state->v;
}

/* `back` is 1 / z. */
static inline double complex section_response(const Section *section, double complex back) {
    double complex step = 1 - back;
    return section->input * (1 + section->from_v * step) /
           (step * step + back * (section->d * step + section->k));
}

/* A power response, C(x) / B(x) = (c0 + c1 x + c2 x^2) / (1 + b x) at x = sin^2(w / 2). No
 * coefficient is negative, so neither is the curve. */
typedef struct {
    double c[3], b;
} PowerCurve;

static inline double power_curve_at(PowerCurve curve, double x) {
    return (curve.c[0] + x * (curve.c[1] + x * curve.c[2])) / (1 + curve.b * x);
}

/* At every frequency it lies between the two. A section between two sections need not: it can gain
 * where both lose. */
PowerCurve power_curve_between(PowerCurve from, PowerCurve to, double share);

/* The stable, minimum-phase filter whose power gain is 1 / (offset + the curve). */
Section power_curve_filter(PowerCurve curve, double offset);

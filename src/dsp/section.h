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

/* Between two stable sections, every section is stable. */
static inline Section section_between(Section from, Section to, float share) {
    return (Section){from.k + share * (to.k - from.k), from.d + share * (to.d - from.d),
                     from.input + share * (to.input - from.input),
                     from.from_v + share * (to.from_v - from.from_v)};
}

/* Body factoring, after Smith, "Physical Audio Signal Processing" (2010), on extracting parametric
 * resonators from a nonparametric impulse response.
 *
 * The mode that rings longest is measured, and divided out of every response by the inverse filter
 * A(z) / A(z / r), whose isolation poles keep its effect near the mode. That is repeated. What is
 * left dies sooner, and can be cut short. The resonators A(z / r) / A(z) bring the modes back,
 * however well or badly they were measured. */
#pragma once

#include "model/body.h"
#include "preset/preset.h"

/* Some inputs' responses, mid and side. */
typedef struct {
    float *at[CHANNELS]; /* [inputs][taps] */
    int inputs, taps;
    double rate_hz;
} Responses;

/* From responses[CHANNELS][inputs][taps]. */
static inline Responses responses_make(float *responses, int inputs, int taps, double rate_hz) {
    return (Responses){{responses, responses + (size_t)inputs * taps}, inputs, taps, rate_hz};
}

static inline float *response_of(Responses responses, int channel, int input) {
    return responses.at[channel] + (size_t)input * responses.taps;
}

static inline Responses responses_select(Responses all, int first, int inputs) {
    return (Responses){{response_of(all, MID, first), response_of(all, SIDE, first)},
                       inputs,
                       all.taps,
                       all.rate_hz};
}

double response_energy(const float *response, int taps);

typedef struct {
    int modes;          /* at most */
    bool minimum_phase; /* of the left and of the right rest */
    double rest_s;      /* by then the rest has faded out; INFINITY keeps it whole */
} Factoring;

Factoring factoring_of(const Voicing *voicing);

/* Leaves the rest in `responses`, and the modes in `body`. Returns false without memory. */
bool responses_factor(Responses responses, Factoring factoring, const Kernels *kernels,
                      BodyModel *body);

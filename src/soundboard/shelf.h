/* Shelving and bell filters of second order, as state-variable filters with trapezoidal
 * integrators. Their state means the same whatever their gain, so that may change as they run. */
#pragma once

#include "dsp/quad.h"

#include <stdbool.h>

typedef enum { LOW_SHELF, BELL, HIGH_SHELF } ShelfKind;

typedef struct {
    float a1, a2, a3;       /* the integrators' coefficients */
    float input, band, low; /* the weights of the output */
} Shelf;

/* Starts as zeros. */
typedef struct {
    float band, low;
} ShelfState;

/* The prewarped frequency at which a shelf has half of its gain in decibels, or a bell all. */
static inline float shelf_corner(double frequency_hz, double rate_hz) {
    return (float)tan(PI * frequency_hz / rate_hz);
}

/* A shelf is as steep as it can be without overshoot, and a bell is about two octaves wide. */
static inline Shelf shelf_make(ShelfKind kind, float corner, float gain) {
    float root = sqrtf(gain);
    float damping = kind == BELL ? sqrtf(2) / root : sqrtf(2);
    if (kind != BELL)
        corner = kind == LOW_SHELF ? corner / sqrtf(root) : corner * sqrtf(root);
    float a1 = 1 / (1 + corner * (corner + damping));
    Shelf shelf = {a1, corner * a1, corner * corner * a1, 1, damping * (gain - 1), 0};
    if (kind == LOW_SHELF) {
        shelf.band = damping * (root - 1);
        shelf.low = gain - 1;
    } else if (kind == HIGH_SHELF) {
        shelf.input = gain;
        shelf.band = damping * (1 - root) * root;
        shelf.low = 1 - gain;
    }
    return shelf;
}

/* A shelf that goes down to nothing. */
static inline Shelf shelf_butterworth(bool high_pass, double corner_hz, double rate_hz) {
    Shelf shelf = shelf_make(LOW_SHELF, shelf_corner(fmin(corner_hz, 0.499 * rate_hz), rate_hz), 1);
    shelf.input = high_pass ? 1 : 0;
    shelf.band = high_pass ? -sqrtf(2) : 0;
    shelf.low = high_pass ? -1 : 1;
    return shelf;
}

static inline float shelf_step(const Shelf *shelf, ShelfState *state, float in) {
    float high = in - state->low;
    float band = shelf->a1 * state->band + shelf->a2 * high;
    float low = state->low + shelf->a2 * state->band + shelf->a3 * high;
    state->band = 2 * band - state->band;
    state->low = 2 * low - state->low;
    return shelf->input * in + shelf->band * band + shelf->low * low;
}

#define SILENT_STATE 1e-15F

/* Call it at each tick. Rounding would otherwise keep a state from ever reaching silence. */
static inline void shelf_settle(ShelfState *state) {
    if (fabsf(state->band) + fabsf(state->low) < SILENT_STATE)
        *state = (ShelfState){0};
}

/* Four of them side by side, which cost no more than one. */
typedef struct {
    Quad band_from_band, band_from_high, low_from_band, low_from_high;
    Quad input, band, low;
} Shelves;

/* Starts as zeros. */
typedef struct {
    Quad band, low;
} ShelvesState;

void shelves_set(Shelves *shelves, int lane, Shelf shelf);

/* Sets a lane and the next, so that with one input their outputs add up to that of two shelves in
 * series. Their corners must differ, and neither may be a bell. */
void shelves_set_series(Shelves *shelves, int lane, Shelf first, Shelf second);

/* shelf_step()'s formulas are multiplied out, so that a state waits less for the one before. */
static inline Quad shelves_step(const Shelves *shelves, ShelvesState *state, Quad in) {
    Quad high = in - state->low;
    Quad band = shelves->band_from_band * state->band + shelves->band_from_high * high;
    Quad out =
        shelves->input * in + shelves->low * state->low + shelves->band * (band + state->band);
    state->low =
        (state->low + shelves->low_from_band * state->band) + shelves->low_from_high * high;
    state->band = band;
    return out;
}

static inline void shelves_settle(ShelvesState *state) {
    QuadInts sounding = quad_abs(state->band) + quad_abs(state->low) >= SILENT_STATE;
    state->band = (Quad)((QuadInts)state->band & sounding);
    state->low = (Quad)((QuadInts)state->low & sounding);
}

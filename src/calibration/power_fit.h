/* Filter design by weighted equation error (Smith, "Physical Audio Signal Processing", 2010, on
 * frequency-response matching). Only the magnitude matters to us, so it is the power response that
 * is matched: a ratio of polynomials in x = sin^2(w / 2). */
#pragma once

#include "base/least_squares.h"
#include "base/maths.h"
#include "dsp/section.h"

typedef struct {
    double x;
    double value; /* positive */
    double weight;
} PowerPoint;

/* `angle` is w, in radians a frame. */
static inline PowerPoint power_point(double angle, double value, double weight) {
    return (PowerPoint){square(sin(angle / 2)), value, weight};
}

enum { POWER_UNKNOWNS = 4 };

/* Minimises the weighted error of B value = C, relative to the value. `workspace` has
 * POWER_UNKNOWNS unknowns. */
PowerCurve power_fit(const PowerPoint *points, int count, LeastSquares *workspace);

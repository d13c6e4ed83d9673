/* Filter design by weighted equation error (Smith, "Physical Audio Signal Processing", 2010, on
 * frequency-response matching). Only the magnitude matters to us, so it is the power response that
 * is matched: a ratio of polynomials in x = sin^2(w / 2). */
#pragma once

#include "base/least_squares.h"
#include "dsp/section.h"

typedef struct {
    double angle; /* w, in radians a frame */
    double value; /* positive */
    double weight;
} PowerPoint;

/* C(x) / B(x) = (c0 + c1 x + c2 x^2) / (1 + b x). No coefficient is negative, so it is positive at
 * every frequency, also far from the points. */
typedef struct {
    double c[3], b;
} PowerCurve;

enum { POWER_UNKNOWNS = 4 };

/* Minimises the weighted error of B value = C, relative to the value. `workspace` has
 * POWER_UNKNOWNS unknowns. */
PowerCurve power_fit(const PowerPoint *points, int count, LeastSquares *workspace);

double power_curve_at(PowerCurve curve, double angle);

/* The stable, minimum-phase filter whose power gain is 1 / (offset + the curve). */
Section power_curve_filter(PowerCurve curve, double offset);

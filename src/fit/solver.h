/* Nonlinear least squares, by MINPACK's Levenberg-Marquardt method. */
#pragma once

#include <stdbool.h>

enum { SOLVER_MAX_UNKNOWNS = 16, SOLVER_MAX_RESIDUALS = 2048 };

typedef struct {
    int unknowns, residuals; /* there are at least as many residuals as unknowns */

    /* Writes the residuals. If `slopes` is not NULL, also writes the derivative of residual i by
     * unknown j at slopes[j * residuals + i]. */
    void (*evaluate)(void *context, const double *x, double *residuals, double *slopes);
    void *context;
    bool has_slopes; /* otherwise they are found by differences */
    int iterations;
} Problem;

/* Improves `x`, whose unknowns should all be of about the scale of 1, and returns the sum of the
 * squared residuals. */
double solve(const Problem *problem, double *x);

/* A residual whose square grows only linearly beyond `knee`, so that outliers count for less. */
double soften(double residual, double knee);

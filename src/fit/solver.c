#include "fit/solver.h"

#include "base/maths.h"

#include <cminpack.h>
#include <stddef.h>

#define TOLERANCE 1e-3
#define DIFFERENCE_STEP                                                                            \
    0.004 /* far above the rounding of a model that runs in single precision                       \
           */
#define FIRST_STEP 0.5

enum { WANTS_SLOPES = 2 };

static int callback(void *argument, int rows, int columns, const double *x, double *residuals,
                    double *slopes, int stride, int wanted) {
    const Problem *problem = argument;
    double scratch[SOLVER_MAX_RESIDUALS];
    if (wanted != WANTS_SLOPES) {
        problem->evaluate(problem->context, x, residuals, NULL);
    } else if (problem->has_slopes) {
        problem->evaluate(problem->context, x, scratch, slopes);
    } else {
        for (int j = 0; j < columns; j++) {
            double moved[SOLVER_MAX_UNKNOWNS];
            for (int i = 0; i < columns; i++)
                moved[i] = x[i] + (i == j ? DIFFERENCE_STEP : 0);
            problem->evaluate(problem->context, moved, scratch, NULL);
            for (int i = 0; i < rows; i++)
                slopes[j * stride + i] = (scratch[i] - residuals[i]) / DIFFERENCE_STEP;
        }
    }
    return 0;
}

double solve(const Problem *problem, double *x) {
    double residuals[SOLVER_MAX_RESIDUALS];
    double slopes[SOLVER_MAX_RESIDUALS * SOLVER_MAX_UNKNOWNS];
    double long_work[SOLVER_MAX_RESIDUALS];
    double work[4][SOLVER_MAX_UNKNOWNS];
    double scales[SOLVER_MAX_UNKNOWNS];
    int pivots[SOLVER_MAX_UNKNOWNS];
    int counts[2];
    double size = 0;
    for (int j = 0; j < problem->unknowns; j++) {
        scales[j] = 1;
        size += square(x[j]);
    }
    const int given_scales = 2;
    Problem copy = *problem;
    lmder(callback, &copy, problem->residuals, problem->unknowns, x, residuals, slopes,
          problem->residuals, TOLERANCE, 0, 0, problem->iterations, scales, given_scales,
          size > 0 ? FIRST_STEP / sqrt(size) : FIRST_STEP, 0, &counts[0], &counts[1], pivots,
          work[0], work[1], work[2], work[3], long_work);
    double cost = 0;
    for (int i = 0; i < problem->residuals; i++)
        cost += square(residuals[i]);
    return isfinite(cost) ? cost : INFINITY;
}

double soften(double residual, double knee) {
    return residual / sqrt(sqrt(1 + square(residual / knee)));
}

/* Weighted linear least squares through the normal equations, by Cholesky's method.
 *
 * Add the equations one by one, or write `gram` and `moments` where they have closed forms. Then
 * factor once, and solve for as many targets as there are. The normal equations square the
 * problem's condition number, so this is for bases that are far from dependent, or for a ridge. */
#pragma once

#include <stdbool.h>

typedef struct {
    int unknowns;
    double *gram;    /* [row][column]: the products of the basis. Only column <= row is used. */
    double *moments; /* [unknowns]: the products of the basis with the target */
} LeastSquares;

/* Starts with no equations. After a failure, as after success, least_squares_free() is safe. */
bool least_squares_init(LeastSquares *problem, int unknowns);
void least_squares_free(LeastSquares *problem);

/* Forgets all equations. */
void least_squares_clear(LeastSquares *problem);

/* Adds weight * (row . x - target)^2 to what is minimised. */
void least_squares_add(LeastSquares *problem, const double *row, double target, double weight);

/* Replaces `gram` by its factor, after raising its diagonal by the share `ridge`, which holds back
 * what the equations hardly determine. False if they do not determine every unknown. */
bool least_squares_factor(LeastSquares *problem, double ridge);

/* After factoring: finds x[unknowns] for `moments`, which may be those of any target, or x. */
void least_squares_solve(const LeastSquares *problem, const double *moments, double *x);

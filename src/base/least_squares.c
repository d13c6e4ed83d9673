#include "base/least_squares.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

bool least_squares_init(LeastSquares *problem, int unknowns) {
    *problem = (LeastSquares){unknowns, calloc((size_t)unknowns * unknowns, sizeof(double)),
                              calloc(unknowns, sizeof(double))};
    return problem->gram && problem->moments;
}

void least_squares_free(LeastSquares *problem) {
    free(problem->gram);
    free(problem->moments);
    *problem = (LeastSquares){0};
}

void least_squares_clear(LeastSquares *problem) {
    memset(problem->gram, 0, sizeof(double) * problem->unknowns * problem->unknowns);
    memset(problem->moments, 0, sizeof(double) * problem->unknowns);
}

static double *gram_row(const LeastSquares *problem, int row) {
    return &problem->gram[(size_t)row * problem->unknowns];
}

void least_squares_add(LeastSquares *problem, const double *row, double target, double weight) {
    for (int i = 0; i < problem->unknowns; i++) {
        double weighted = weight * row[i];
        double *products = gram_row(problem, i);
        for (int j = 0; j <= i; j++)
            products[j] += weighted * row[j];
        problem->moments[i] += weighted * target;
    }
}

static double dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

bool least_squares_factor(LeastSquares *problem, double ridge) {
    for (int i = 0; i < problem->unknowns; i++) {
        double *row = gram_row(problem, i);
        for (int j = 0; j < i; j++) {
            const double *above = gram_row(problem, j);
            row[j] = (row[j] - dot(row, above, j)) / above[j];
        }
        double left = row[i] * (1 + ridge) - dot(row, row, i);
        if (!(left > row[i] * problem->unknowns * DBL_EPSILON))
            return false;
        row[i] = sqrt(left);
    }
    return true;
}

void least_squares_solve(const LeastSquares *problem, const double *moments, double *x) {
    for (int i = 0; i < problem->unknowns; i++) {
        const double *row = gram_row(problem, i);
        x[i] = (moments[i] - dot(row, x, i)) / row[i];
    }
    for (int i = problem->unknowns - 1; i >= 0; i--) {
        const double *row = gram_row(problem, i);
        x[i] /= row[i];
        for (int j = 0; j < i; j++)
            x[j] -= row[j] * x[i];
    }
}

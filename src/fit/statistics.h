/* Means and smooth curves that a few bad values cannot pull far. */
#pragma once

#include "base/maths.h"

/* Starts as zeros. */
typedef struct {
    double sum, weight;
} Mean;

static inline void mean_add(Mean *mean, double value, double weight) {
    if (weight > 0) {
        mean->sum += weight * value;
        mean->weight += weight;
    }
}

static inline double mean_or(Mean mean, double otherwise) {
    return mean.weight > 0 ? mean.sum / mean.weight : otherwise;
}

static inline double bell(double distance) {
    return exp(-distance * distance / 2);
}

/* Sorts `values`. With none, returns 0. */
double median(double *values, int count);

enum { CURVE_POINTS = 160 };

/* Values at whole-numbered places, such as keys or partials. Starts as zeros. */
typedef struct {
    double value[CURVE_POINTS];
    double weight[CURVE_POINTS]; /* 0 where there is no value */
} Curve;

static inline void curve_set(Curve *curve, int place, double value, double weight) {
    curve->value[place] = weight > 0 ? value : 0;
    curve->weight[place] = weight;
}

/* Fills every place below `count` by robust local regression over about `width` places to each
 * side, or further where values are sparse. With no values at all it gives `otherwise`. */
Curve curve_smooth(const Curve *curve, int count, double width, double otherwise);

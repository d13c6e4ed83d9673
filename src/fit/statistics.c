#include "fit/statistics.h"

#include "base/maths.h"

#include <stdlib.h>

enum { ROBUST_PASSES = 3, LEAST_NEIGHBOURS = 3 };
#define OUTLIER_SPREADS 3.5 /* a value this many median deviations away counts half */
#define SLOPE_RESTRAINT 0.05

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double median(double *values, int count) {
    if (count == 0)
        return 0;
    qsort(values, count, sizeof *values, ascending);
    return (values[count / 2] + values[(count - 1) / 2]) / 2;
}

static double reach_at(const Curve *curve, int count, int place, double width) {
    int found = curve->weight[place] > 0;
    int distance = 0;
    while (found < LEAST_NEIGHBOURS && ++distance < count)
        found += (place >= distance && curve->weight[place - distance] > 0) +
                 (place + distance < count && curve->weight[place + distance] > 0);
    return fmax(width, 0.6 * distance);
}

/* A weighted straight line through the values near `place`, read there. */
static double line_at(const Curve *curve, const double *trust, int count, int place, double width,
                      double otherwise) {
    double reach = reach_at(curve, count, place, width);
    Line line = {0};
    for (int i = 0; i < count; i++) {
        double distance = (i - place) / reach;
        line_add(&line, distance, curve->value[i], curve->weight[i] * trust[i] * bell(distance));
    }
    /* A slope is not followed far beyond the values. */
    return mean_or(line.y, otherwise) -
           line_slope(&line, SLOPE_RESTRAINT) * clamp(mean_or(line.x, 0), -1.5, 1.5);
}

Curve curve_smooth(const Curve *curve, int count, double width, double otherwise) {
    Curve smooth = {0};
    double trust[CURVE_POINTS];
    for (int i = 0; i < count; i++)
        trust[i] = 1;
    for (int pass = 0; pass < ROBUST_PASSES; pass++) {
        double deviations[CURVE_POINTS];
        int values = 0;
        for (int i = 0; i < count; i++) {
            curve_set(&smooth, i, line_at(curve, trust, count, i, width, otherwise), 1);
            if (curve->weight[i] > 0)
                deviations[values++] = fabs(curve->value[i] - smooth.value[i]);
        }
        double limit = OUTLIER_SPREADS * median(deviations, values) + 1e-9;
        for (int i = 0; i < count; i++)
            trust[i] = 1 / (1 + pow((curve->value[i] - smooth.value[i]) / limit, 4));
    }
    return smooth;
}

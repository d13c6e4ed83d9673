/* A recording against its rendering. Each difference is in decibels, positive where the recording
 * has more, after the take's overall gain. It comes with a weight, 0 where it tells nothing. */
#pragma once

#include "fit/project.h"

typedef struct {
    double db, weight;
} Difference;

/* One partial's level, mostly near the start. */
Difference compare_partial(const Take *take, int n);

/* One band and frame, of the whole sound or of what lies between the partials. The recording's
 * noise is no part of a piano, so the rendering is given the same before they are compared. */
Difference compare_total(const Take *take, int band, int frame);
Difference compare_between(const Take *take, int band, int frame);

/* The mean size of compare_total() over the cells that can be heard. */
double comparison_error_db(const Take *take);

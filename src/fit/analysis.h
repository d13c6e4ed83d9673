/* The measurements of one note. A recording and its rendering go through the same code, so that
 * what the measuring itself does to a sound cancels when they are compared. */
#pragma once

#include "fit/pitch.h"

enum { TRACK_POINTS = 106, CELL_FRAMES = 7, ATTACK_FRAMES = 3 };

/* A track's points lengthen from 15 ms at the start to 200 ms at 8 s. */
double track_edge_s(int point);

static inline double track_time_s(int point) {
    return (track_edge_s(point) + track_edge_s(point + 1)) / 2;
}

extern const double CELL_EDGES_S[CELL_FRAMES + 1];

/* One partial's power over time. */
typedef struct {
    float power[TRACK_POINTS];
    float floor[TRACK_POINTS]; /* what the gaps beside it hold, and so its own band too */
    int first;                 /* the band's filter has settled from this point */
} Track;

/* Powers are means over the channels, against full scale. */
typedef struct {
    int partials, points, frames; /* how much of each is valid */
    Track tracks[MAX_PARTIALS];
    float total[BANDS][CELL_FRAMES];
    float between[BANDS][CELL_FRAMES]; /* without the partials */
    float noise[BANDS];                /* the steady part of `between` */
    double early_power;                /* of all bands in the first half second */
    double brightness;                 /* their centroid then, in octaves above 1 Hz */
    double spread;                     /* their variance about it */

    float phantoms[MAX_PARTIALS]; /* the power at the sum of two adjacent partials, or 0 */
    float phantom_floors[MAX_PARTIALS];
} Analysis;

/* Only `total`, `early_power`, `brightness` and `spread`. */
bool analyse_loudness(Transforms *transforms, const Clip *clip, Analysis *analysis);

bool analyse(Transforms *transforms, const Clip *clip, const Series *series, Analysis *analysis);

/* How far a point can be trusted, from 0 in the floor to 1 well above it. */
double track_trust(const Track *track, int point);

/* A point's power without the floor. */
double track_db(const Track *track, int point);

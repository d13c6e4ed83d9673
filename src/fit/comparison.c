#include "fit/comparison.h"

#define PARTIAL_SPAN_S 0.8
#define HEARD_DB 45.0 /* under the note's early power, a cell has full weight; */
#define LOST_DB 65.0  /* and here, the least */
#define LEAST_WEIGHT 0.02

Difference compare_partial(const Take *take, int n) {
    if (n >= take->recorded->partials || n >= take->rendered->partials)
        return (Difference){0};
    const Track *recorded = &take->recorded->tracks[n];
    const Track *rendered = &take->rendered->tracks[n];
    Mean mean = {0};
    for (int point = max_int(recorded->first, rendered->first);
         point < min_int(take->recorded->points, take->rendered->points); point++) {
        /* A dip of a beat that falls a little early or late says nothing of the level. */
        double strength = pow((double)recorded->power[point] * rendered->power[point], 0.15);
        mean_add(&mean, track_db(recorded, point) - track_db(rendered, point),
                 track_trust(recorded, point) * (0.02 + track_trust(rendered, point)) * strength *
                     exp(-track_time_s(point) / PARTIAL_SPAN_S));
    }
    return (Difference){clamp(mean_or(mean, 0) - take->gain_db, -30, 30),
                        mean.weight > 0 ? take->trust[n] : 0};
}

static Difference compare_cells(const Take *take, double recorded, double rendered, int band,
                                int frame) {
    if (frame >= min_int(take->recorded->frames, take->rendered->frames) ||
        band_hz(band + 1) > take->rate_hz / 2)
        return (Difference){0};
    double noise = take->recorded->noise[band];
    rendered *= square(db_to_gain(take->gain_db));
    double louder = fmax(recorded, rendered);
    double under_db = power_to_db(take->recorded->early_power / louder);
    double weight = clamp((LOST_DB - under_db) / (LOST_DB - HEARD_DB), LEAST_WEIGHT, 1) *
                    clamp(power_to_db(louder / (noise + 1e-30)) / 6 - 0.5, 0, 1);
    return (Difference){power_to_db(recorded) - power_to_db(rendered + noise), weight};
}

Difference compare_total(const Take *take, int band, int frame) {
    return compare_cells(take, take->recorded->total[band][frame],
                         take->rendered->total[band][frame], band, frame);
}

Difference compare_between(const Take *take, int band, int frame) {
    return compare_cells(take, take->recorded->between[band][frame],
                         take->rendered->between[band][frame], band, frame);
}

double comparison_error_db(const Take *take) {
    Mean error = {0};
    for (int band = 1; band < BANDS; band++) {
        for (int frame = 0; frame < CELL_FRAMES; frame++) {
            Difference cell = compare_total(take, band, frame);
            mean_add(&error, fabs(cell.db), square(cell.weight));
        }
    }
    return mean_or(error, 0);
}

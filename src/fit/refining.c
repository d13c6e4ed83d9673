/* Renders every recorded note through the engine, and moves the design towards the recordings. */
#include "fit/comparison.h"
#include "fit/knock.h"
#include "fit/levels.h"
#include "fit/phantoms.h"
#include "fit/room.h"
#include "fit/studio.h"
#include "fit/tables.h"

enum { PASSES = 7, ROOM_PASSES = 4 };

#define LARGEST_STEP_DB 10.0

static double step_of(Mean mean) {
    return clamp(mean_or(mean, 0), -LARGEST_STEP_DB, LARGEST_STEP_DB);
}

/* A partial that could not be followed goes by its band, if partials are what fills that band. */
static void add_band_difference(const Take *take, double hz, Mean *mean) {
    int band = clamp_int((int)lround(band_of(hz)), 0, BANDS - 1);
    for (int frame = 2; frame < CELL_FRAMES; frame++) {
        Difference cell = compare_total(take, band, frame);
        bool tonal = take->rendered->total[band][frame] > 2 * take->rendered->between[band][frame];
        mean_add(mean, cell.db / 2, tonal ? cell.weight : 0);
    }
}

static void refine_partials(KeyFit *key) {
    float audibility[MOST_LAYERS][MAX_PARTIALS];
    for (int i = 0; i < key->layers; i++)
        levels_audibility(key->takes[i], audibility[i]);
    for (int n = 0; n < key->series.count; n++) {
        Mean own = {0};
        Mean band = {0, 0.1};
        for (int i = 0; i < key->layers; i++) {
            Difference partial = compare_partial(key->takes[i], n);
            mean_add(&own, partial.db,
                     partial.weight * audibility[i][n] / (1 + square(partial.db / 8)));
            add_band_difference(key->takes[i], key->series.hz[n], &band);
        }
        key->gain_db[n] += (float)step_of(own.weight > 0 ? own : band);
    }
}

bool refine(Project *project, Error *error) {
    for (int pass = 0; pass < PASSES; pass++) {
        project_step(project, pass, PASSES);
        /* The undamped top strings ring in every note, so they need their tables early. */
        if (!fill_keys(project, error) || !studio_imitate_takes(project, error) ||
            !studio_hear_alone(project, KNOCK_ALONE, error) ||
            !studio_hear_alone(project, PHANTOMS_ALONE, error))
            return false;
        if (pass < ROOM_PASSES)
            room_refine(project);
        knock_refine(project);
        phantoms_refine(project);
        EACH_RECORDED_KEY(key, project) {
            refine_partials(key);
            levels_restrain(project, key);
            write_partials(project, key);
        }
    }
    return fill_keys(project, error);
}

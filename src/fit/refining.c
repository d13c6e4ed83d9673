/* Renders every recorded note through the engine, and moves the design towards the recordings. */
#include "fit/comparison.h"
#include "fit/knock.h"
#include "fit/levels.h"
#include "fit/room.h"
#include "fit/studio.h"
#include "fit/tables.h"

enum { PASSES = 7, ROOM_PASSES = 4 };

#define LARGEST_STEP_DB 10.0
#define RESONANCE_REACH 0.05 /* of a longitudinal mode's frequency */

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

/* The level at which the loudest note's phantom partials would match, or NAN. */
static double phantom_level_db(const KeyDesign *design, const Take *take) {
    enum { LEAST_PHANTOMS = 3 };
    const Analysis *recorded = take->recorded;
    double differences_db[MAX_PARTIALS];
    int count = 0;
    for (int n = 0; n < MAX_PARTIALS; n++) {
        double rendered = take->rendered->phantoms[n] * square(db_to_gain(take->gain_db));
        double floor = recorded->phantom_floors[n];
        if (floor > 0 && rendered > 0 &&
            fmax(recorded->phantoms[n], rendered) > fmax(4 * floor, 1e-7 * recorded->early_power))
            differences_db[count++] =
                power_to_db(fmax(recorded->phantoms[n] - floor, floor / 4) / rendered);
    }
    return count < LEAST_PHANTOMS
               ? NAN
               : design->longitudinal_db +
                     clamp(median(differences_db, count), -LARGEST_STEP_DB, LARGEST_STEP_DB);
}

/* The damping at which the phantoms at the first two longitudinal modes would match, or NAN. */
static double longitudinal_decay_per_s(const KeyDesign *design, const KeyFit *key) {
    const Take *take = loudest_take(key);
    double recorded = 0;
    double rendered = 0;
    for (int n = 2; n <= key->series.count; n++) {
        double mode = series_phantom_hz(&key->series, n) / design->longitudinal_hz;
        if (mode < 2.5 && fabs(mode / round(mode) - 1) < RESONANCE_REACH &&
            take->recorded->phantoms[n - 1] > 0 && take->rendered->phantoms[n - 1] > 0) {
            recorded += take->recorded->phantoms[n - 1];
            rendered += take->rendered->phantoms[n - 1] * square(db_to_gain(take->gain_db));
        }
    }
    return rendered > 0
               ? design->longitudinal_decay_per_s * clamp(sqrt(rendered / recorded), 0.5, 2.5)
               : NAN;
}

static void refine_longitudinal(Project *project) {
    Curve levels = {0};
    Curve decays = {0};
    EACH_RECORDED_KEY(key, project) {
        double level_db = phantom_level_db(design_of(project, key), loudest_take(key));
        double decay_per_s = longitudinal_decay_per_s(design_of(project, key), key);
        curve_set(&levels, place_of(key), level_db, !isnan(level_db));
        curve_set(&decays, place_of(key), log(decay_per_s), !isnan(decay_per_s));
    }
    const KeyDesign *first = design_of(project, project->keys);
    Curve level = curve_smooth(&levels, KEY_COUNT, 5, first->longitudinal_db);
    Curve decay = curve_smooth(&decays, KEY_COUNT, 8, log(first->longitudinal_decay_per_s));
    EACH_KEY(key, project) {
        KeyDesign *design = design_of(project, key);
        int place = place_of(key);
        double log_decay = decays.weight[place] > 0 ? decays.value[place] : decay.value[place];
        design->longitudinal_db = in_steps(clamp(level.value[place], -40, 10), 10);
        design->longitudinal_decay_per_s = rounded(clamp(exp(log_decay), 40, 300), 3);
    }
}

bool refine(Project *project, Error *error) {
    for (int pass = 0; pass < PASSES; pass++) {
        project_step(project, pass, PASSES);
        /* The undamped top strings ring in every note, so they need their tables early. */
        if (!fill_keys(project, error) || !studio_imitate_takes(project, error) ||
            !studio_hear_knocks(project, error))
            return false;
        if (pass < ROOM_PASSES)
            room_refine(project);
        knock_refine(project);
        refine_longitudinal(project);
        EACH_RECORDED_KEY(key, project) {
            refine_partials(key);
            levels_restrain(project, key);
            write_partials(project, key);
        }
    }
    return fill_keys(project, error);
}

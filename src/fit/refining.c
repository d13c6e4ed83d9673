/* Renders every recorded note through the engine, and moves the design towards the recordings. */
#include "fit/comparison.h"
#include "fit/levels.h"
#include "fit/room.h"
#include "fit/studio.h"
#include "fit/tables.h"
#include "model/touch.h"

enum { PASSES = 7, ROOM_PASSES = 4 };

#define LARGEST_STEP_DB 10.0
#define KNOCK_STEP_SHARE 0.8 /* neighbouring bands overlap, so a whole step would overshoot */
#define WEAKEST_KNOCK_DB (-45.0)
#define STRONGEST_KNOCK_DB 55.0
#define LARGEST_KNOCK_TRIM_DB 12.0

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

/* The knock's difference in one band of one note. */
static Mean knock_difference(const Take *take, int band) {
    static const double says[] = {1, 1, 0.7, 0.4};
    Mean mean = {0};
    for (int frame = 0; frame < COUNT_OF(says); frame++) {
        Difference cell = compare_between(take, band, frame);
        mean_add(&mean, cell.db, says[frame] * cell.weight);
    }
    return mean;
}

/* Also gathers what is left over at each dynamic. */
static void refine_knock(Project *project, const KeyFit *key, Curve trims[DYNAMICS]) {
    KeyDesign *design = design_of(project, key);
    Mean left_over[DYNAMICS] = {{0}};
    double steps_db[BANDS];
    for (int band = 0; band < BANDS; band++) {
        Mean layers[MOST_LAYERS];
        Mean all = {0, 0.02};
        for (int i = 0; i < key->layers; i++) {
            layers[i] = knock_difference(key->takes[i], band);
            mean_add(&all, mean_or(layers[i], 0), layers[i].weight);
        }
        steps_db[band] = step_of(all);
        for (int i = 0; i < key->layers; i++)
            for (int dynamic = 0; dynamic < DYNAMICS; dynamic++)
                mean_add(&left_over[dynamic], mean_or(layers[i], 0) - mean_or(all, 0),
                         layers[i].weight *
                             (1 - fabs(touch_dynamic(key->takes[i]->entry.velocity) - dynamic)));
    }
    for (int band = 0; band < BANDS; band++) {
        double beside_db =
            (steps_db[max_int(band - 1, 0)] + steps_db[min_int(band + 1, BANDS - 1)]) / 2;
        double db =
            design->knock_db[band] + KNOCK_STEP_SHARE * lerp(steps_db[band], beside_db, 0.3);
        design->knock_db[band] = in_steps(clamp(db, WEAKEST_KNOCK_DB, STRONGEST_KNOCK_DB), 10);
    }
    for (int dynamic = 0; dynamic < DYNAMICS; dynamic++)
        curve_set(&trims[dynamic], place_of(key),
                  design->knock_trim_db[dynamic] + step_of(left_over[dynamic]),
                  fmin(left_over[dynamic].weight / 20, 1));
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

static void refine_keys(Project *project) {
    Curve trims[DYNAMICS] = {{.value = {0}}};
    Curve phantoms = {0};
    EACH_RECORDED_KEY (key, project) {
        refine_partials(key);
        write_partials(project, key);
        refine_knock(project, key, trims);
        double level_db = phantom_level_db(design_of(project, key), loudest_take(key));
        curve_set(&phantoms, place_of(key), level_db, !isnan(level_db));
    }
    for (int dynamic = 0; dynamic < DYNAMICS; dynamic++) {
        Curve smooth = curve_smooth(&trims[dynamic], KEY_COUNT, 4, 0);
        EACH_KEY (key, project)
            design_of(project, key)->knock_trim_db[dynamic] = in_steps(
                clamp(smooth.value[place_of(key)], -LARGEST_KNOCK_TRIM_DB, LARGEST_KNOCK_TRIM_DB),
                10);
    }
    Curve smooth =
        curve_smooth(&phantoms, KEY_COUNT, 5, design_of(project, project->keys)->longitudinal_db);
    EACH_KEY (key, project)
        design_of(project, key)->longitudinal_db =
            in_steps(clamp(smooth.value[place_of(key)], -40, 10), 10);
}

bool refine(Project *project, Error *error) {
    for (int pass = 0; pass < PASSES; pass++) {
        project_step(project, pass, PASSES);
        /* The undamped top strings ring in every note, so they need their tables early. */
        if (!fill_keys(project, error) || !studio_imitate_takes(project, error))
            return false;
        if (pass < ROOM_PASSES)
            room_refine(project);
        refine_keys(project);
    }
    return fill_keys(project, error);
}

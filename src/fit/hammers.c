/* Fits each key's hammer to how its spectrum changes with velocity.
 *
 * The soundboard colours every layer alike, so the differences between layers belong to the hammer
 * alone. Keys are fitted one by one, then drawn towards a smooth curve through them all and fitted
 * again. A key that was not recorded starts from that curve. */
#include "base/random.h"
#include "fit/blow.h"
#include "fit/levels.h"
#include "fit/solver.h"
#include "fit/tables.h"
#include "model/touch.h"

#include <string.h>

/* Stiffness is fitted as the compression at this force, which hardly depends on the exponent. */
#define REFERENCE_FORCE_N 10.0

/* The errors that count as 1. */
#define LAYER_ERROR_DB 2.0
#define BOARD_ERROR_DB 9.0
#define UNSTEADY_DB 2.5
#define SOFT_SHORTFALL_DB 15.0
#define LOUD_SHORTFALL_DB 6.0
#define TOP_SHORTFALL_DB                                                                           \
    12.0                 /* more at C8, where even a rigid hammer stays longer than a period       \
                          */
#define USUAL_BANDS 20.0 /* auditory bands in which a bass note is heard */

/* A library's velocities are its own, so the felt may also be trimmed along them. */
enum {
    LOG_COMPRESSION,
    EXPONENT,
    LOG_HYSTERESIS,
    LOG_MASS,
    LOG_HARDNESS,
    UNKNOWNS = LOG_HARDNESS + HARDNESS_POINTS
};
static const double FIRST_SPREADS[UNKNOWNS] = {0.6, 0.6, 1.2, 0.1, 0.15, 0.15, 0.15, 0.15, 0.15};
static const double LATER_SPREADS[UNKNOWNS] = {0.15, 0.2, 0.4, 0.04, 0.1, 0.1, 0.1, 0.1, 0.1};

/* The trims may take back only this share of the brightness that a faster blow gives. */
#define LARGEST_SOFTENING 0.7
#define SOFTENING_ERROR 0.01
#define BEND_ERROR 0.15

/* A treble note has so few partials that one passing through a notch of the force's spectrum makes
 * the note falter as it is played louder. So each must rise steadily over these velocities. */
static const int STEADY_VELOCITIES[] = {7, 22, 37, 52, 67, 82, 97, 112, 127};
enum { STEADY_STEPS = COUNT_OF(STEADY_VELOCITIES), STEADY_PARTIALS = 4, LOWEST_STEADIED_KEY = 60 };

enum { ROUNDS = 4, HAMMER_SEED = 7 };

typedef struct {
    double usual[KEY_COUNT][UNKNOWNS]; /* the published hammers */
    double smooth[KEY_COUNT][UNKNOWNS];
    double fitted[KEY_COUNT][UNKNOWNS];
    int round;
} Hammers;

typedef struct {
    Project *project;
    const KeyFit *key;
    const double *prior, *spreads;
    float audibility[MOST_LAYERS][MAX_PARTIALS];
    double band_weights[MAX_PARTIALS];
    double response_db[MAX_PARTIALS];
} Trial;

static void read_hammer(const KeyDesign *design, double *x) {
    x[EXPONENT] = design->hammer_exponent;
    x[LOG_COMPRESSION] = log(REFERENCE_FORCE_N / design->hammer_stiffness) / x[EXPONENT];
    x[LOG_HYSTERESIS] = log(fmax(design->hammer_hysteresis_s, 2e-5));
    x[LOG_MASS] = log(design->hammer_mass_g);
    for (int point = 0; point < HARDNESS_POINTS; point++)
        x[LOG_HARDNESS + point] = 0;
}

static void write_hammer(KeyDesign *design, const double *x) {
    design->hammer_exponent = (float)clamp(x[EXPONENT], 1.5, 4.8);
    double stiffness = REFERENCE_FORCE_N * exp(-x[LOG_COMPRESSION] * design->hammer_exponent);
    design->hammer_stiffness = (float)clamp(stiffness, 1e4, 1e23);
    design->hammer_hysteresis_s = (float)fmin(exp(x[LOG_HYSTERESIS]), 0.003);
    design->hammer_mass_g = (float)clamp(exp(x[LOG_MASS]), 1.5, 20);
    for (int point = 0; point < HARDNESS_POINTS; point++)
        design->hardness[point] = (float)exp(clamp(x[LOG_HARDNESS + point], -1, 1));
}

static void round_hammer(KeyDesign *design) {
    float *values[] = {&design->hammer_exponent, &design->hammer_stiffness,
                       &design->hammer_hysteresis_s, &design->hammer_mass_g};
    for (int i = 0; i < COUNT_OF(values); i++)
        *values[i] = rounded(*values[i], 4);
    for (int point = 0; point < HARDNESS_POINTS; point++)
        design->hardness[point] = rounded(design->hardness[point], 3);
}

static double *layer_residuals(Trial *trial, float blow_db[][MAX_PARTIALS], double *out) {
    const KeyFit *key = trial->key;
    LevelSplit split = levels_split(key, blow_db, trial->audibility);
    Mean offset = {0};
    for (int n = 0; n < key->series.count; n++)
        mean_add(&offset, split.partial_db[n] - trial->response_db[n],
                 split.support[n] * square(trial->band_weights[n]));
    for (int n = 0; n < key->series.count; n++) {
        double heard = 0;
        for (int i = 0; i < key->layers; i++) {
            double trust = key->takes[i]->trust[n];
            double error_db =
                blow_db[i][n] + split.partial_db[n] + split.note_db[i] - key->takes[i]->level_db[n];
            /* Where a partial is lost in the floor, it may be any weaker. */
            double weight =
                split.support[n] > 0 ? (trust > 0 ? sqrt(trust) : 0.7 * (error_db > 0)) : 0;
            *out++ = trial->band_weights[n] * weight * sqrt(trial->audibility[i][n]) *
                     soften(error_db / LAYER_ERROR_DB, 2);
            heard = fmax(heard, trust * trial->audibility[i][n]);
        }
        *out++ = trial->band_weights[n] * sqrt(heard) *
                 soften((split.partial_db[n] - trial->response_db[n] - mean_or(offset, 0)) /
                            BOARD_ERROR_DB,
                        2);
    }
    return out;
}

static double *steadiness_residuals(const Trial *trial, float blow_db[][MAX_PARTIALS],
                                    double *out) {
    for (int n = 0; n < STEADY_PARTIALS; n++) {
        double weight = key_nominal_hz(trial->key->key) * (n + 1) < 10000 ? 1.0 / (n + 1) : 0;
        for (int i = 1; i + 1 < STEADY_STEPS; i++)
            *out++ =
                weight * (blow_db[i - 1][n] - 2 * blow_db[i][n] + blow_db[i + 1][n]) / UNSTEADY_DB;
    }
    return out;
}

/* Spectra alone cannot tell a good blow from one so long that it hardly sounds the string, and is
 * then amplified with all its thump. So partial 1 must get a fair share of what a sudden blow
 * gives. */
static double *efficiency_residuals(const Trial *trial, float blow_db[][MAX_PARTIALS],
                                    double *out) {
    for (int i = 0; i < STEADY_STEPS; i++) {
        int velocity = STEADY_VELOCITIES[i];
        double shortfall_db =
            blow_sudden_db(trial->project->preset, trial->key->key, velocity) - blow_db[i][0];
        shortfall_db -= TOP_SHORTFALL_DB * clamp((trial->key->key - 84) / 24.0, 0, 1);
        *out++ =
            fmax(shortfall_db - lerp(SOFT_SHORTFALL_DB, LOUD_SHORTFALL_DB, velocity / 127.0), 0) /
            UNSTEADY_DB;
    }
    return out;
}

enum { TRIM_RESIDUALS = 2 * HARDNESS_POINTS - 3 };

static double *trim_residuals(const double *x, double *out) {
    const double *trims = &x[LOG_HARDNESS];
    /* A blow s times as fast is as short as one on felt s^((p-1)/(p+1)) times as hard. */
    double natural = log(touch_speed_m_per_s(127) / touch_speed_m_per_s(1)) /
                     (HARDNESS_POINTS - 1) * (x[EXPONENT] - 1) / (x[EXPONENT] + 1);
    for (int i = 1; i < HARDNESS_POINTS; i++) {
        *out++ = fmax(trims[i - 1] - trims[i] - LARGEST_SOFTENING * natural, 0) / SOFTENING_ERROR;
        if (i + 1 < HARDNESS_POINTS)
            *out++ = (trims[i - 1] - 2 * trims[i] + trims[i + 1]) / BEND_ERROR;
    }
    return out;
}

static bool is_steadied(const KeyFit *key) {
    return key->key >= LOWEST_STEADIED_KEY;
}

static int count_residuals(const KeyFit *key) {
    return UNKNOWNS + TRIM_RESIDUALS + (key->layers ? key->series.count * (key->layers + 1) : 0) +
           (is_steadied(key) ? STEADY_PARTIALS * (STEADY_STEPS - 2) + STEADY_STEPS : 0);
}

static void evaluate(void *context, const double *x, double *residuals,
                     double *slopes __attribute__((unused))) {
    Trial *trial = context;
    const KeyFit *key = trial->key;
    write_hammer(design_of(trial->project, key), x);
    int velocities[MOST_LAYERS + STEADY_STEPS];
    float blow_db[MOST_LAYERS + STEADY_STEPS][MAX_PARTIALS];
    for (int i = 0; i < key->layers; i++)
        velocities[i] = key->takes[i]->entry.velocity;
    memcpy(velocities + key->layers, STEADY_VELOCITIES, sizeof STEADY_VELOCITIES);
    blow_spectra(trial->project->preset, key->key, velocities,
                 key->layers + (is_steadied(key) ? STEADY_STEPS : 0), blow_db);

    for (int j = 0; j < UNKNOWNS; j++)
        *residuals++ = (x[j] - trial->prior[j]) / trial->spreads[j];
    residuals = trim_residuals(x, residuals);
    if (key->layers)
        residuals = layer_residuals(trial, blow_db, residuals);
    if (is_steadied(key))
        efficiency_residuals(trial, blow_db + key->layers,
                             steadiness_residuals(trial, blow_db + key->layers, residuals));
}

/* The notches of the force's spectrum make many local minima, so it starts from several places. */
static bool fit_key(Project *project, int index, int worker, void *context) {
    (void)worker;
    Hammers *hammers = context;
    const KeyFit *key = &project->keys[index];
    bool last_round = hammers->round == ROUNDS - 1;
    if (!key->layers && !last_round)
        return true;
    Trial trial = {
        project, key, hammers->smooth[index], hammers->round ? LATER_SPREADS : FIRST_SPREADS, {{0}},
        {0},     {0}};
    for (int i = 0; i < key->layers; i++)
        levels_audibility(key->takes[i], trial.audibility[i]);
    for (int n = 0; key->layers && n < key->series.count; n++) {
        trial.band_weights[n] = sqrt(levels_band_share(&key->series, n));
        trial.response_db[n] = board_db(project, key, key->series.hz[n]);
    }
    /* A treble key has few partials, but each of them matters the more. */
    double bands = 0;
    for (int n = 0; key->layers && n < key->series.count; n++)
        bands += square(trial.band_weights[n]) * trial.audibility[key->layers - 1][n];
    for (int n = 0; key->layers && n < key->series.count; n++)
        trial.band_weights[n] *= sqrt(USUAL_BANDS / fmax(bands, 2));
    Problem problem = {UNKNOWNS, count_residuals(key), evaluate, &trial, false, 15};
    Random random = random_stream(HAMMER_SEED, index * ROUNDS + hammers->round);
    double best[UNKNOWNS];
    memcpy(best, trial.prior, sizeof best);
    double best_cost = INFINITY;
    int starts = !key->layers ? 1 : (last_round || hammers->round == 0 ? 10 : 4);
    for (int start = 0; start < starts; start++) {
        double x[UNKNOWNS];
        for (int j = 0; j < UNKNOWNS; j++)
            x[j] = start == 1 ? hammers->fitted[index][j]
                              : trial.prior[j] +
                                    (start ? 0.8 * trial.spreads[j] * random_normal(&random) : 0);
        double cost = solve(&problem, x);
        if (cost < best_cost) {
            best_cost = cost;
            memcpy(best, x, sizeof x);
        }
    }
    memcpy(hammers->fitted[index], best, sizeof best);
    write_hammer(design_of(project, key), best);
    round_hammer(design_of(project, key));
    return true;
}

static void smooth_hammers(Project *project, Hammers *hammers) {
    for (int j = 0; j < UNKNOWNS; j++) {
        Curve found = {0};
        EACH_RECORDED_KEY(key, project)
            curve_set(&found, place_of(key),
                      hammers->fitted[place_of(key)][j] - hammers->usual[place_of(key)][j],
                      key->layers > 1 ? 1 : 0.1);
        Curve smooth = curve_smooth(&found, KEY_COUNT, 7, 0);
        for (int place = 0; place < KEY_COUNT; place++)
            hammers->smooth[place][j] = hammers->usual[place][j] + smooth.value[place];
    }
}

bool fit_hammers(Project *project, Error *error) {
    Hammers hammers;
    EACH_KEY(key, project)
        read_hammer(design_of(project, key), hammers.usual[place_of(key)]);
    memcpy(hammers.smooth, hammers.usual, sizeof hammers.usual);
    memcpy(hammers.fitted, hammers.usual, sizeof hammers.usual);
    for (hammers.round = 0; hammers.round < ROUNDS; hammers.round++) {
        project_step(project, hammers.round, ROUNDS);
        if (!project_each(project, KEY_COUNT, fit_key, &hammers, error))
            return false;
        smooth_hammers(project, &hammers);
        levels_fit(project);
    }
    return true;
}

/* The curves across the keyboard that need no rendering: inharmonicity, tuning, longitudinal
 * modes, strike point and the stereo image. */
#include "base/random.h"
#include "calibration/board_response.h"
#include "calibration/partials.h"
#include "calibration/tuning.h"
#include "fit/project.h"
#include "fit/tables.h"

#define STIFFNESS_OUTLIER 0.5       /* in ln B: beyond a change of wire gauge or winding */
#define STIFFNESS_IRREGULARITY 0.02 /* the same */
#define WIDEST_PAN 0.3
#define WIDEST_SPREAD 0.75 /* with the widest pan, mono then loses 3.2 dB at most */

enum { SCALE_SEED = 6, STRIKE_STEPS = 80, STRIKE_PARTIALS = 26 };

static void fit_inharmonicity(Project *project) {
    /* Far from any recording, B follows the shape of the published scale. */
    Curve found = {0};
    double usual[KEY_COUNT];
    EACH_KEY(key, project) {
        usual[place_of(key)] = log(pitch_typical_inharmonicity(key->key));
        if (key->layers)
            curve_set(&found, place_of(key), log(key->series.inharmonicity) - usual[place_of(key)],
                      0.02 + key->series.certainty);
    }
    Curve smooth = curve_smooth(&found, KEY_COUNT, 3, 0);
    Random random = random_stream(SCALE_SEED, 0);
    EACH_KEY(key, project) {
        int place = place_of(key);
        double value = smooth.value[place] + STIFFNESS_IRREGULARITY * random_normal(&random);
        if (key->layers && key->series.certainty > 0 &&
            fabs(found.value[place] - value) < STIFFNESS_OUTLIER)
            value = found.value[place];
        design_of(project, key)->inharmonicity = rounded(fmin(exp(value + usual[place]), 0.05), 4);
    }
}

static void fit_tuning(Project *project) {
    Curve found = {0};
    EACH_RECORDED_KEY(key, project)
        curve_set(&found, place_of(key),
                  ratio_to_cents(key->series.pitch_hz / key_nominal_hz(key->key)) -
                      tuning_stretch_cents(&project->preset->design, key->key),
                  1);
    Curve smooth = curve_smooth(&found, KEY_COUNT, 8, 0);
    EACH_KEY(key, project) {
        double cents = tuning_stretch_cents(&project->preset->design, key->key) +
                       smooth.value[place_of(key)] - smooth.value[KEY_A4 - FIRST_KEY];
        design_of(project, key)->tuning_cents = in_steps(clamp(cents, -100, 100), 100);
    }
}

static void fit_longitudinal_modes(Project *project) {
    Curve found = {0};
    double usual_hz[KEY_COUNT];
    EACH_KEY(key, project) {
        Wire wire = wire_tuned(project->preset, key->key, key_nominal_hz(key->key));
        usual_hz[place_of(key)] = wire_longitudinal_hz(&wire);
        if (key->layers && key->longitudinal_hz > 0)
            curve_set(&found, place_of(key), log(key->longitudinal_hz / usual_hz[place_of(key)]),
                      1);
    }
    Curve smooth = curve_smooth(&found, KEY_COUNT, 6, 0);
    EACH_KEY(key, project) {
        int place = place_of(key);
        double ratio = exp(found.weight[place] > 0 ? found.value[place]
                                                   : clamp(smooth.value[place], -0.3, 0.3));
        design_of(project, key)->longitudinal_hz = rounded(usual_hz[place] * ratio, 4);
    }
}

static double strike_point_at(int step) {
    return 0.06 + 0.001 * step;
}

/* How ragged the levels are once a strike point's comb is taken out of them. */
static double raggedness(const KeyFit *key, double point) {
    const Take *take = loudest_take(key);
    double levels_db[STRIKE_PARTIALS];
    int count = min_int(take->recorded->partials, STRIKE_PARTIALS);
    for (int n = 0; n < count; n++)
        levels_db[n] = take->level_db[n] - gain_to_db(fabs(partial_shape(n + 1, point)));
    double sum = 0;
    for (int n = 3; n + 2 < count; n++) {
        double around_db =
            (levels_db[n - 2] + levels_db[n - 1] + levels_db[n + 1] + levels_db[n + 2]) / 4;
        sum += fmax(take->trust[n - 1], take->trust[n + 1]) * square(levels_db[n] - around_db);
    }
    return sum;
}

/* One key's comb is buried in the soundboard's ripple, so neighbouring keys vote together. */
static void fit_strike_points(Project *project) {
    enum { LEAST_PARTIALS = 12, LOWEST_UNTOLD_KEY = 93 };
    double costs[KEY_COUNT][STRIKE_STEPS] = {{0}};
    EACH_RECORDED_KEY(key, project)
        for (int step = 0; step < STRIKE_STEPS; step++)
            costs[place_of(key)][step] = raggedness(key, strike_point_at(step));
    Curve found = {0};
    EACH_RECORDED_KEY(key, project) {
        double usual = design_of(project, key)->strike_point;
        double best_cost = INFINITY;
        for (int step = 0; step < STRIKE_STEPS; step++) {
            double departure = log(strike_point_at(step) / usual);
            double cost = 100 * square(departure / 0.2);
            for (int other = 0; other < KEY_COUNT; other++)
                cost += bell((other - place_of(key)) / 5.0) * costs[other][step];
            if (cost < best_cost && loudest_take(key)->recorded->partials >= LEAST_PARTIALS) {
                best_cost = cost;
                curve_set(&found, place_of(key), log(strike_point_at(step)), 1);
            }
        }
    }
    EACH_KEY(key, project) /* the treble has too few partials to tell */
        if (key->key >= LOWEST_UNTOLD_KEY)
            curve_set(&found, place_of(key), log(design_of(project, key)->strike_point), 0.1);
    Curve smooth = curve_smooth(&found, KEY_COUNT, 8, 0);
    EACH_KEY(key, project)
        design_of(project, key)->strike_point =
            rounded(clamp(exp(smooth.value[place_of(key)]), 0.05, 0.15), 3);
}

/* Mono recordings leave the usual image. */
static void fit_stereo(Project *project) {
    BoardDesign *board = &project->preset->design.board;
    Mean pans[BRIDGE_INPUTS] = {{0}};
    Mean log_spread = {0};
    EACH_RECORDED_KEY(key, project) {
        const Take *take = loudest_take(key);
        double unlike = take->side_share - square(take->pan);
        if (unlike < 1e-3)
            continue;
        mean_add(&pans[board_input_of(key->key)], take->pan / (1 + take->side_share), 1);
        mean_add(&log_spread, log(unlike) / 2, 1);
    }
    for (int input = 0; input < BRIDGE_INPUTS; input++)
        board->pan[input] =
            in_steps(clamp(mean_or(pans[input], board->pan[input]), -WIDEST_PAN, WIDEST_PAN), 100);
    board->spread =
        in_steps(fmin(exp(mean_or(log_spread, log(board->spread))), WIDEST_SPREAD), 100);
}

void fit_scale(Project *project) {
    fit_inharmonicity(project);
    fit_tuning(project);
    fit_longitudinal_modes(project);
    fit_strike_points(project);
    fit_stereo(project);
}

#include "fit/levels.h"

#include "calibration/board_response.h"
#include "calibration/partials.h"
#include "fit/blow.h"
#include "fit/tables.h"

#define AUDIBLE_DB 40.0 /* under a note's strongest partial; the weight then falls, */
#define FAINT_DB 65.0   /* to FAINT_WEIGHT here */
#define FAINT_WEIGHT 0.05
#define OUTLIER_DB 5.0
#define UNDER_CEILING_DB 4.0 /* a partial that was never heard is put this far under the floor */
#define LARGEST_FAINT_PEAK_DB 12.0
#define WEAKEST_RESPONSE_DB (-40.0)
#define REGION_REACH_DB 9.0

/* A region's response below its lowest string carries only the onsets of its notes. */
#define BELOW_STRINGS_DB (-15.0)

void levels_audibility(const Take *take, float audibility[MAX_PARTIALS]) {
    double strongest_db = -INFINITY;
    for (int n = 0; n < take->recorded->partials; n++) /* fmax() crashes GCC 12 on AArch64 */
        strongest_db = take->level_db[n] > strongest_db ? take->level_db[n] : strongest_db;
    for (int n = 0; n < MAX_PARTIALS; n++) {
        double share = (FAINT_DB - strongest_db + take->level_db[n]) / (FAINT_DB - AUDIBLE_DB);
        audibility[n] = n < take->recorded->partials ? (float)clamp(share, FAINT_WEIGHT, 1) : 0;
    }
}

double levels_band_share(const Series *series, int n) {
    double band = band_of(series->hz[n]);
    return fmin(series->pitch_hz / (band_hz(band + 0.5) - band_hz(band - 0.5)), 1);
}

LevelSplit levels_split(const KeyFit *key, float blow_db[][MAX_PARTIALS],
                        float audibility[][MAX_PARTIALS]) {
    enum { PASSES = 4 };
    LevelSplit split = {.note_db = {0}};
    for (int pass = 0; pass < PASSES; pass++) {
        Mean notes[MOST_LAYERS] = {{0}};
        for (int n = 0; n < key->series.count; n++) {
            double rest_db[MOST_LAYERS];
            double weights[MOST_LAYERS];
            Mean partial = {0};
            for (int i = 0; i < key->layers; i++) {
                rest_db[i] = key->takes[i]->level_db[n] - blow_db[i][n];
                weights[i] = key->takes[i]->trust[n] * audibility[i][n];
                if (pass > 1)
                    weights[i] /= 1 + square((rest_db[i] - split.note_db[i] - split.partial_db[n]) /
                                             OUTLIER_DB);
                /* The first pass goes by the loudest note alone, which has every partial. */
                mean_add(&partial, rest_db[i] - split.note_db[i],
                         pass > 0 || i == key->layers - 1 ? weights[i] : 0);
            }
            split.partial_db[n] = mean_or(partial, 0);
            split.support[n] = partial.weight;
            for (int i = 0; i < key->layers && partial.weight > 0; i++)
                mean_add(&notes[i], rest_db[i] - split.partial_db[n],
                         weights[i] * audibility[i][n]);
        }
        for (int i = 0; i < key->layers; i++)
            split.note_db[i] = mean_or(notes[i], 0);
    }
    return split;
}

void levels_restrain(const Project *project, KeyFit *key) {
    float audibility[MAX_PARTIALS];
    levels_audibility(loudest_take(key), audibility);
    double comb_db[MAX_PARTIALS];
    Curve gains = {0};
    for (int n = 0; n < key->series.count; n++) {
        comb_db[n] = gain_to_db(fabs(partial_shape(n + 1, design_of(project, key)->strike_point)));
        curve_set(&gains, n, key->gain_db[n] + comb_db[n], 1);
    }
    Curve usual = curve_smooth(&gains, key->series.count, 2 + key->series.count / 20.0, 0);
    for (int n = 0; n < key->series.count; n++)
        if (audibility[n] < 1)
            key->gain_db[n] =
                (float)fmin(key->gain_db[n], usual.value[n] + LARGEST_FAINT_PEAK_DB - comb_db[n]);
}

static void set_gains(const Project *project, KeyFit *key) {
    int velocities[MOST_LAYERS];
    float blow_db[MOST_LAYERS][MAX_PARTIALS];
    float audibility[MOST_LAYERS][MAX_PARTIALS];
    for (int i = 0; i < key->layers; i++) {
        velocities[i] = key->takes[i]->entry.velocity;
        levels_audibility(key->takes[i], audibility[i]);
    }
    blow_spectra(project->preset, key->key, velocities, key->layers, blow_db);
    LevelSplit split = levels_split(key, blow_db, audibility);

    Mean offset = {0};
    Curve heard = {0};
    int last = 0;
    for (int n = 0; n < key->series.count; n++) {
        mean_add(&offset, split.partial_db[n] - board_db(project, key, key->series.hz[n]),
                 square(split.support[n]) * levels_band_share(&key->series, n));
        curve_set(&heard, n, split.partial_db[n], split.support[n] > 0);
        last = split.support[n] > 0 ? n : last;
    }
    Curve usual = curve_smooth(&heard, last + 1, 2 + last / 12.0, 0);
    int top = key->layers - 1;
    for (int n = 0; n < key->series.count; n++) {
        double gain_db = split.support[n] > 0 ? split.partial_db[n] : usual.value[min_int(n, last)];
        if (split.support[n] == 0 && n < loudest_take(key)->recorded->partials)
            gain_db = fmin(gain_db, loudest_take(key)->level_db[n] - blow_db[top][n] -
                                        split.note_db[top] - UNDER_CEILING_DB);
        key->gain_db[n] = (float)(gain_db - mean_or(offset, 0));
        key->known[n] = (float)fmin(3 * split.support[n], 1);
    }
    levels_restrain(project, key);
}

/* The mean gain by band, over the keys of one input or, with -1, of all. */
static Curve mean_gains(const Project *project, int input) {
    Mean bands[BANDS] = {{0}};
    for (const KeyFit *key = project->keys; key < project->keys + KEY_COUNT; key++) {
        if (!key->layers || (input >= 0 && board_input_of(key->key) != input))
            continue;
        for (int n = 0; n < key->series.count; n++) {
            int band = clamp_int((int)lround(band_of(key->series.hz[n])), 0, BANDS - 1);
            mean_add(&bands[band], key->gain_db[n],
                     key->known[n] * levels_band_share(&key->series, n));
        }
    }
    Curve curve = {0};
    for (int band = 0; band < BANDS; band++)
        curve_set(&curve, band, mean_or(bands[band], 0), fmin(bands[band].weight, 4));
    return curve;
}

static void fit_response(Project *project) {
    Curve all = mean_gains(project, -1);
    Curve whole = curve_smooth(&all, BANDS, 1.2, 0);
    for (int input = 0; input < BRIDGE_INPUTS; input++) {
        Curve own = mean_gains(project, input);
        for (int band = 0; band < BANDS;
             band++) { /* without evidence, a region is like the whole */
            double weight = own.weight[band];
            curve_set(&own, band, weight * (own.value[band] - whole.value[band]) / (weight + 0.5),
                      weight + 0.5);
        }
        Curve departure = curve_smooth(&own, BANDS, 1.5, 0);
        int lowest_key = FIRST_KEY;
        while (board_input_of(lowest_key) < input)
            lowest_key++;
        double lowest_band = band_of(key_nominal_hz(lowest_key));
        for (int band = 0; band < BANDS; band++) {
            double db = whole.value[band] +
                        clamp(departure.value[band], -REGION_REACH_DB, REGION_REACH_DB) +
                        BELOW_STRINGS_DB * clamp((lowest_band - band) / 3, 0, 1);
            project->preset->design.board.response_db[input][band] =
                in_steps(clamp(db, WEAKEST_RESPONSE_DB, 30), 10);
        }
    }
}

void levels_fit(Project *project) {
    EACH_RECORDED_KEY(key, project)
        set_gains(project, key);
    fit_response(project);
    EACH_RECORDED_KEY(key, project)
        write_partials(project, key);
}

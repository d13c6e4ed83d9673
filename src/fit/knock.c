/* Corrects the knock's spectrum for each recorded key, and its level at each dynamic. */
#include "fit/resynthesis.h"
#include "source/touch.h"

#define STEP_SHARE 0.85          /* neighbouring bands overlap, so a whole step would overshoot */
#define WEAKEST_DB (-70.0)       /* a band is inaudible here, and can still be brought back */
#define STRONGEST_DB 50.0        /* leaves regulation room within what a preset accepts */
#define HIGHEST_OVER_LOW_DB 15.0 /* the skirt is then 9 dB under the low bands */
#define LARGEST_TRIM_DB 12.0     /* at one dynamic: a larger trim would be an error elsewhere */
#define OWN_TRIM_DB 2.5          /* how far a key may depart from its neighbours */
#define RESTRAINT 0.02        /* the cost of a decibel of change, against one of error in a cell */
#define TOLERANCE_DB 2.0      /* errors count by their square below this, and by their size above */
#define LARGEST_SHARE 0.97    /* of a cell is put down to the knock, so the rest is never 0 */
#define BAND_SMOOTHING 0.2    /* of a step comes from the bands beside it, to avoid zigzags */
#define TRIM_SMOOTHING_KEYS 4 /* narrower would follow single notes' errors */

/* The knock is compared over the first 0.5 s. Changes are tried from -12 to 12 dB. */
enum { KNOCK_FRAMES = 4, CHANGES = 25, NO_CHANGE = CHANGES / 2 };

/* A real thump outlasts the model's, so the frame from 80 to 200 ms counts most. */
static const double FRAME_WEIGHTS[KNOCK_FRAMES] = {0.7, 0.7, 2.4, 0.7};

/* An excess in the first frame is heard as a thud or, far above the pitch, as a click, so it counts
 * more. Otherwise a bass key's knock would stand in for what rings between its high partials. */
#define THUD_WEIGHT 3.0
#define CLICK_WEIGHT 4.0
#define CLICK_PITCHES 12

typedef struct {
    double of[CHANGES];
} Costs;

static double change_db(double change) {
    return change - NO_CHANGE;
}

static void add_band(Costs *costs, const Take *take, int band, double offset_db, double weight) {
    bool high = band_hz(band) > CLICK_PITCHES * key_nominal_hz(take->entry.key);
    double excess_weight = high ? CLICK_WEIGHT : THUD_WEIGHT;
    double noise = take->recorded->noise[band] / square(db_to_gain(take->gain_db));
    for (int frame = 0; frame < KNOCK_FRAMES; frame++) {
        for (CellKind kind = TOTAL; kind < CELL_KINDS; kind++) {
            Difference cell = compare_cell(take, kind, band, frame);
            double rendered = take->rendered->cells[kind][band][frame] + noise + TINY_POWER;
            double share = fmin(take->knock[band][frame] / rendered, LARGEST_SHARE);
            cell.weight *= (kind == BETWEEN ? weight / 2 : weight) * FRAME_WEIGHTS[frame];
            for (int change = 0; cell.weight > 0 && change < CHANGES; change++) {
                double gain = square(db_to_gain(change_db(change) + offset_db));
                double error_db = cell.db - power_to_db(1 - share + share * gain);
                bool clicks = kind == TOTAL && frame == 0 && error_db < 0;
                costs->of[change] +=
                    cell.weight * hypot((clicks ? excess_weight : 1) * error_db, TOLERANCE_DB);
            }
        }
    }
}

static double best_change_db(const Costs *costs) {
    double of[CHANGES];
    int best = NO_CHANGE;
    for (int change = 0; change < CHANGES; change++)
        of[change] = costs->of[change] + RESTRAINT * fabs(change_db(change));
    for (int change = 0; change < CHANGES; change++)
        best = of[change] < of[best] ? change : best;
    if (best == 0 || best == CHANGES - 1)
        return change_db(best);
    double bend = of[best - 1] - 2 * of[best] + of[best + 1];
    return change_db(best + (of[best - 1] - of[best + 1]) / (2 * bend + 1e-12));
}

/* The skirt of a high band's filter passes low frequencies, where the hammer's force is far
 * greater. A band raised to make up for a notch in that force would turn the knock into a thud. */
static void limit_high_bands(KeyDesign *design) {
    Mean low = {0};
    for (int band = 0; band < BANDS / 2; band++)
        mean_add(&low, square(db_to_gain(design->knock_db[band])), 1);
    float highest_db = db_rounded(power_to_db(mean_or(low, 0)) + HIGHEST_OVER_LOW_DB);
    for (int band = BANDS / 2; band < BANDS; band++)
        design->knock_db[band] = fminf(design->knock_db[band], highest_db);
}

static void refine_key(const KeyFit *key, Curve trims[DYNAMICS]) {
    KeyDesign *design = key->design;
    Costs by_dynamic[DYNAMICS] = {{{0}}};
    double steps_db[BANDS];
    for (int band = 0; band < BANDS; band++) {
        Costs costs = {{0}};
        for (int i = 0; i < key->take_count; i++)
            add_band(&costs, key->takes[i], band, 0, 1);
        steps_db[band] = best_change_db(&costs);
        for (int i = 0; i < key->take_count; i++)
            for (int dynamic = 0; dynamic < DYNAMICS; dynamic++)
                add_band(&by_dynamic[dynamic], key->takes[i], band, steps_db[band],
                         fmax(1 - fabs(touch_dynamic(key->takes[i]->entry.velocity) - dynamic), 0));
    }
    for (int band = 0; band < BANDS; band++) {
        double beside_db =
            (steps_db[max_int(band - 1, 0)] + steps_db[min_int(band + 1, BANDS - 1)]) / 2;
        double db =
            design->knock_db[band] + STEP_SHARE * lerp(steps_db[band], beside_db, BAND_SMOOTHING);
        design->knock_db[band] = db_within(db, WEAKEST_DB, STRONGEST_DB);
    }
    limit_high_bands(design);
    for (int dynamic = 0; dynamic < DYNAMICS; dynamic++)
        curve_set(&trims[dynamic], key->place,
                  design->knock_trim_db[dynamic] + best_change_db(&by_dynamic[dynamic]),
                  key->take_count > 1);
}

void knock_refine(FitState *state) {
    Curve trims[DYNAMICS] = {{.value = {0}}};
    EACH_RECORDED_KEY(key, state)
        refine_key(key, trims);
    for (int dynamic = 0; dynamic < DYNAMICS; dynamic++) {
        Curve smooth = curve_smooth(&trims[dynamic], KEY_COUNT, TRIM_SMOOTHING_KEYS, 0);
        EACH_KEY(key, state) {
            int place = key->place;
            double db = smooth.value[place];
            if (trims[dynamic].weight[place] > 0)
                db = clamp(trims[dynamic].value[place], db - OWN_TRIM_DB, db + OWN_TRIM_DB);
            key->design->knock_trim_db[dynamic] = db_within(db, -LARGEST_TRIM_DB, LARGEST_TRIM_DB);
        }
    }
}

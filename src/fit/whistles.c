/* Finds the whistles of the finished piano, and mends them or names them.
 *
 * A whistle is a peak of a loud note that stands far over the recording's. A key that was not
 * recorded is held against the recordings beside it. The knock and the phantom partials are also
 * rendered alone, which shows what to lower: one of them, or else a partial. */
#include "fit/peaks.h"
#include "fit/resynthesis.h"
#include "midi/message.h"

#include <string.h>

/* A peak is at fault if it stands this far over the recording's, and this near the strongest. */
typedef struct {
    double over_db, within_db;
} Limit;
static const Limit NAMED = {8, 25};
static const Limit MENDED = {6, 27}; /* stricter, so that other ways of measuring agree */

/* A peak under this is the case's thump, which many microphones cut. Only a loud one is named. */
#define THUMP_HZ 120.0
static const Limit NAMED_THUMP = {8, 12};

#define OVERCUT_DB 1.0 /* a part is lowered this much more, since it is seldom the whole peak */
#define HARDER_DB 1.5  /* allowed more to the hardest blow, which is brighter than the recording */
#define UNRECORDED_DB 3.0 /* and to a key that has only other keys' recordings */

#define OWN_REACH_CENTS 20       /* a rendered peak may be this far from the recorded one */
#define NEIGHBOUR_REACH_CENTS 80 /* and this far from another key's */
#define PARTIAL_REACH_CENTS 45   /* a peak further from a partial is not one of its strings */
#define SKIRT_HZ 12              /* but one this near is the skirt of its onset */
#define GUILTY_DB 5.0            /* a part that comes this close to a peak is lowered */
#define KNOCK_REACH_BANDS 1.5    /* the knock's bands overlap by this much */
#define LOUDNESS_S 0.5           /* of a note, as in regulation */
#define NOTE_S 1.01              /* fills the longest window */

enum { FURTHEST_NEIGHBOUR = 6 }; /* keys: a further recording says too little of a key's peaks */
enum { SPARSE_PARTIALS = 3 };    /* in the bass, these are too faint to give the pitch */
enum { LOUD_VELOCITY = 96 };     /* a recording from here up also stands for the hardest blow */
#define LEAST_GAIN_DB 0.3        /* a round that takes less off a key's faults was in vain */
enum { MOST_ROUNDS = 24, PATIENCE = 2 }; /* the second is of rounds in vain */

/* What is tried, in turn, when cuts no longer help. A partial that falls in a dip of the soundboard
 * is driven harder, and its onset then rings the board and the open strings, which a slight
 * retuning may cure. A faint peak sinks out of hearing if the strongest partial is lifted. */
static const struct {
    float cents, lift_db;
} REMEDIES[] = {{3, 0}, {-3, 0}, {6, 0}, {-6, 0}, {0, 1.5F}, {0, 1.5F}};

enum { SHOWN_PASSES = 4 }; /* on the progress bar: later rounds have few keys left */
enum { MOST_BLOWS = 2, PARTS = PHANTOMS_ALONE + 1 };

/* A key as one round of mending left it. */
typedef struct {
    KeyDesign design;
    float gain_db[MAX_PARTIALS];
    double fault_db;               /* summed over its peaks */
    double whistle_db, whistle_hz; /* of the worst that is to be named, or 0 */
} Attempt;

typedef struct {
    Peaks recorded;
    PeakCeiling ceiling;
    int velocities[MOST_BLOWS], blows;
    Peaks rendered[MOST_BLOWS][PARTS];
    double level_db, regulated_db; /* its loudness now, and before any mending */
    double leeway_db;
    Attempt best;
    int rounds_in_vain, remedies;
    float tuning_cents; /* before any retuning */
    bool remedied;      /* since it was last rendered */
    bool settled;       /* nothing more is to be done */
} KeyCheck;

static bool measure_recording(FitState *state, Item item) {
    const KeyFit *key = &state->keys[item.index];
    KeyCheck *check = (KeyCheck *)item.context + item.index;
    if (!key->take_count)
        return true;
    Clip clip;
    bool ok = take_load(state, loudest_take(key), &clip, NULL) &&
              peaks_measure(&state->transforms[item.worker], &clip, &check->recorded);
    clip_free(&clip);
    return ok;
}

/* The model is tuned to its own curve, so a recording is first moved to the model's pitch. */
static double cents_above(const FitState *state, const KeyFit *key, const KeyFit *recorded) {
    Series model = model_series(state, key);
    int n = min_int(key->key < KEY_A4 ? SPARSE_PARTIALS : 0,
                    min_int(model.count, recorded->series.count) - 1);
    return ratio_to_cents(model.hz[n] / recorded->series.hz[n]);
}

static void set_ceiling(const FitState *state, const KeyFit *key, KeyCheck *checks) {
    KeyCheck *check = &checks[key->place];
    int velocity = MIDI_MAX_VALUE;
    for (int side = -1; side <= 1; side += 2) {
        const KeyFit *other = nearest_recorded_key(state, key, side);
        if (!other || abs(other->key - key->key) > FURTHEST_NEIGHBOUR)
            continue;
        const Peaks *recorded = &checks[other->place].recorded;
        peaks_allow(&check->ceiling, recorded, cents_above(state, key, other),
                    other == key ? OWN_REACH_CENTS : NEIGHBOUR_REACH_CENTS);
        if (other != key) /* the knock and the soundboard do not move with the pitch */
            peaks_allow(&check->ceiling, recorded, 0, NEIGHBOUR_REACH_CENTS);
        velocity = min_int(velocity, loudest_take(other)->entry.velocity);
    }
    check->velocities[check->blows++] = velocity;
    if (velocity >= LOUD_VELOCITY && velocity < MIDI_MAX_VALUE)
        check->velocities[check->blows++] = MIDI_MAX_VALUE;
    check->settled = check->ceiling.count == 0;
    check->tuning_cents = key->design->tuning_cents;
    check->leeway_db = key->take_count ? 0 : UNRECORDED_DB;
}

static double excess_db(const KeyCheck *check, int blow, int window, int step) {
    return peaks_excess_db(&check->ceiling, &check->rendered[blow][WHOLE_NOTE], window, step);
}

/* How far a peak must fall to be within a limit, or 0. */
static double fault_db(const KeyCheck *check, Limit limit, int blow, int window, int step) {
    double over_db =
        excess_db(check, blow, window, step) - limit.over_db - check->leeway_db - HARDER_DB * blow;
    if (over_db <= 0)
        return 0;
    double under_db = peaks_under_db(&check->rendered[blow][WHOLE_NOTE], window, step);
    return fmax(fmin(over_db, limit.within_db - under_db), 0);
}

static Attempt assess(const KeyFit *key, const KeyCheck *check) {
    Attempt attempt = {.design = *key->design};
    memcpy(attempt.gain_db, key->gain_db, sizeof attempt.gain_db);
    for (int blow = 0; blow < check->blows; blow++) {
        for (int window = 0; window < PEAK_WINDOWS; window++) {
            for (int step = 0; step < SPECTRUM_STEPS; step++) {
                attempt.fault_db += fault_db(check, MENDED, blow, window, step);
                Limit named = peak_step_hz(step) < THUMP_HZ ? NAMED_THUMP : NAMED;
                if (blow == 0 && fault_db(check, named, blow, window, step) > 0 &&
                    excess_db(check, blow, window, step) > attempt.whistle_db) {
                    attempt.whistle_db = excess_db(check, blow, window, step);
                    attempt.whistle_hz = peak_step_hz(step);
                }
            }
        }
    }
    return attempt;
}

/* Mending takes power from a note, which is given back to the whole of it. */
static void keep_loudness(KeyDesign *design, KeyCheck *check, int round) {
    if (round == 0)
        check->regulated_db = check->level_db;
    design->level_db =
        db_within(design->level_db + check->regulated_db - check->level_db, LEVEL_RANGE_DB);
}

static double loudness_db(const Clip *clip) {
    double energy = 0;
    for (int channel = 0; channel < clip->channels; channel++)
        for (int n = 0; n < min_int((int)(LOUDNESS_S * clip->rate_hz), clip->frames); n++)
            energy += square(clip->samples[channel][n]);
    return power_to_db(energy);
}

static bool render_key(FitState *state, Item item) {
    KeyCheck *check = (KeyCheck *)item.context + item.index;
    bool ok = true;
    for (int blow = 0; ok && !check->settled && blow < check->blows; blow++) {
        Clip clip;
        ok = resynthesize_clip(state, item.worker, FIRST_KEY + item.index, check->velocities[blow],
                               NOTE_S, &clip) &&
             peaks_measure(&state->transforms[item.worker], &clip,
                           &check->rendered[blow][state->part]);
        if (ok && blow == 0 && state->part == WHOLE_NOTE)
            check->level_db = loudness_db(&clip);
        clip_free(&clip);
    }
    return ok;
}

/* How far each part of a key is to be lowered. Starts as zeros. */
typedef struct {
    float partials_db[MAX_PARTIALS], knock_db[BANDS], phantoms_db;
} Cuts;

static bool is_guilty(const Peaks parts[PARTS], SoundPart part, int window, int step) {
    return window < parts[part].count && parts[part].windows[window].db[step] >
                                             parts[WHOLE_NOTE].windows[window].db[step] - GUILTY_DB;
}

static int nearest_partial(const Series *series, double hz) {
    int nearest = 0;
    for (int n = 1; n < series->count; n++)
        nearest = fabs(series->hz[n] - hz) < fabs(series->hz[nearest] - hz) ? n : nearest;
    return nearest;
}

static void blame(const Series *series, const Peaks parts[PARTS], int window, int step, float db,
                  Cuts *cuts) {
    double hz = peak_step_hz(step);
    int n = nearest_partial(series, hz);
    bool phantoms = is_guilty(parts, PHANTOMS_ALONE, window, step);
    bool knock = is_guilty(parts, KNOCK_ALONE, window, step);
    bool own_peak = fabs(ratio_to_cents(hz / series->hz[n])) < PARTIAL_REACH_CENTS &&
                    peaks_is_summit(&parts[WHOLE_NOTE], window, step, series->pitch_hz / 3);
    bool partial = !phantoms && !knock && (own_peak || fabs(hz - series->hz[n]) < SKIRT_HZ);
    if (phantoms)
        cuts->phantoms_db = max_float(cuts->phantoms_db, db);
    if (partial)
        cuts->partials_db[n] = max_float(cuts->partials_db[n], db);
    /* Any other peak is the ring of an open string or of the board, mostly after the knock. */
    bool ring = !phantoms && !knock && !partial;
    for (int band = 0; band < BANDS && (knock || ring); band++)
        if (fabs(band - clamp(band_of(hz), 0, BANDS - 1)) < KNOCK_REACH_BANDS)
            cuts->knock_db[band] = max_float(cuts->knock_db[band], db);
}

static void mend_key(FitState *state, KeyFit *key, const KeyCheck *check) {
    Series series = model_series(state, key);
    Cuts cuts = {.phantoms_db = 0};
    for (int blow = 0; blow < check->blows; blow++) {
        const Peaks *parts = check->rendered[blow];
        for (int window = 0; window < PEAK_WINDOWS; window++) {
            for (int step = 0; step < SPECTRUM_STEPS; step++) {
                double db = fault_db(check, MENDED, blow, window, step);
                if (db > 0)
                    blame(&series, parts, window, step,
                          (float)fmin(db + OVERCUT_DB, LARGEST_STEP_DB), &cuts);
            }
        }
    }
    KeyDesign *design = key->design;
    design->longitudinal_db =
        db_within(design->longitudinal_db - cuts.phantoms_db, PHANTOMS_RANGE_DB);
    for (int band = 0; band < BANDS; band++)
        design->knock_db[band] =
            db_within(design->knock_db[band] - cuts.knock_db[band], KNOCK_RANGE_DB);
    for (int n = 0; n < key->series.count; n++)
        key->gain_db[n] -= cuts.partials_db[n];
    write_partials(state, key);
}

/* False if none is left. Only a whistle that would be named is worth a retuning. */
static bool try_remedy(FitState *state, KeyFit *key, KeyCheck *check) {
    bool retunable = check->best.whistle_db > 0 && key->key != KEY_A4;
    while (!retunable && check->remedies < COUNT_OF(REMEDIES) &&
           REMEDIES[check->remedies].cents != 0)
        check->remedies++;
    if (check->remedies == COUNT_OF(REMEDIES))
        return false;
    if (REMEDIES[check->remedies].cents != 0)
        key->design->tuning_cents = in_steps(
            clamp(check->tuning_cents + REMEDIES[check->remedies].cents, TUNING_RANGE_CENTS), 100);
    const PeakSpectrum *start = &check->rendered[0][WHOLE_NOTE].windows[0];
    Series series = model_series(state, key);
    key->gain_db[nearest_partial(&series, start->strongest_hz)] +=
        REMEDIES[check->remedies++].lift_db;
    write_partials(state, key);
    return true;
}

/* A key that cuts no longer help goes back to its best. */
static void take_stock(FitState *state, KeyFit *key, KeyCheck *check, int round) {
    keep_loudness(key->design, check, round);
    Attempt attempt = assess(key, check);
    check->rounds_in_vain++;
    check->remedied = false;
    if (round == 0 || attempt.fault_db <= fmax(check->best.fault_db - LEAST_GAIN_DB, 0)) {
        check->best = attempt;
        check->rounds_in_vain = 0;
    }
    if (check->best.fault_db > 0 && check->rounds_in_vain < PATIENCE && round < MOST_ROUNDS)
        return;
    *key->design = check->best.design;
    memcpy(key->gain_db, check->best.gain_db, sizeof key->gain_db);
    check->remedied =
        check->best.fault_db > 0 && round < MOST_ROUNDS && try_remedy(state, key, check);
    check->settled = !check->remedied;
    check->rounds_in_vain = 0;
}

static bool mend_all(FitState *state, KeyCheck *checks, Error *error) {
    for (int round = 0;; round++) {
        state->pass = (Passes){min_int(round + 1, SHOWN_PASSES - 1), SHOWN_PASSES};
        if (!resynthesize(state, WHOLE_NOTE, KEY_COUNT, render_key, checks, error))
            return false;
        int left = 0;
        EACH_KEY(key, state) {
            if (!checks[key->place].settled)
                take_stock(state, key, &checks[key->place], round);
            left += !checks[key->place].settled;
        }
        if (left == 0)
            return true;
        if (!resynthesize(state, KNOCK_ALONE, KEY_COUNT, render_key, checks, error) ||
            !resynthesize(state, PHANTOMS_ALONE, KEY_COUNT, render_key, checks, error))
            return false;
        EACH_KEY(key, state)
            if (!checks[key->place].settled && !checks[key->place].remedied)
                mend_key(state, key, &checks[key->place]);
    }
}

bool mend_whistles(FitState *state, Error *error) {
    KeyCheck *checks = calloc(KEY_COUNT, sizeof *checks);
    if (!checks)
        return error_no_memory(error);
    state->pass = (Passes){0, SHOWN_PASSES};
    bool ok = run_parallel(state, KEY_COUNT, measure_recording, checks, error);
    EACH_KEY(key, state)
        set_ceiling(state, key, checks);
    ok = ok && mend_all(state, checks, error);
    EACH_KEY(key, state) {
        const Attempt *best = &checks[key->place].best;
        if (ok && best->whistle_db > 0)
            key_flaw(state, key, "it %s at %.0f Hz, %.0f dB over %s",
                     best->whistle_hz < THUMP_HZ ? "booms" : "whistles", best->whistle_hz,
                     best->whistle_db, key->take_count ? "its recording" : "the keys beside it");
    }
    free(checks);
    return ok;
}

/* Makes the keys that were not recorded, from those around them.
 *
 * The spectrum that reaches the microphones and the overall decay of each partial are predicted by
 * kriging, and the knock is averaged against the tone. The key's own hammer and strike point then
 * say which gains give that spectrum. A prediction is smoother than any real key, so its ripple is
 * deepened to the neighbours', and each partial borrows its beats from one of theirs. */
#include "base/maths.h"
#include "fit/kriging.h"
#include "fit/state.h"
#include "modal/strike_spectrum.h"
#include "modal/tuning.h"
#include "source/touch.h"

/* These were estimated by maximum likelihood on three grands together, and rounded, but for the
 * broad resonances, which matter above the 16 partials that were used. */
#define ANY INFINITY
#define SAME 1e-3 /* a reach that no other key or partial is within */
static const Variation LEVELS_DB = {
    40,
    2,
    {{8.5, 75, ANY, 1.65, ANY},  /* the hammer shapes the spectrum by partial number */
     {1.2, 4.5, ANY, SAME, ANY}, /* the strike point weakens single partials */
     {8, 33, 0.08, ANY, 80},     /* the lowest modes of the board and the room */
     {1.5, 20, 0.3, ANY, ANY},   /* the board's broad resonances */
     {1.4, SAME, ANY, 1, ANY}},  /* one key's own voicing */
    3.5};
static const Variation LOG_DECAYS = {
    2.5,
    3,
    {{0.1, 13, ANY, 1.6, ANY},   /* the stringing */
     {0.05, 10, ANY, SAME, ANY}, /* the unison, partial by partial */
     {0.7, 11, 0.023, ANY, 280}, /* a mode of the board drains the partials that meet it */
     {0.05, 20, 0.3, ANY, ANY},  /* and so do its broad resonances */
     {0.16, SAME, ANY, 1, ANY}}, /* one key's own strings */
    0.24};
enum { KRIGED_KEYS = 8 }; /* further ones add time, and hardly any accuracy */

enum { RESOLVED_PARTIALS = 16 }; /* above these, the ear hears partials only in groups */
#define RESOLVING_PERIODS 50     /* of the pitch: the time over which their ripple is measured */
#define RESOLVING_S 0.2, 1.5     /* its limits */
#define HEARD_DB 45              /* a partial further under the strongest adds no ripple */
#define RIPPLE_POOLING 0.3       /* a power of the neighbours' weights: ripple needs more of them */
#define RESOLVED_CHANCE_DB 1.0   /* keeps two keys from having the same ripple */
#define UNRESOLVED_CHANCE_DB 2.5 /* with the strike point's comb, the usual ripple there */
#define DEEPENING_STEP 0.05      /* as a share of the predicted ripple */
#define MOST_DEEPENING 2.5       /* bounds the search, for a key with few partials */
#define CHANCE_RANGE_DB -12, 6   /* added to a partial: a peak is heard more than a dip */
#define DECAY_RANGE_PER_S 0.1, 120 /* as a fitted envelope's */

/* Each of these sets much of a key's tone, so an odd one would make an odd key. */
enum { LOW_PARTIALS = 8 };

#define BEAT_RATIOS 0.75, 1.3 /* vary a borrowed beat, so that no two keys share one */
#define DEPTH_WEIGHT 3        /* of an error in the beats' depth, against one in the level */
#define LOST_DB 40            /* a partial's course is followed until it has fallen this far */
enum { CANDIDATES = 16 };     /* envelopes drawn for a low partial */

#define NEIGHBOUR_KEYS(gap) (2 + 0.55 * (gap)) /* a reach that spans the gap between recordings */
#define LEAST_NEIGHBOUR_WEIGHT 0.02            /* a key with less is not worth its time */
#define OFFSET_EXPONENT 0.5 /* of amplitude: loud partials set a key's level, by loudness */
#define KNOCK_EXPONENT 0.7  /* knocks are averaged by about loudness, so no dip rules */

static const int VELOCITIES[] = {40, 60, 80, 100, 120}; /* over which a spectrum is averaged */
enum { VELOCITY_COUNT = COUNT_OF(VELOCITIES), INTERPOLATION_SEED = 8 };

/* A key's sound, relative to the power of all its partials. Starts as zeros. */
typedef struct {
    double strike_db[MAX_PARTIALS]; /* the hammer's part, against full scale */
    double level_db[MAX_PARTIALS];  /* without the strike point's comb */
    double log_decay[MAX_PARTIALS];
    double ripple_db;
    double force_db[BANDS]; /* the knock at 0 dB, on the scale of strike_db */
    double knock_db[BANDS];
} Profile;

typedef struct {
    Profile profiles[KEY_COUNT];
    double weights[KEY_COUNT]; /* of the neighbours of the key being made */
} Interpolation;

static void profile_physics(const FitState *state, const KeyFit *key, Profile *profile) {
    float strikes_db[VELOCITY_COUNT][MAX_PARTIALS];
    strike_spectra(state->preset, key->key, VELOCITIES, VELOCITY_COUNT, strikes_db);
    for (int i = 0; i < VELOCITY_COUNT; i++) {
        for (int n = 0; n < key->series.count; n++)
            profile->strike_db[n] += strikes_db[i][n] / VELOCITY_COUNT;
        float force_db[BANDS];
        strike_force_spectrum(state->preset, key->key, VELOCITIES[i], force_db);
        double trim_db =
            table_at(key->design->knock_trim_db, DYNAMICS, touch_dynamic(VELOCITIES[i]));
        for (int band = 0; band < BANDS; band++)
            profile->force_db[band] += (force_db[band] + trim_db) / VELOCITY_COUNT;
    }
}

static double tone_db(const KeyFit *key, const Profile *profile) {
    double power = 0;
    for (int n = 0; n < key->series.count; n++)
        power += square(db_to_gain(profile->strike_db[n] + key->gain_db[n]));
    return power_to_db(power);
}

/* How far partial `n` stands above the two beside it. */
static double prominence_db(const double *level_db, int count, int n) {
    return n > 0 && n + 1 < count ? level_db[n] - (level_db[n - 1] + level_db[n + 1]) / 2 : 0;
}

/* What its envelope adds to a partial's level, over the time that it takes to resolve it. */
static double held_db(const KeyFit *key, int n) {
    Mean power = {0};
    double span_s = clamp(RESOLVING_PERIODS / key->series.pitch_hz, RESOLVING_S);
    for (int point = 0; track_time_s(point) < span_s; point++)
        mean_add(&power, envelope_power(&key->envelopes[n], point),
                 square(sin(PI * track_time_s(point) / span_s)));
    return power_to_db(mean_or(power, 1));
}

/* The mean size of the prominence, over the resolved partials that can be heard. */
static double ripple_db(const KeyFit *key, const double *level_db) {
    int count = min_int(key->series.count, RESOLVED_PARTIALS);
    double heard_db[RESOLVED_PARTIALS];
    double strongest_db = -INFINITY;
    for (int n = 0; n < count; n++) {
        heard_db[n] = level_db[n] + held_db(key, n);
        strongest_db = heard_db[n] > strongest_db ? heard_db[n] : strongest_db;
    }
    for (int n = 0; n < count; n++)
        heard_db[n] = fmax(heard_db[n], strongest_db - HEARD_DB);
    double sum_db = 0;
    for (int n = 0; n < count; n++)
        sum_db += fabs(prominence_db(heard_db, count, n));
    return sum_db / count;
}

static void profile_recorded(const FitState *state, const KeyFit *key, Profile *profile) {
    profile_physics(state, key, profile);
    double tone = tone_db(key, profile);
    double heard_db[MAX_PARTIALS];
    for (int n = 0; n < key->series.count; n++) {
        heard_db[n] = profile->strike_db[n] + key->gain_db[n] - tone;
        profile->level_db[n] = heard_db[n] - comb_db(n, key->design->strike_point);
        profile->log_decay[n] = log(envelope_decay_per_s(&key->envelopes[n]));
    }
    profile->ripple_db = ripple_db(key, heard_db);
    for (int band = 0; band < BANDS; band++)
        profile->knock_db[band] = key->design->knock_db[band] + profile->force_db[band] - tone;
}

/* The nearest recorded key on each side counts about alike, and further ones less. */
static void weigh_neighbours(const FitState *state, const KeyFit *key, double weights[KEY_COUNT]) {
    int nearest[2] = {KEY_COUNT, KEY_COUNT};
    for (int place = 0; place < KEY_COUNT; place++)
        if (state->keys[place].take_count)
            nearest[place > key->place] =
                min_int(nearest[place > key->place], abs(place - key->place));
    int gap = max_int(nearest[0], nearest[1]) < KEY_COUNT ? nearest[0] + nearest[1]
                                                          : min_int(nearest[0], nearest[1]);
    for (int place = 0; place < KEY_COUNT; place++) {
        double weight = bell((place - key->place) / NEIGHBOUR_KEYS(gap));
        weights[place] =
            state->keys[place].take_count && weight > LEAST_NEIGHBOUR_WEIGHT ? weight : 0;
    }
}

static const KeyFit *choose_donor(const FitState *state, const Interpolation *context,
                                  Random *random) {
    const KeyFit *donor = state->keys;
    double total = 0;
    for (int place = 0; place < KEY_COUNT; place++) {
        total += context->weights[place];
        if (random_between(random, 0, total) < context->weights[place])
            donor = &state->keys[place];
    }
    return donor;
}

/* How a partial's level runs over time. */
typedef struct {
    double level_db[CELL_FRAMES];
    double depth_db; /* its standard deviation from one straight decay */
} Course;

static Course course_of(const Envelope *envelope) {
    Mean frames[CELL_FRAMES] = {{0}};
    Line line = {0};
    Mean squares = {0};
    for (int point = 0, frame = 0; track_time_s(point) < CELL_EDGES_S[CELL_FRAMES]; point++) {
        double time_s = track_time_s(point);
        double length_s = track_edge_s(point + 1) - track_edge_s(point);
        double power = envelope_power(envelope, point);
        double db = power_to_db(power);
        frame += time_s > CELL_EDGES_S[frame + 1];
        mean_add(&frames[frame], power, length_s);
        line_add(&line, time_s, db, db > -LOST_DB ? length_s : 0);
        mean_add(&squares, square(db), db > -LOST_DB ? length_s : 0);
    }
    double slope = line_slope(&line, TINY_POWER);
    double variance = mean_or(squares, 0) - slope * mean_or(line.xy, 0) -
                      line_start(&line, slope) * mean_or(line.y, 0);
    Course course = {.depth_db = sqrt(fmax(variance, 0))};
    for (int frame = 0; frame < CELL_FRAMES; frame++)
        course.level_db[frame] = fmax(power_to_db(mean_or(frames[frame], 0)), -LOST_DB);
    return course;
}

static double course_distance(const Course *a, const Course *b) {
    double sum = square(DEPTH_WEIGHT * (a->depth_db - b->depth_db));
    for (int frame = 0; frame < CELL_FRAMES; frame++)
        sum += square(a->level_db[frame] - b->level_db[frame]);
    return sum;
}

/* For a low partial several are drawn, and the most typical of them is kept. */
static Envelope borrow_envelope(const FitState *state, const Interpolation *context,
                                const KeyFit *key, int n, double decay_per_s, Random *random) {
    int count = n < LOW_PARTIALS ? CANDIDATES : 1;
    Envelope envelopes[CANDIDATES];
    for (int i = 0; i < count; i++) {
        const KeyFit *donor = choose_donor(state, context, random);
        Envelope *envelope = &envelopes[i];
        *envelope = donor->envelopes[min_int(n, donor->series.count - 1)];
        double quicker =
            key->series.pitch_hz / donor->series.pitch_hz * random_between(random, BEAT_RATIOS);
        for (int j = 0; j < envelope->count; j++)
            envelope->components[j].offset_hz *= quicker;
        envelope_set_decay(envelope, decay_per_s);
    }
    if (count == 1)
        return envelopes[0];
    Course courses[CANDIDATES];
    Course usual = {.depth_db = 0};
    for (int i = 0; i < count; i++) {
        courses[i] = course_of(&envelopes[i]);
        usual.depth_db += courses[i].depth_db / count;
        for (int frame = 0; frame < CELL_FRAMES; frame++)
            usual.level_db[frame] += courses[i].level_db[frame] / count;
    }
    int best = 0;
    for (int i = 1; i < count; i++)
        if (course_distance(&courses[i], &usual) < course_distance(&courses[best], &usual))
            best = i;
    return envelopes[best];
}

static bool predict_partials(const FitState *state, const Interpolation *context, const KeyFit *key,
                             Profile *profile) {
    KnownKey levels[KRIGED_KEYS];
    KnownKey decays[KRIGED_KEYS];
    int count = 0;
    for (int step = 2; step < 2 * KEY_COUNT && count < KRIGED_KEYS; step++) {
        int place = key->place + (step % 2 ? step / 2 : -step / 2);
        if (place < 0 || place >= KEY_COUNT || !state->keys[place].take_count)
            continue;
        const KeyFit *other = &state->keys[place];
        const Profile *known = &context->profiles[place];
        levels[count] = (KnownKey){other->key, &other->series, known->level_db};
        decays[count++] = (KnownKey){other->key, &other->series, known->log_decay};
    }
    return kriging_predict(&LEVELS_DB, levels, count, key->key, &key->series, profile->level_db) &&
           kriging_predict(&LOG_DECAYS, decays, count, key->key, &key->series, profile->log_decay);
}

/* Deepening the predicted ripple reaches the neighbours' with less error than adding a random one
 * would. Only the unresolved partials, which were predicted in groups, are left to chance. */
static void set_gains(const Interpolation *context, KeyFit *key, Random *random) {
    const Profile *profile = &context->profiles[key->place];
    int count = key->series.count;
    Mean wanted = {0};
    for (int place = 0; place < KEY_COUNT; place++)
        mean_add(&wanted, context->profiles[place].ripple_db,
                 pow(context->weights[place], RIPPLE_POOLING));
    double smooth_db[MAX_PARTIALS];
    for (int n = 0; n < count; n++)
        smooth_db[n] = profile->level_db[n] + comb_db(n, key->design->strike_point) +
                       clamp(random_normal(random) * (n < RESOLVED_PARTIALS ? RESOLVED_CHANCE_DB
                                                                            : UNRESOLVED_CHANCE_DB),
                             CHANCE_RANGE_DB);
    double heard_db[MAX_PARTIALS];
    for (int step = 0; step * DEEPENING_STEP <= MOST_DEEPENING; step++) {
        for (int n = 0; n < count; n++) {
            double ripple = prominence_db(smooth_db, min_int(count, RESOLVED_PARTIALS), n) *
                            fmin((n + 1.0) / LOW_PARTIALS, 1);
            heard_db[n] = smooth_db[n] + clamp(step * DEEPENING_STEP * ripple, CHANCE_RANGE_DB);
        }
        if (ripple_db(key, heard_db) >= mean_or(wanted, 0))
            break;
    }
    for (int n = 0; n < count; n++)
        key->gain_db[n] = (float)(heard_db[n] - profile->strike_db[n]);
}

static double knock_total_db(const double knock_db[BANDS]) {
    double power = 0;
    for (int band = 0; band < BANDS; band++)
        power += square(db_to_gain(knock_db[band]));
    return power_to_db(power);
}

/* The knock's spectrum and level are averaged apart, so that one loud neighbour does not rule. */
static void set_knock(const Interpolation *context, KeyFit *key) {
    Mean level = {0};
    Mean bands[BANDS] = {{0}};
    for (int place = 0; place < KEY_COUNT; place++) {
        const double *knock_db = context->profiles[place].knock_db;
        double total_db = knock_total_db(knock_db);
        mean_add(&level, total_db, context->weights[place]);
        for (int band = 0; band < BANDS; band++)
            mean_add(&bands[band], pow(db_to_gain(knock_db[band] - total_db), KNOCK_EXPONENT),
                     context->weights[place]);
    }
    const Profile *profile = &context->profiles[key->place];
    double level_db = mean_or(level, 0) + tone_db(key, profile);
    for (int band = 0; band < BANDS; band++)
        key->design->knock_db[band] =
            db_within(gain_to_db(mean_or(bands[band], 0)) / KNOCK_EXPONENT + level_db -
                          profile->force_db[band],
                      KNOCK_RANGE_DB);
}

static bool interpolate_key(FitState *state, Interpolation *context, KeyFit *key) {
    const KeyDesign *design = key->design;
    Series *series = &key->series;
    *series = (Series){.pitch_hz = tuning_pitch_hz(state->preset, key->key),
                       .inharmonicity = design->inharmonicity};
    double highest_hz = 0; /* nothing is known above what was recorded */
    EACH_RECORDED_KEY(other, state)
        highest_hz = fmax(highest_hz, highest_partial_hz(other));
    for (; series->count < MAX_PARTIALS &&
           (series->count == 0 || series_ideal_hz(series, series->count + 1) < highest_hz);
         series->count++)
        series->hz[series->count] = (float)series_ideal_hz(series, series->count + 1);
    Profile *profile = &context->profiles[key->place];
    profile_physics(state, key, profile);
    weigh_neighbours(state, key, context->weights);
    if (!predict_partials(state, context, key, profile))
        return false;

    Random random = random_stream(INTERPOLATION_SEED, key->key);
    for (int n = 0; n < series->count; n++) {
        double decay_per_s = clamp(exp(profile->log_decay[n]), DECAY_RANGE_PER_S);
        key->envelopes[n] = borrow_envelope(state, context, key, n, decay_per_s, &random);
    }
    set_gains(context, key, &random);
    Mean offset = {0};
    for (int n = 0; n < series->count; n++) {
        mean_add(&offset, key->gain_db[n] - board_db(state, key, series->hz[n]),
                 pow(db_to_gain(key->gain_db[n] + profile->strike_db[n]), OFFSET_EXPONENT));
    }
    for (int n = 0; n < series->count; n++)
        key->gain_db[n] -= (float)mean_or(offset, 0);
    write_partials(state, key);

    set_knock(context, key);
    return true;
}

bool interpolate_keys(FitState *state, Error *error) {
    Interpolation *context = calloc(1, sizeof *context);
    if (!context)
        return error_no_memory(error);
    EACH_RECORDED_KEY(key, state)
        profile_recorded(state, key, &context->profiles[key->place]);
    bool ok = true;
    EACH_KEY(key, state)
        ok = ok && (key->take_count || interpolate_key(state, context, key));
    free(context);
    return ok || error_no_memory(error);
}

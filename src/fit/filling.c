/* Makes the keys that were not recorded, from those around them.
 *
 * What varies smoothly along the keyboard is interpolated: the spectrum that reaches the
 * microphones, the overall decay of each partial, and the knock against the tone. The key's own
 * hammer and strike point then say which gains give that spectrum. What varies by chance, a
 * partial's beats and its departure from the trend, is borrowed from a seeded choice of
 * neighbour. */
#include "base/random.h"
#include "calibration/partials.h"
#include "calibration/tuning.h"
#include "fit/blow.h"
#include "fit/tables.h"

#define TREND_WIDTH 0.17       /* in ln frequency */
#define LEVEL_CHANCE_KEPT 0.85 /* of a neighbour's departure from the trend */
#define DECAY_CHANCE_KEPT 0.25 /* the same */

static const int VELOCITIES[] = {40, 60, 80, 100, 120}; /* over which a spectrum is averaged */
enum { VELOCITY_COUNT = COUNT_OF(VELOCITIES), FILL_SEED = 8 };

/* A key's sound, against the power of all its partials. */
typedef struct {
    double blow_db[MAX_PARTIALS];  /* the hammer's part, on no such scale */
    double comb_db[MAX_PARTIALS];  /* the strike point's part */
    double level_db[MAX_PARTIALS]; /* without the comb */
    double log_decay[MAX_PARTIALS];
    double force_db[BANDS]; /* the knock at 0 dB, on the scale of blow_db */
    double knock_db[BANDS];
} Profile;

typedef struct {
    Profile profiles[KEY_COUNT];
    double weights[KEY_COUNT]; /* of the neighbours of the key being made */
} Filling;

static void profile_physics(const Project *project, const KeyFit *key, Profile *profile) {
    float blows_db[VELOCITY_COUNT][MAX_PARTIALS];
    blow_spectra(project->preset, key->key, VELOCITIES, VELOCITY_COUNT, blows_db);
    for (int n = 0; n < key->series.count; n++) {
        profile->blow_db[n] = 0;
        for (int i = 0; i < VELOCITY_COUNT; i++)
            profile->blow_db[n] += blows_db[i][n] / VELOCITY_COUNT;
        profile->comb_db[n] =
            gain_to_db(fabs(partial_shape(n + 1, design_of(project, key)->strike_point)));
    }
    for (int band = 0; band < BANDS; band++)
        profile->force_db[band] = 0;
    for (int i = 0; i < VELOCITY_COUNT; i++) {
        float force_db[BANDS];
        blow_force_spectrum(project->preset, key->key, VELOCITIES[i], force_db);
        for (int band = 0; band < BANDS; band++)
            profile->force_db[band] += force_db[band] / VELOCITY_COUNT;
    }
}

static double tone_db(const KeyFit *key, const Profile *profile) {
    double power = 0;
    for (int n = 0; n < key->series.count; n++)
        power += square(db_to_gain(profile->blow_db[n] + key->gain_db[n]));
    return power_to_db(power);
}

static void profile_recorded(const Project *project, const KeyFit *key, Profile *profile) {
    profile_physics(project, key, profile);
    double tone = tone_db(key, profile);
    for (int n = 0; n < key->series.count; n++) {
        profile->level_db[n] = profile->blow_db[n] + key->gain_db[n] - profile->comb_db[n] - tone;
        profile->log_decay[n] = log(envelope_decay_per_s(&key->envelopes[n]));
    }
    for (int band = 0; band < BANDS; band++)
        profile->knock_db[band] =
            design_of(project, key)->knock_db[band] + profile->force_db[band] - tone;
}

/* The nearest recorded key on each side counts about alike, and further ones less. */
static void weigh_neighbours(const Project *project, const KeyFit *key, double weights[KEY_COUNT]) {
    int nearest[2] = {KEY_COUNT, KEY_COUNT};
    for (int place = 0; place < KEY_COUNT; place++)
        if (project->keys[place].layers)
            nearest[place > place_of(key)] =
                min_int(nearest[place > place_of(key)], abs(place - place_of(key)));
    int gap = max_int(nearest[0], nearest[1]) < KEY_COUNT ? nearest[0] + nearest[1]
                                                          : min_int(nearest[0], nearest[1]);
    for (int place = 0; place < KEY_COUNT; place++) {
        double weight = bell((place - place_of(key)) / (2 + 0.55 * gap));
        weights[place] = project->keys[place].layers && weight > 0.02 ? weight : 0;
    }
}

/* The partial of another key that stands for partial n: at the same frequency in the bass, where
 * the soundboard shapes the spectrum, and of the same number in the treble, where the hammer does.
 */
static double like_number(const KeyFit *key, int n, const KeyFit *other) {
    double by_frequency = clamp((76.0 - key->key) / 30, 0, 1);
    return clamp((n + 1) * pow(key->series.pitch_hz / other->series.pitch_hz, by_frequency), 1,
                 other->series.count);
}

typedef struct {
    double level_db, log_decay;
} Trend;

static Trend trend_at(const Project *project, const Filling *filling, const KeyFit *key, int n) {
    Mean level = {0};
    Mean decay = {0};
    for (const KeyFit *other = project->keys; other < project->keys + KEY_COUNT; other++) {
        if (filling->weights[place_of(other)] == 0)
            continue;
        const Profile *profile = &filling->profiles[place_of(other)];
        double number = like_number(key, n, other);
        double width = fmax(TREND_WIDTH * fmin(1, sqrt(12 / number)), 0.35 / number);
        Mean own_level = {0};
        Mean own_decay = {0};
        for (int m = 0; m < other->series.count; m++) {
            double weight = bell(log((m + 1) / number) / width) / (m + 1);
            mean_add(&own_level, profile->level_db[m], weight);
            mean_add(&own_decay, profile->log_decay[m], weight);
        }
        mean_add(&level, mean_or(own_level, 0), filling->weights[place_of(other)]);
        mean_add(&decay, mean_or(own_decay, 0), filling->weights[place_of(other)]);
    }
    return (Trend){mean_or(level, 0), mean_or(decay, 0)};
}

static const KeyFit *choose_donor(const Project *project, const Filling *filling, Random *random) {
    const KeyFit *donor = project->keys;
    double total = 0;
    for (int place = 0; place < KEY_COUNT; place++) {
        total += filling->weights[place];
        if (random_between(random, 0, total) < filling->weights[place])
            donor = &project->keys[place];
    }
    return donor;
}

static void fill_partial(const Project *project, Filling *filling, KeyFit *key, int n,
                         Random *random) {
    const KeyFit *donor = choose_donor(project, filling, random);
    const Profile *given = &filling->profiles[place_of(donor)];
    int m = min_int(n, donor->series.count - 1);
    Trend trend = trend_at(project, filling, key, n);
    Trend donors = trend_at(project, filling, donor, m);

    Envelope *envelope = &key->envelopes[n];
    *envelope = donor->envelopes[m];
    double quicker =
        key->series.pitch_hz / donor->series.pitch_hz * random_between(random, 0.75, 1.3);
    for (int i = 0; i < envelope->count; i++)
        envelope->components[i].offset_hz *= quicker;
    envelope_set_decay(envelope, exp(trend.log_decay +
                                     DECAY_CHANCE_KEPT * (given->log_decay[m] - donors.log_decay)));

    const Profile *own = &filling->profiles[place_of(key)];
    double chance_db = clamp(given->level_db[m] - donors.level_db, -15, 10);
    key->gain_db[n] =
        (float)(trend.level_db + LEVEL_CHANCE_KEPT * chance_db + own->comb_db[n] - own->blow_db[n]);
}

static void fill_key(Project *project, Filling *filling, KeyFit *key) {
    KeyDesign *design = design_of(project, key);
    Series *series = &key->series;
    *series = (Series){.pitch_hz = tuning_pitch_hz(project->preset, key->key),
                       .inharmonicity = design->inharmonicity};
    double highest_hz = 0; /* nothing is known above what was recorded */
    EACH_RECORDED_KEY(other, project)
        highest_hz = fmax(highest_hz, fmin(HIGHEST_PARTIAL_HZ,
                                           RECORDED_SHARE_OF_RATE * loudest_take(other)->rate_hz));
    for (; series->count < MAX_PARTIALS &&
           (series->count == 0 || series_ideal_hz(series, series->count + 1) < highest_hz);
         series->count++)
        series->hz[series->count] = (float)series_ideal_hz(series, series->count + 1);
    Profile *profile = &filling->profiles[place_of(key)];
    profile_physics(project, key, profile);
    weigh_neighbours(project, key, filling->weights);

    Random random = random_stream(FILL_SEED, key->key);
    Mean offset = {0};
    for (int n = 0; n < series->count; n++) {
        fill_partial(project, filling, key, n, &random);
        mean_add(&offset, key->gain_db[n] - board_db(project, key, series->hz[n]),
                 pow(db_to_gain(key->gain_db[n] + profile->blow_db[n]), 0.5));
    }
    for (int n = 0; n < series->count; n++)
        key->gain_db[n] -= (float)mean_or(offset, 0);
    write_partials(project, key);

    for (int band = 0; band < BANDS; band++) {
        Mean knock = {0};
        for (int place = 0; place < KEY_COUNT; place++)
            mean_add(&knock, pow(db_to_gain(filling->profiles[place].knock_db[band]), 0.4),
                     filling->weights[place]);
        double db =
            gain_to_db(mean_or(knock, 0)) / 0.4 + tone_db(key, profile) - profile->force_db[band];
        design->knock_db[band] = in_steps(clamp(db, -100, 55), 10);
    }
}

bool fill_keys(Project *project, Error *error) {
    Filling *filling = calloc(1, sizeof *filling);
    if (!filling)
        return error_no_memory(error);
    EACH_RECORDED_KEY(key, project)
        profile_recorded(project, key, &filling->profiles[place_of(key)]);
    EACH_KEY(key, project)
        if (!key->layers)
            fill_key(project, filling, key);
    free(filling);
    return true;
}

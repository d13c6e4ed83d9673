/* Evens the keyboard out, as a technician would: no key stands out in brightness, and every key
 * has the same loudness at the same velocity.
 *
 * Recordings cannot give the loudness, since libraries normalise or compress their layers. So
 * every fitted piano gets one curve, which also matches presets with each other. */
#include "fit/studio.h"
#include "fit/tables.h"
#include "model/touch.h"

#define NOTE_S 0.58
#define BRIGHTNESS_LEEWAY 0.11 /* octaves from the neighbours */

/* The power of the first half second at velocity 127, at each A. Its shape is that of the
 * Salamander Grand Piano (Alexander Holm, CC BY 3.0). */
static const float LOUDEST_DB[] = {-18, -18, -18.5F, -19.5F, -20.5F, -22, -26.5F, -31.5F, -36};

/* In the treble, a knock that grew faster than the tone would make a louder note duller. */
#define LEAST_BRIGHTENING 0.1 /* octaves from one dynamic to the next */
#define KNOCK_DB_PER_OCTAVE 13.0
enum { LOWEST_KNOCKING_KEY = 84 };

#define LOUDEST_PHANTOMS_DB (-16.0) /* against the loudest note; in the bass they may be more */
enum { LOWEST_RESTRAINED_KEY = 48 };

static const int VOICING_VELOCITIES[DYNAMICS] = {32, 80, 127};
enum { PASSES = 5, FIRST_LOUDNESS_PASS = 2 };

typedef struct {
    const int *velocities;
    int count;
    double level_db[KEY_COUNT][VELOCITY_POINTS];
    double brightness[KEY_COUNT][VELOCITY_POINTS];
    double spread[KEY_COUNT]; /* the variance of the spectrum, in squared octaves */
} Survey;

static bool survey_key(Project *project, int place, int worker, void *context) {
    Survey *survey = context;
    Analysis *analysis = malloc(sizeof *analysis);
    bool ok = analysis != NULL;
    for (int i = 0; ok && i < survey->count; i++) {
        Clip clip;
        ok = studio_record(project, worker, FIRST_KEY + place, survey->velocities[i], NOTE_S,
                           &clip) &&
             analyse_loudness(&project->transforms[worker], &clip, analysis);
        clip_free(&clip);
        if (ok) {
            survey->level_db[place][i] = power_to_db(analysis->early_power);
            survey->brightness[place][i] = analysis->brightness;
            survey->spread[place] += analysis->spread / survey->count;
        }
    }
    free(analysis);
    return ok;
}

static bool run_survey(Project *project, Survey *survey, Error *error) {
    studio_reset(project);
    return project_each(project, KEY_COUNT, survey_key, survey, error);
}

static void tilt_key(Project *project, KeyFit *key, double db_per_octave, double pivot) {
    KeyDesign *design = design_of(project, key);
    for (int n = 0; n < key->series.count; n++)
        key->gain_db[n] += (float)(db_per_octave * (log2(key->series.hz[n]) - pivot));
    for (int band = 0; band < BANDS; band++)
        design->knock_db[band] = in_steps(
            clamp(design->knock_db[band] + db_per_octave * (log2(band_hz(band)) - pivot), -100, 55),
            10);
    write_partials(project, key);
}

static void keep_brightening(KeyDesign *design, const double *brightness) {
    for (int side = -1; side <= 1; side += 2) {
        double missing =
            LEAST_BRIGHTENING - side * (brightness[MEDIUM + side] - brightness[MEDIUM]);
        float *trim_db = &design->knock_trim_db[MEDIUM + side];
        *trim_db = in_steps(
            clamp(*trim_db - side * KNOCK_DB_PER_OCTAVE * clamp(missing, 0, 0.4), -30, 30), 10);
    }
}

static void even_brightness(Project *project, const Survey *survey) {
    double lowest[KEY_COUNT] = {0}; /* the furthest that a key is below the leeway, and above it */
    double highest[KEY_COUNT] = {0};
    for (int i = 0; i < survey->count; i++) {
        Curve found = {0};
        for (int place = 0; place < KEY_COUNT; place++)
            curve_set(&found, place, survey->brightness[place][i], 1);
        Curve smooth = curve_smooth(&found, KEY_COUNT, 2.5, 0);
        for (int place = 0; place < KEY_COUNT; place++) {
            double departure = found.value[place] - smooth.value[place];
            lowest[place] = fmin(lowest[place], departure + BRIGHTNESS_LEEWAY);
            highest[place] = fmax(highest[place], departure - BRIGHTNESS_LEEWAY);
        }
    }
    EACH_KEY(key, project) {
        int place = place_of(key);
        if (key->key >= LOWEST_KNOCKING_KEY)
            keep_brightening(design_of(project, key), survey->brightness[place]);
        /* A tilt of a neper an octave moves the centroid by the variance. */
        double nepers = -(lowest[place] + highest[place]) / fmax(survey->spread[place], 0.3);
        tilt_key(project, key, clamp(gain_to_db(exp(nepers)), -4, 4),
                 survey->brightness[place][survey->count / 2]);
    }
}

static double wanted_db(int key, double velocity) {
    return table_at(LOUDEST_DB, COUNT_OF(LOUDEST_DB), (key - FIRST_KEY) / 12.0) +
           touch_regulated_db(velocity);
}

/* The loudest blow keeps its natural speed, at which the phantom partials were fitted. */
static void even_loudness(Project *project, const Survey *survey) {
    EACH_KEY(key, project) {
        KeyDesign *design = design_of(project, key);
        const double *level_db = survey->level_db[place_of(key)];
        double loudest_db = wanted_db(key->key, 127) - level_db[VELOCITY_POINTS - 1];
        design->level_db = in_steps(clamp(design->level_db + loudest_db, -60, 40), 10);
        for (int i = 0; i < VELOCITY_POINTS; i++) {
            double missing_db =
                wanted_db(key->key, survey->velocities[i]) - level_db[i] - loudest_db;
            design->regulation_db[i] =
                in_steps(clamp(design->regulation_db[i] + missing_db, -40, 40), 10);
        }
    }
}

/* The phantoms' level is a curve through the recorded keys, but how loud they come out depends on
 * each key's own partials. */
static bool restrain_phantoms(Project *project, Error *error) {
    static const int loudest = 127;
    Survey survey = {.velocities = &loudest, .count = 1};
    project->source = PHANTOMS_ALONE;
    bool ok = run_survey(project, &survey, error);
    project->source = WHOLE_NOTE;
    EACH_KEY(key, project) {
        float *level_db = &design_of(project, key)->longitudinal_db;
        double excess_db =
            survey.level_db[place_of(key)][0] - wanted_db(key->key, loudest) - LOUDEST_PHANTOMS_DB;
        if (ok && key->key >= LOWEST_RESTRAINED_KEY && excess_db > 0)
            *level_db = in_steps(fmax(*level_db - excess_db, -100), 10);
    }
    return ok;
}

bool regulate(Project *project, Error *error) {
    int velocities[VELOCITY_POINTS];
    for (int i = 0; i < VELOCITY_POINTS; i++)
        velocities[i] = max_int(1 + 126 * i / (VELOCITY_POINTS - 1), 2);

    /* Regulation changes the phantom partials, and so a little of both. */
    for (int pass = 0; pass < PASSES; pass++) {
        bool voicing = pass != FIRST_LOUDNESS_PASS && pass != PASSES - 1;
        Survey survey = {.velocities = voicing ? VOICING_VELOCITIES : velocities,
                         .count = voicing ? DYNAMICS : VELOCITY_POINTS};
        project_step(project, pass, PASSES);
        if (!run_survey(project, &survey, error))
            return false;
        (voicing ? even_brightness : even_loudness)(project, &survey);
        if (pass == FIRST_LOUDNESS_PASS && !restrain_phantoms(project, error))
            return false;
    }
    return true;
}

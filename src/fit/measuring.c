/* Measures each recorded key: where its partials lie, and each of its notes. */
#include "calibration/wire.h"
#include "fit/project.h"

#include <stdio.h>

/* A longitudinal mode is sought this far around where a usual string has it. */
#define LONGITUDINAL_REACH 1.45

/* Adds a spectrum to another at equal total power. */
static void add_spectrum(PowerSpectrum *sum, const PowerSpectrum *other) {
    double totals[2] = {1e-30, 1e-30};
    for (int bin = 0; bin < sum->bins; bin++)
        totals[0] += sum->power[bin];
    for (int bin = 0; bin < other->bins; bin++)
        totals[1] += other->power[bin];
    for (int bin = 0; bin < sum->bins; bin++)
        sum->power[bin] +=
            (float)(0.5 * totals[0] / totals[1] *
                    table_at(other->power, other->bins, bin * sum->step_hz / other->step_hz));
}

/* The loudest note shows the most partials; the next one steadies them. */
static bool find_series(Transforms *transforms, const Clip *clips, KeyFit *key) {
    PowerSpectrum spectra[2] = {{0}};
    const Clip *loudest = &clips[key->layers - 1];
    bool ok =
        pitch_spectrum(transforms, loudest, key->key, &spectra[0]) &&
        pitch_spectrum(transforms, &clips[max_int(key->layers - 2, 0)], key->key, &spectra[1]);
    if (ok)
        add_spectrum(&spectra[0], &spectra[1]);
    ok =
        ok && pitch_find_series(&spectra[0], key->key,
                                fmin(HIGHEST_PARTIAL_HZ, RECORDED_SHARE_OF_RATE * loudest->rate_hz),
                                &key->series);
    free(spectra[0].power);
    free(spectra[1].power);
    return ok;
}

/* The first longitudinal mode rings briefly, and lifts every phantom near it: it is the strongest
 * place between the partials of a loud note. */
static bool find_longitudinal(const Project *project, Transforms *transforms, const Clip *clip,
                              KeyFit *key) {
    const Series *series = &key->series;
    Wire wire = wire_tuned(project->preset, key->key, series->pitch_hz);
    double usual_hz = wire_longitudinal_hz(&wire);
    if (usual_hz * LONGITUDINAL_REACH > series->hz[series->count - 1])
        return true;
    PowerSpectrum spectrum;
    if (!power_spectrum(transforms, clip, 0, clamp(30 / series->pitch_hz, 0.15, 0.8), &spectrum))
        return false;
    Mean level = {0};
    double best_db = -INFINITY;
    int n = 0;
    for (int bin = (int)(usual_hz / LONGITUDINAL_REACH / spectrum.step_hz);
         bin * spectrum.step_hz < usual_hz * LONGITUDINAL_REACH; bin++) {
        double hz = bin * spectrum.step_hz;
        while (n + 2 < series->count && series->hz[n + 1] < hz)
            n++;
        if (fmin(hz - series->hz[n], series->hz[n + 1] - hz) < 0.12 * series->pitch_hz)
            continue;
        /* The spectrum falls on the whole, by about this much an octave. */
        double db = power_to_db(spectrum.power[bin]) + 9 * log2(hz / usual_hz);
        mean_add(&level, db, 1);
        if (db > best_db) {
            best_db = db;
            key->longitudinal_hz = hz;
        }
    }
    if (best_db < mean_or(level, 0) + 18)
        key->longitudinal_hz = 0;
    free(spectrum.power);
    return true;
}

static bool measure_key(Project *project, int index, int worker, void *context) {
    (void)context;
    KeyFit *key = &project->keys[index];
    if (!key->layers)
        return true;
    Transforms *transforms = &project->transforms[worker];
    Clip clips[MOST_LAYERS] = {{.frames = 0}};
    bool ok = true;
    for (int i = 0; ok && i < key->layers; i++)
        ok = take_load(project, key->takes[i], &clips[i], NULL);
    ok = ok && find_series(transforms, clips, key) &&
         find_longitudinal(project, transforms, &clips[key->layers - 1], key);
    for (int i = 0; i < key->layers; i++) {
        Take *take = key->takes[i];
        ok = ok && (take->recorded = malloc(sizeof(Analysis))) &&
             analyse(transforms, &clips[i], &key->series, take->recorded);
        clip_free(&clips[i]);
    }
    return ok;
}

bool measure_keys(Project *project, Error *error) {
    return project_each(project, KEY_COUNT, measure_key, NULL, error);
}

/* Gives every partial of a recorded key an envelope, and every note its partials' levels. */
#include "fit/project.h"

/* Above the last partial that could be followed, the decay rate grows as this power of frequency:
 * between air's loss and the wire's own. */
#define DECAY_GROWTH 1.3

#define STEADY_SHARE 0.2
enum { FIRST_CHECKED_PARTIAL = 5 };

/* A partial too weak to follow takes a neighbour's beats, at the decay usual around it. */
static void fill_envelopes(const KeyDesign *design, KeyFit *key) {
    const Series *series = &key->series;
    Curve log_decays = {0};
    int last = -1;
    for (int n = 0; n < series->count; n++) {
        if (key->envelopes[n].count) {
            curve_set(&log_decays, n, log(envelope_decay_per_s(&key->envelopes[n])), 1);
            last = n;
        }
    }
    Curve usual =
        curve_smooth(&log_decays, max_int(last + 1, 1), 1.5 + last / 12.0, log(design->loss_per_s));
    Envelope donor = {{{1, 0, 1, 0}, {0.3, 0.3, 0.4, 0}, {0.2, -0.2, 0.4, 0}, {0.1, 0.1, 0.3, 0}},
                      1 + COMPANIONS};
    last = max_int(last, 0);
    for (int n = 0; n < series->count; n++) {
        Envelope *envelope = &key->envelopes[n];
        /* What hardly decays where its neighbours do is hum or a whistle. */
        bool steady = n >= FIRST_CHECKED_PARTIAL &&
                      log_decays.value[n] < usual.value[min_int(n, last)] + log(STEADY_SHARE);
        if (envelope->count && !steady) {
            donor = *envelope;
            continue;
        }
        *envelope = donor;
        envelope->count = min_int(donor.count, 1 + companions_of(n + 1));
        double growth = pow(fmax(series->hz[n] / series->hz[last], 1), DECAY_GROWTH);
        envelope_set_decay(envelope, fmin(exp(usual.value[min_int(n, last)]) * growth, 60));
    }
}

static bool fit_key(Project *project, int index, int worker, void *context) {
    (void)worker;
    (void)context;
    KeyFit *key = &project->keys[index];
    if (!key->layers)
        return true;
    const Analysis *notes[MOST_LAYERS];
    for (int layer = 0; layer < key->layers; layer++)
        notes[layer] = key->takes[layer]->recorded;
    for (int n = 0; n < key->series.count; n++)
        key->envelopes[n] = envelope_fit(notes, key->layers, n, key->series.hz[n]);
    fill_envelopes(design_of(project, key), key);

    for (int layer = 0; layer < key->layers; layer++) {
        Take *take = key->takes[layer];
        for (int n = 0; n < notes[layer]->partials; n++) {
            double trust;
            take->level_db[n] = (float)envelope_level_db(
                &key->envelopes[n], &notes[layer]->tracks[n], notes[layer]->points, &trust);
            take->trust[n] = (float)trust;
        }
    }
    return true;
}

bool fit_decays(Project *project, Error *error) {
    return project_each(project, KEY_COUNT, fit_key, NULL, error);
}

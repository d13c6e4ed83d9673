#include "preset/scala.h"

#include "base/file.h"
#include "base/maths.h"

#include <stdlib.h>

enum { MIDDLE_C = 60 };

void scale_init(Scale *scale) {
    scale->count = PITCH_CLASSES;
    for (int i = 0; i < PITCH_CLASSES; i++)
        scale->cents[i] = 100.0 * (i + 1);
}

void key_mapping_init(KeyMapping *mapping) {
    *mapping = (KeyMapping){.last_note = MIDI_NOTES - 1,
                            .middle_note = MIDDLE_C,
                            .reference_note = MIDDLE_C,
                            .reference_hz = key_nominal_hz(MIDDLE_C)};
}

static int divide_down(int number, int divisor) {
    return number / divisor - (number % divisor < 0);
}

static double degree_cents(const Scale *scale, int degree) {
    int periods = divide_down(degree, scale->count);
    int step = degree - periods * scale->count;
    return periods * scale->cents[scale->count - 1] + (step ? scale->cents[step - 1] : 0);
}

/* Against degree 0 on the middle note, or NAN if the note is unmapped. */
static double note_cents(const Scale *scale, const KeyMapping *mapping, int note) {
    int distance = note - mapping->middle_note;
    if (mapping->size == 0)
        return degree_cents(scale, distance);
    int patterns = divide_down(distance, mapping->size);
    int degree = mapping->degrees[distance - patterns * mapping->size];
    if (degree == SCALA_UNMAPPED)
        return NAN;
    int octave_degree = mapping->octave_degree ? mapping->octave_degree : scale->count;
    return patterns * degree_cents(scale, octave_degree) + degree_cents(scale, degree);
}

/* A reference note that is itself unmapped lies evenly between its mapped neighbours. */
static double reference_cents(const Scale *scale, const KeyMapping *mapping) {
    int below = mapping->reference_note;
    int above = below;
    while (isnan(note_cents(scale, mapping, below)))
        below--;
    while (isnan(note_cents(scale, mapping, above)))
        above++;
    return lerp(note_cents(scale, mapping, below), note_cents(scale, mapping, above),
                (double)(mapping->reference_note - below) / max_int(above - below, 1));
}

void scala_tune(const Scale *scale, const KeyMapping *mapping, TuningTable *table) {
    *table = (TuningTable){.by_scale = true};
    double reference = reference_cents(scale, mapping);
    for (int note = 0; note < MIDI_NOTES; note++) {
        double hz =
            mapping->reference_hz * cents_to_ratio(note_cents(scale, mapping, note) - reference);
        if (note < mapping->first_note || note > mapping->last_note)
            hz = key_exists(note) ? key_nominal_hz(note) : 0;
        table->pitch_hz[note] = isnormal(hz) ? hz : 0;
    }
}

bool scala_load(const char *scl_path, const char *kbm_path, TuningTable *table, Error *error) {
    Scale scale;
    KeyMapping mapping;
    scale_init(&scale);
    key_mapping_init(&mapping);
    FileContent scl = {0};
    FileContent kbm = {0};
    bool ok = (!scl_path || (file_read(scl_path, SCALA_MAX_BYTES, &scl, error) &&
                             scale_parse(scl.data, scl.size, scl_path, &scale, error))) &&
              (!kbm_path || (file_read(kbm_path, SCALA_MAX_BYTES, &kbm, error) &&
                             key_mapping_parse(kbm.data, kbm.size, kbm_path, &mapping, error)));
    free(scl.data);
    free(kbm.data);
    if (ok)
        scala_tune(&scale, &mapping, table);
    return ok;
}

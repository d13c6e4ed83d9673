/* Scala's two formats: a scale (.scl), and a keyboard mapping (.kbm) that lays it over the MIDI
 * notes. */
#pragma once

#include "preset/tuning_table.h"

enum { SCALA_MAX_BYTES = 1 << 20, SCALA_MAX_DEGREES = 4096, SCALA_UNMAPPED = INT32_MIN };

typedef struct {
    int count;
    double cents[SCALA_MAX_DEGREES]; /* from degree 1; the last is the period */
} Scale;

typedef struct {
    int size;                  /* of the repeating pattern, or 0 for a degree to each note */
    int first_note, last_note; /* the others are not retuned */
    int middle_note;           /* where the pattern starts */
    int reference_note;
    double reference_hz;
    int octave_degree;              /* the interval between patterns, or 0 for the period */
    int degrees[SCALA_MAX_DEGREES]; /* or SCALA_UNMAPPED */
} KeyMapping;

/* Twelve equal steps; and degree 0 on middle C, at its usual pitch. */
void scale_init(Scale *scale);
void key_mapping_init(KeyMapping *mapping);

/* Messages call the text `label`. */
bool scale_parse(const char *data, size_t size, const char *label, Scale *scale, Error *error);
bool key_mapping_parse(const char *data, size_t size, const char *label, KeyMapping *mapping,
                       Error *error);

void scala_tune(const Scale *scale, const KeyMapping *mapping, TuningTable *table);

/* All of the above, from files. Either path may be NULL. */
bool scala_load(const char *scl_path, const char *kbm_path, TuningTable *table, Error *error);

/* How a preset is tuned: by a temperament, which shifts the twelve notes of a stretched octave, or
 * by a scale, which gives every MIDI note its exact pitch. */
#pragma once

#include "base/error.h"
#include "base/keys.h"

#include <stdio.h>

enum { PITCH_CLASSES = 12 };

/* Zeros are equal temperament. */
typedef struct {
    int temperament; /* see temperament.h */
    int root;        /* the pitch class that takes the place of its C */
    bool by_scale;
    double pitch_hz[MIDI_NOTES]; /* of a scale, while tuning.reference is 440; 0 is silent */
} TuningTable;

/* Takes "NAME" or "NAME@ROOT", such as "vallotti@G", in place of any scale. */
bool tuning_table_temper(TuningTable *table, const char *text, Error *error);

/* Reads one line of a [tuning] section. */
bool tuning_table_read(TuningTable *table, const char *name, const char *value, Error *error);

/* Writes the section, unless both tables are equal temperament. */
void tuning_table_write(FILE *out, const TuningTable *table, const TuningTable *base);

/* The historical temperaments, numbered from 0, which is equal temperament. */

int temperament_count(void);
bool temperament_find(const char *name, int *temperament, Error *error);
const char *temperament_name(int temperament); /* NULL after the last */

/* How far a key lies from equal temperament when A does not. `root` is the pitch class that takes
 * the place of C. */
double temperament_cents(int temperament, int root, int key);

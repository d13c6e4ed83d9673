/* The note and the layer in a file's name, such as "C4v8.wav", "60_ff.flac" or
 * "Piano.mf.Db3.aiff". */
#pragma once

#include <stdbool.h>

typedef struct {
    int key;
    int velocity; /* if the name gives a dynamic mark or says "vel"; otherwise 0 */
    int layer;    /* a number that may be a rank or a velocity, or -1 */
} NoteName;

/* False if it names no note. */
bool note_name_parse(const char *file_name, NoteName *name);

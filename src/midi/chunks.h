/* The header and the tracks of a Standard MIDI File, wherever in the file they lie. */
#pragma once

#include "midi/track.h"

enum { SEQUENTIAL_FORMAT = 2, SMPTE_DIVISION = 0x8000 };

typedef struct {
    unsigned format, division;
    Track *tracks; /* for free(), also after a failure */
    int count;
    const char *damage; /* the first that was passed over, or NULL */
} Chunks;

bool chunks_read(Bytes file, Chunks *chunks, Error *error);

/* One note's sound, from its onset. */
#pragma once

#include "base/error.h"

#define LONGEST_CLIP_S 8.0

typedef struct {
    float *samples[2]; /* one block, at samples[0]. A mono clip has only the first */
    int channels;
    int frames;
    double rate_hz;
} Clip;

bool clip_init(Clip *clip, int channels, int frames, double rate_hz);
void clip_free(Clip *clip);

static inline double clip_seconds(const Clip *clip) {
    return clip->frames / clip->rate_hz;
}

/* Drops what comes before the note. False if it is silent. */
bool clip_start_at_onset(Clip *clip);

/* Reads a recording, without its leading silence, its release and any fade at its end. The message
 * of a failure does not name the file. clip_free() is safe either way. */
bool clip_load(const char *path, Clip *clip, Error *error);

/* Renders one MIDI file to one sound file. */
#pragma once

#include "cli/piano_options.h"
#include "io/audio_file.h"

typedef struct {
    PianoOptions piano;
    AudioFormat format;
    double start_s;    /* in the file's own time */
    double duration_s; /* of the output, at most */
    double speed;
    double tail_s; /* negative: until the sound has died */
    bool normalize;
} RenderOptions;

/* Either path may be "-". Says what it did, unless the options ask for quiet. */
bool render_file(const RenderOptions *options, const char *input, const char *output, Error *error);

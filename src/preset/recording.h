/* The start of a sound file, as it is. This is the library's only use of libsndfile, and in a build
 * without that every file is refused. */
#pragma once

#include "preset/measurement.h"

enum { HEARD_S = 30 };
#define HEARD_TEXT "30 s"

typedef struct {
    int rate_hz;
    int channels, frames; /* at most MEASURED_CHANNELS, and HEARD_S */
    bool more_channels, longer;
    float *samples[MEASURED_CHANNELS]; /* all finite */
} Recording;

/* Its errors do not name the file. After a failure, as after success, recording_free() is safe. */
bool recording_read(Recording *recording, const char *path, Error *error);
void recording_free(Recording *recording);

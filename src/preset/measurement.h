/* A user's measured response, which stands in for the designed soundboard: soundboard.file.
 *
 * The file is read once, when the parameter is set. From then on the preset holds the samples, and
 * is saved with them, so the file may move or go. The path only says where they came from. */
#pragma once

#include "base/file.h"

#include <stdint.h>

enum {
    MEASURED_CHANNELS = 2,
    LOWEST_MEASURED_RATE_HZ = 1000,
    HIGHEST_MEASURED_RATE_HZ =
        48000, /* a file with more is brought down, as no string sounds there */
    MEASURED_FRAMES = HIGHEST_MEASURED_RATE_HZ / 2, /* half a second, as the designed board has */
    MEASURED_PEAK = 1 << 23,
    LARGEST_MEASURED = 4 * MEASURED_PEAK, /* resampling may raise a peak */
};

/* Zeros stand for the designed board. */
typedef struct {
    char path[PATH_MAX]; /* absolute */
    int rate_hz;
    int channels, frames;
    int32_t samples[MEASURED_CHANNELS]
                   [MEASURED_FRAMES]; /* whole, so that text holds them exactly */
} Measurement;

static inline bool measurement_exists(const Measurement *measurement) {
    return measurement->frames > 0;
}

/* The same for two that have the same sound, and in practice for no others. */
uint64_t measurement_fingerprint(const Measurement *measurement);

/* Makes `name` absolute. A relative one is beside the file `near`, or in the working folder if that
 * is NULL; one that begins with ~/ is in the home folder. */
bool measurement_locate(const char *name, const char *near, char path[PATH_MAX], Error *error);

/* Reads the file that `name` and `near` locate; "" is the designed board. Release it with free().
 */
Measurement *measurement_load(const char *name, const char *near, Error *error);

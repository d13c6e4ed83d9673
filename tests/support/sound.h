/* Measurements of sound, in physical units. They share no code with the piano. */
#pragma once

#include <stddef.h>

typedef struct {
    float *left, *right;
    size_t frames;
    double rate_hz;
} Sound;

Sound sound_make(double seconds, double rate_hz);
void sound_free(Sound *sound);

/* Reads any file that libsndfile can. */
Sound sound_read(const char *path);

/* Writes interleaved samples. `format` is libsndfile's, or 0 for a WAV file of floats. */
void sound_write(const char *path, int format, int rate_hz, int channels, const float *samples,
                 size_t frames);

/* A stretch of time. */
typedef struct {
    double from_s, to_s;
} Stretch;

/* The mean power of both channels. */
double sound_level_db(const Sound *sound, Stretch when);
double sound_peak(const Sound *sound);

/* The amplitude of the sine at a frequency, in both channels together. */
double sound_partial_db(const Sound *sound, Stretch when, double frequency_hz);

/* The frequency and the decay rate of the one sine near `near_hz` in the left channel. It must be
 * within half a cycle over `when`. */
double sound_frequency_hz(const Sound *sound, Stretch when, double near_hz);
double sound_decay_per_s(const Sound *sound, Stretch when, double frequency_hz);

/* The strongest peak within `cents` of `near_hz`. */
double sound_peak_hz(const Sound *sound, Stretch when, double near_hz, double cents);

/* The power between two frequencies, on the scale of sound_level_db(). */
double sound_band_db(const Sound *sound, Stretch when, double low_hz, double high_hz);

/* The strongest peak that is no harmonic of `pitch_hz`, DC included, against the strongest of all.
 * `when` has at least 16 periods. The window's own leakage is about -93 dB. */
double sound_stray_db(const Sound *sound, Stretch when, double pitch_hz);

/* The mean of the spectrum's frequencies, weighted by magnitude. */
double sound_centroid_hz(const Sound *sound, Stretch when);

/* The energy of a - b against that of a. */
double sound_difference_db(const Sound *a, const Sound *b);

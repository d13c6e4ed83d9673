/* Writes stereo sound files through libsndfile, as it comes. The file takes its name only when it
 * is whole. */
#pragma once

#include "base/error.h"

typedef struct AudioFile AudioFile;

typedef enum { BITS_DEFAULT, BITS_16, BITS_24, BITS_FLOAT } SampleBits;

typedef struct {
    int rate_hz;
    SampleBits bits;  /* 24 by default; 16 is dithered */
    double longest_s; /* a WAV that may pass 4 GB is written as RF64 */
} AudioFormat;

/* The extension chooses WAV, FLAC, Ogg Vorbis or MP3. */
AudioFile *audio_file_create(const char *path, AudioFormat format, Error *error);

bool audio_file_write(AudioFile *file, const float *left, const float *right, size_t frames,
                      Error *error);

/* Each of these three frees the AudioFile. */
bool audio_file_finish(AudioFile *file, Error *error);
void audio_file_abandon(AudioFile *file);

/* After a failed write, keeps what was written under the file's name plus SALVAGE_SUFFIX. */
#define SALVAGE_SUFFIX ".part"
bool audio_file_salvage(AudioFile *file);

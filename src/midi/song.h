/* Standard MIDI Files, read into one list of timed messages. */
#pragma once

#include "base/error.h"

enum { SONG_MAX_BYTES = 64 << 20, SONG_MAX_EVENTS = 8000000, SONG_MAX_HOURS = 24 };

typedef struct {
    double time_s;
    uint8_t bytes[3];
    uint8_t size;
} SongEvent;

typedef struct {
    SongEvent *events; /* in order of time */
    size_t count;
    double duration_s;
    char warning[200]; /* the first damage that was played around, or "" */
} Song;

/* After a failure, as after success, song_free() is safe. */
bool song_parse(const uint8_t *data, size_t size, Song *song, Error *error);
bool song_load(const char *path, Song *song, Error *error);
void song_free(Song *song);

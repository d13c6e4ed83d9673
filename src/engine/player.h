/* Plays a Song and those that follow it, and knows when the sound has died. Audio thread only. */
#pragma once

#include "midi/song.h"

#include <stdatomic.h>

#define AUDIBLE_LEVEL 3e-5F    /* -90 dBFS, the last bit of 16 */
#define LONGEST_TAIL_S 30.0    /* a held bass note is inaudible by then */
#define LONGEST_SILENCE_S 10.0 /* that may be a rest in the music */

typedef struct {
    const Song *song; /* not owned */
    double rate_hz;
    size_t next_event;
    uint64_t frame;        /* from the start of this song */
    uint64_t pause_frames; /* that are still to come before it */
    uint64_t first_frame;  /* of those that the caller keeps */
    uint64_t played_frame; /* after this, sound that has died does not come back */
    uint64_t song_frames;  /* up to the end of the file */
    uint64_t last_frame;   /* the end of the tail, at the latest */
    uint64_t quiet_frames; /* since the last audible sample */
    bool until_quiet;
    bool moved[MIDI_MAX_VALUE + 1]; /* the controllers that this song has sent */
    uint16_t ports;                 /* a bit for each of the piano's that it has used */
    double skipped_s;               /* the silence that was left out at its end */
    /* Gets each message that the piano gets, with the piano's frame. */
    void (*overhear)(void *listener, uint64_t frame, MidiMessage message); /* or NULL */
    void *listener;
    atomic_uint songs_ended; /* and followed by another; any thread may read it */
} Player;

/* A negative `tail_s` lets the sound run until it has died. It then also ends a song that has more
 * than LONGEST_SILENCE_S of silence left. */
Player player_make(const Song *song, double rate_hz, double tail_s);

/* For a caller that keeps only the sound from `from_s` on: fades it in there, and ends it after
 * `duration_s` at the latest. */
void player_keep(Player *player, double from_s, double duration_s);

/* Renders up to `frames`, and returns how many: fewer only at the end. */
size_t player_render(Player *player, modalpiano *piano, float *left, float *right, size_t frames);

/* Undoes what the song has done to the piano, and nothing that a keyboard has. */
void player_release(Player *player, modalpiano *piano);

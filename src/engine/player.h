/* Plays a Song on a piano, and knows when its sound has died. Audio thread only. */
#pragma once

#include "midi/song.h"

#define LONGEST_TAIL_S 30.0 /* a held bass note is inaudible by then */

typedef struct {
    const Song *song; /* not owned */
    double rate_hz;
    size_t next_event;
    uint64_t frame;
    uint64_t first_frame;  /* of those that the caller keeps */
    uint64_t song_frames;  /* up to the end of the file */
    uint64_t last_frame;   /* the end of the tail, at the latest */
    uint64_t quiet_frames; /* since the last audible sample */
    bool until_quiet;
} Player;

/* A negative `tail_s` lets the sound run until it has died. */
Player player_make(const Song *song, double rate_hz, double tail_s);

/* For a caller that keeps only the sound from `from_s` on: fades it in there, and ends it after
 * `duration_s` at the latest. */
void player_keep(Player *player, double from_s, double duration_s);

/* Renders up to `frames`, and returns how many: fewer only at the end. */
size_t player_render(Player *player, modalpiano *piano, float *left, float *right, size_t frames);

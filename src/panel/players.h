/* MIDI from pages and scripts. For any thread.
 *
 * Each player has a queue of the stage on lease, and every request renews the lease. When it runs
 * out the player's keys and pedals are released, so one that hangs or vanishes leaves none down. */
#pragma once

#include "live/stage.h"
#include "panel/reply.h"

enum { MOST_PLAYERS = 4, PLAYER_NAME_BYTES = 64 };

typedef struct {
    MidiQueue *queue; /* NULL if the place is free */
    char name[PLAYER_NAME_BYTES + 1];
    double ends_s;
} Lease;

/* Starts as zeros. */
typedef struct {
    Stage *stage;          /* not owned */
    pthread_mutex_t mutex; /* guards the leases, and gives each queue one writer at a time */
    Lease leases[MOST_PLAYERS];
} Players;

void players_init(Players *players, Stage *stage);
void players_free(Players *players);

/* Plays all of a request's messages, or refuses them all. */
Reply players_play(Players *players, const cJSON *request);

/* Releases those whose leases have run out by then. */
void players_expire(Players *players, double now_s);

/* The panel's own thread. It alone sits at the desk, and takes requests there one at a time; in
 * between it broadcasts the news and ends the players' leases.
 *
 * The web server's threads cannot do that work: CivetWeb gives them stacks too small for presets.
 */
#pragma once

#include "panel/broadcast.h"
#include "panel/desk.h"
#include "panel/players.h"

typedef struct Errand Errand;

/* Starts as zeros. */
typedef struct {
    Stage *stage; /* not owned */
    Players players;
    Broadcast broadcast;
    Desk desk;
    pthread_t thread;

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t changed;
    Errand *errand; /* the one in hand, or NULL */
    bool stopping;
} Clerk;

/* After a failure there is nothing to stop. */
bool clerk_start(Clerk *clerk, Stage *stage, Error *error);

/* No other thread may still use it. */
void clerk_stop(Clerk *clerk);

/* [any thread] Has `handle` called at the desk, and waits for its reply. */
Reply clerk_ask(Clerk *clerk, DeskRequest *handle, const cJSON *request);

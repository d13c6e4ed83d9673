/* For a piano whose caller sometimes keeps to real time and sometimes does not: a plug-in's host,
 * which need not say that it is exporting.
 *
 * The sign is the lead, the sound that was rendered lately less the time that has passed. A caller
 * that is paced by a sound card has none. One that comes early gives the soundboard's thread less
 * than its due time, but has as much time in hand, so late work is waited for. One that is further
 * ahead than a sound card's buffer reaches is exporting. */
#pragma once

#include <modalpiano/modalpiano.h>

typedef enum {
    PACE_REAL_TIME, /* as MODALPIANO_LIVE */
    PACE_AHEAD,     /* the same, but no soundboard block is skipped */
    PACE_EXPORT,    /* as MODALPIANO_OFFLINE */
} Pace;

/* Starts as zeros. */
typedef struct {
    double lead_s;
    double last_call_s, last_period_s;
} PaceMeter;

/* Takes a call that begins at `now_s` and asks for `period_s` of sound. */
Pace pace_measure(PaceMeter *meter, double now_s, double period_s);

/* [audio] For a piano that was made live. Only PACE_EXPORT locks or allocates. */
void engine_set_pace(modalpiano *piano, Pace pace);

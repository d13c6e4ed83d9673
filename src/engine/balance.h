/* The volumes of several channels on one piano. Audio thread only.
 *
 * The strings' force on the soundboard follows the loudest of the channels that have played, so a
 * fade also acts on notes that sound. A note of a quieter channel is struck that much weaker, with
 * the same tone. */
#pragma once

#include "engine/channels.h"
#include "engine/voices.h"

typedef struct {
    bool played[KEYBOARD_CHANNELS];
    bool stale;   /* the target is out of date */
    float target; /* the loudest channel's gain */
    float gain;   /* glides to the target */
    float glide;  /* the share of the way that a frame goes */
} Balance;

Balance balance_make(double rate_hz);

/* Counts a channel among those that have played, and returns the gain for its blow. */
double balance_strike(Balance *balance, const Channels *channels, Voices *voices, int channel);

void balance_apply(Balance *balance, const Channels *channels, Block *signals, int count,
                   int frames);

#include "engine/balance.h"

#include "base/maths.h"
#include "dsp/glide.h"

#define GLIDE_S 0.005

Balance balance_make(double rate_hz) {
    return (Balance){.target = 1, .gain = 1, .glide = (float)(1 / (GLIDE_S * rate_hz))};
}

static void aim(Balance *balance, const Channels *channels) {
    float loudest = -1;
    for (int channel = 0; balance->stale && channel < KEYBOARD_CHANNELS; channel++)
        if (balance->played[channel])
            loudest = max_float(loudest, (float)channels_gain(channels, channel));
    if (loudest >= 0)
        balance->target = loudest;
    balance->stale = false;
}

static bool any_awake(const Voices *voices) {
    for (int key = FIRST_KEY; key <= LAST_KEY; key++)
        if (voices_is_awake(voices, key))
            return true;
    return false;
}

/* The new gain applies at once, so that the note's attack has it. What already sounds is scaled
 * against the step, and so is not heard to change. */
static void jump(Balance *balance, Voices *voices) {
    if (balance->target > balance->gain)
        voices_scale(voices, balance->gain / balance->target);
    balance->gain = balance->target;
}

double balance_strike(Balance *balance, const Channels *channels, Voices *voices, int channel) {
    bool joins = !balance->played[channel];
    aim(balance, channels);
    float before = balance->target;
    balance->played[channel] = true;
    balance->stale = joins;
    aim(balance, channels);
    if (balance->target > fmaxf(before, balance->gain) || !any_awake(voices))
        jump(balance, voices);
    return balance->target > 0 ? (float)channels_gain(channels, channel) / balance->target : 1;
}

void balance_apply(Balance *balance, const Channels *channels, Block *signals, int count,
                   int frames) {
    aim(balance, channels);
    if (balance->gain == 1 && balance->target == 1)
        return;
    Block gains;
    balance->gain = glide(balance->gain, balance->target, balance->glide, gains.at, frames);
    for (int i = 0; i < count; i++)
        for (int n = 0; n < frames; n++)
            signals[i].at[n] *= gains.at[n];
}

#include "engine/faders.h"

#include "base/maths.h"
#include "dsp/fade.h"

#include <string.h>

#define GLIDE_S 0.005
#define RINGING_POWER 1e-6 /* -60 dB */
#define LEAST_GAIN 1e-9F

void faders_init(Faders *faders, double rate_hz) {
    memset(faders, 0, sizeof *faders);
    faders->glide = (float)(1 / (GLIDE_S * rate_hz));
    faders->main = (Fader){1, 1};
    for (int i = 0; i < KEY_COUNT; i++)
        faders->keys[i] = faders->main;
}

void faders_aim(Faders *faders, const Channels *channels, Sources *sources) {
    if (!faders->stale)
        return;
    const KeyReport *reports = sources_report(sources);
    float loudest = -1;
    for (int channel = 0; channel < KEYBOARD_CHANNELS; channel++)
        if (faders->played[channel])
            loudest = max_float(loudest, (float)channels_gain(channels, channel));
    for (int i = 0; i < KEY_COUNT; i++) {
        if (reports[i].power == 0)
            continue;
        faders->keys[i].target = (float)channels_gain(channels, faders->channels[i]);
        sources->action.keys[i].gain = faders->keys[i].target;
        loudest = max_float(loudest, faders->keys[i].target); /* a reset may have come since */
    }
    if (loudest >= 0)
        faders->main.target = loudest;
    faders->stale = false;
    faders->active = true;
}

/* The key's fader jumps, so that the note's attack has its gain. */
void faders_strike(Faders *faders, const Channels *channels, Sources *sources, int channel,
                   Stroke *stroke) {
    int index = stroke->key - FIRST_KEY;
    Fader *own = &faders->keys[index];
    float gain = (float)channels_gain(channels, channel);
    faders->stale |= !faders->played[channel];
    faders->played[channel] = faders->active = true;
    faders_aim(faders, channels, sources);
    if (gain == own->gain && gain == own->target && faders->main.gain == faders->main.target) {
        sources->action.keys[index].gain = gain; /* as usual, no fader has to move */
        faders->channels[index] = (uint8_t)channel;
        return;
    }
    const KeyReport *reports = sources_report(sources);
    bool any_awake = false;
    for (int i = 0; i < KEY_COUNT; i++)
        any_awake |= reports[i].awake;
    if (gain > faders->main.gain || !any_awake)
        faders->main.gain = faders->main.target;
    if (gain < own->target && reports[index].power * square(own->gain) > RINGING_POWER) {
        stroke->gain = gain / own->target;
        return;
    }
    if (gain > own->gain) /* what it still holds must not be heard to rise */
        stroke->kept = own->gain / gain;
    own->gain = reports[index].power > 0 ? max_float(own->gain, gain) : gain;
    sources->action.keys[index].gain = own->target = gain;
    faders->channels[index] = (uint8_t)channel;
}

void faders_advance(Faders *faders, Sources *sources, int frames) {
    if (!faders->active)
        return;
    const KeyReport *reports = sources_report(sources);
    Fader before = faders->main;
    faders->main.gain = glide(before.gain, before.target, faders->glide, faders->gains.at, frames);
    faders->active = before.gain != 1 || before.target != 1;
    for (int i = 0; i < KEY_COUNT; i++) {
        Fader *own = &faders->keys[i];
        if (reports[i].power == 0) /* it rings in sympathy at most */
            own->target = before.target;
        bool follows =
            (own->gain == before.gain && own->target == before.target) || !reports[i].awake;
        sources->action.keys[i].trim = follows ? NULL : &faders->trims[i];
        if (follows) {
            *own = faders->main;
            continue;
        }
        float *trim = faders->trims[i].at;
        own->gain = glide(own->gain, own->target, faders->glide, trim, frames);
        for (int n = 0; n < frames; n++)
            trim[n] = min_float(trim[n] / max_float(faders->gains.at[n], LEAST_GAIN), 1);
        faders->active = true;
    }
}

void faders_apply(const Faders *faders, Block *signals, int count, int frames) {
    for (int i = 0; faders->active && i < count; i++)
        for (int n = 0; n < frames; n++)
            signals[i].at[n] *= faders->gains.at[n];
}

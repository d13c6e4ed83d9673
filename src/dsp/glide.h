/* A gain that follows its target smoothly, since a step in it would click. */
#pragma once

/* Writes the gain for each frame, each going `share` of the way left, and returns the last. */
static inline float glide(float gain, float target, float share, float *gains, int frames) {
    int n = 0;
    for (; n < frames && gain != target; n++) {
        float moved = gain + share * (target - gain);
        gains[n] = gain = moved == gain ? target : moved;
    }
    for (; n < frames; n++)
        gains[n] = gain;
    return gain;
}

/* One step of the same, which need never arrive exactly. */
static inline void approach(float *value, float target, float share) {
    *value += share * (target - *value);
}

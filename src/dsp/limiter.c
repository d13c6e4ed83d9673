#include "dsp/limiter.h"

#include <math.h>

#define HOLD_S 0.04  /* a period of the lowest string, so that the gain does not ride its wave */
#define NEARLY 0.95F /* a peak this near the held one renews the hold */
#define RELEASE_S 0.25

Limiter limiter_make(double rate_hz) {
    return (Limiter){.release = (float)exp(-1 / (RELEASE_S * rate_hz)),
                     .hold_frames = (int)(HOLD_S * rate_hz)};
}

void limiter_process(Limiter *limiter, float *left, float *right, int frames) {
    const float room = LIMITER_CEILING - LIMITER_KNEE;
    Limiter state = *limiter;
    for (int n = 0; n < frames; n++) {
        float level = fabsf(left[n]) > fabsf(right[n]) ? fabsf(left[n]) : fabsf(right[n]);
        if (level <= LIMITER_KNEE && state.peak <= LIMITER_KNEE)
            continue;
        if (state.frames_held < state.hold_frames)
            state.frames_held++;
        else
            state.peak *= state.release;
        if (level > NEARLY * state.peak)
            state.frames_held = 0;
        if (level > state.peak)
            state.peak = level;
        float over = state.peak - LIMITER_KNEE;
        float gain = over > 0 ? (LIMITER_KNEE + room * over / (room + over)) / state.peak : 1;
        left[n] *= gain;
        right[n] *= gain;
    }
    *limiter = state;
}

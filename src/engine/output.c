#include "engine/output.h"

#include "dsp/glide.h"

#define GLIDE_S 0.02

Output output_make(double rate_hz) {
    return (Output){.glide = (float)(1 / (GLIDE_S * rate_hz)), .limiter = limiter_make(rate_hz)};
}

void output_process(Output *output, const Settings *settings, const Block sound[CHANNELS],
                    float *left, float *right, int frames) {
    float targets[CHANNELS] = {settings->gain, settings->gain * settings->width};
    Block gains[CHANNELS];
    for (int channel = 0; channel < CHANNELS; channel++)
        output->gain[channel] = glide(output->started ? output->gain[channel] : targets[channel],
                                      targets[channel], output->glide, gains[channel].at, frames);
    output->started = true;
    for (int n = 0; n < frames; n++) {
        float mid = gains[MID].at[n] * sound[MID].at[n];
        float side = gains[SIDE].at[n] * sound[SIDE].at[n];
        left[n] = mid + side;
        right[n] = mid - side;
    }
    if (settings->limited)
        limiter_process(&output->limiter, left, right, frames);
}

/* The last stage: width, volume and the limiter. Audio thread only. */
#pragma once

#include "calibration/settings.h"
#include "dsp/limiter.h"
#include "model/soundboard.h"

typedef struct {
    float gain[CHANNELS]; /* glides to the settings' */
    float limiting;       /* glides to 1 while the limiter is on */
    float glide;          /* the share of the way that a frame goes */
    bool started;
    Limiter limiter;
} Output;

Output output_make(double rate_hz);

void output_process(Output *output, const Settings *settings, const Block sound[CHANNELS],
                    float *left, float *right, int frames);

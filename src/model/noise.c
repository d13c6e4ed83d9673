#include "model/noise.h"

#include <math.h>

#define SILENT_STRENGTH 1e-3F

void noise_burst(Noise *noise, const NoiseModel *model, const Kernels *kernels, float strength) {
    if (strength < SILENT_STRENGTH)
        return;
    kernels->tune(&noise->colour, &model->colour.poles, (Bend){.ratio = 1});
    noise->colour.weights = model->colour.weights;
    noise->push = sqrtf(noise->push * noise->push + strength * strength);
}

void noise_tick(Noise *noise, const NoiseModel *model) {
    if (!noise_sounds(noise))
        return;
    noise->push -= model->fall * noise->push;
    noise->level += model->rise * (noise->push - noise->level);
    if (noise->push + noise->level < SILENT_STRENGTH) {
        noise->push = noise->level = 0;
        resonators_silence(&noise->colour);
    }
}

void noise_run(Noise *noise, Bridge *bridge, int frames) {
    float *force = bridge_feed(bridge, &noise->colour)->force;
    float scale = noise->level * sqrtf(3) * 0x1p-31F; /* gives even noise unit power */
    uint32_t seed = noise->seed;
    for (int n = 0; n < frames; n++) {
        seed = seed * 1664525U + 1013904223U; /* Numerical Recipes' quick generator */
        force[n] = scale * (float)(int32_t)seed;
    }
    noise->seed = seed;
}

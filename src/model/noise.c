#include "model/noise.h"

#define SILENT_STRENGTH 1e-3F

void noise_burst(Noise *noise, const NoiseModel *model, const Kernels *kernels, float strength) {
    if (strength < SILENT_STRENGTH)
        return;
    kernels->tune(&noise->colour, &model->colour.poles, (Bend){.ratio = 1});
    noise->colour.weights = model->colour.weights;
    noise->push = sqrtf(noise->push * noise->push + strength * strength);
}

void noise_tick(Noise *noise) {
    if (noise_sounds(noise) && noise->push + noise->level < SILENT_STRENGTH) {
        noise->push = noise->level = 0;
        resonators_silence(&noise->colour);
    }
}

void noise_run(Noise *noise, const NoiseModel *model, const Kernels *kernels, Bridge *bridge,
               int frames) {

    Block force;
    for (int n = 0; n < frames; n++) {
        noise->push -= model->fall * noise->push;
        noise->level += model->rise * (noise->push - noise->level);
        force.at[n] = noise->level * (float)random_between(&noise->random, -sqrt(3), sqrt(3));
    }

    bridge_resonate(bridge, kernels, (Resonators *[]){&noise->colour}, 1,
                    (Pass){frames, .force = force.at});
}

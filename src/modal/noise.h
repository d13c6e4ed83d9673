/* A noise of the action: a burst of seeded noise through broad resonators, into the case. */
#pragma once

#include "modal/bridge.h"
#include "preset/voicing.h"

#include <stdint.h>

typedef enum { NOISE_KEY, NOISE_DAMPER, NOISE_PEDAL_DOWN, NOISE_PEDAL_UP, NOISES } NoiseKind;

typedef struct {
    GroupModel colour; /* gives noise of unit power the power of a burst of strength 1 */
    float rise, fall;  /* shares for each tick */
    float power;       /* of a burst of strength 1, with all that it sets ringing */
} NoiseModel;

/* Starts as zeros. */
typedef struct {
    Resonators colour;
    float push;  /* falls steadily, and each burst adds to its power */
    float level; /* follows the push */
    uint32_t seed;
    bool masked; /* it is too faint to be worth making */
} Noise;

void noise_burst(Noise *noise, const NoiseModel *model, const Kernels *kernels, float strength);

/* Moves its level, and lets it sleep once it has died. Call it every BLOCK_FRAMES frames. */
void noise_tick(Noise *noise, const NoiseModel *model, float faint_power);

static inline bool noise_sounds(const Noise *noise) {
    return noise->push > 0;
}

void noise_run(Noise *noise, Bridge *bridge, int frames);

void noise_design(NoiseModel models[NOISES], const Voicing *voicing, double rate_hz);

/* The noises of the keys, dampers and pedal. */
#pragma once

#include "model/noise.h"
#include "preset/voicing.h"

void noise_design(NoiseModel models[NOISES], const Voicing *voicing, double rate_hz);

/* From the parameters to the designs of the layer and the effects. */
#pragma once

#include "calibration/operator_design.h"
#include "effects/adaptive.h"
#include "effects/phaser.h"
#include "preset/voicing.h"

PhaserDesign phaser_design(const Voicing *voicing);
AdaptiveDesign adaptive_design(const Voicing *voicing);

/* The tables made last, since most changes leave them as they are. Starts as zeros. */
typedef struct {
    OperatorRecipe recipes[OPERATORS];
    OperatorTable tables[OPERATORS];
    Quad *lines; /* for free(), when the audio thread has ended */
} LayerCache;

/* False without memory. */
bool layer_design(LayerDesign *design, const Voicing *voicing, LayerCache *cache, double rate_hz);

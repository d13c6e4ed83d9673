/* The parameters that the audio thread uses as they are. */
#pragma once

#include "calibration/effect_design.h"
#include "model/touch.h"
#include "preset/voicing.h"

typedef struct {
    Touch touch;
    int transpose;
    bool pedal_inverted;
    float lift_start, lift_end; /* sustain pedal values, of 127 */
    float gain, width;
    bool limited;
    int polyphony; /* in resonators */
    float piano_level;
    AdaptiveDesign adaptive;
    PhaserDesign phaser;
    LayerDesign layer;
} Settings;

/* For free(); NULL without memory. */
Settings *settings_create(const Voicing *voicing, LayerCache *cache, double rate_hz);

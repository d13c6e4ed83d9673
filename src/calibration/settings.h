/* The parameters that the audio thread uses as they are. */
#pragma once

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
} Settings;

Settings settings_of(const Voicing *voicing);

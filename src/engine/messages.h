/* What each MIDI message does to the piano; docs/midi.md has the chart. Audio thread only. */
#pragma once

#include "engine/engine.h"

/* The message's channel is numbered through all ports. Follow a batch with messages_aim_dampers().
 */
void messages_play(modalpiano *piano, MidiMessage message);

/* Sends each damper to where the keys and pedals now hold it. */
void messages_aim_dampers(modalpiano *piano);

static inline PitchContext pitch_context(modalpiano *piano) {
    return (PitchContext){&piano->channels, &piano->keyboard, &piano->voices,
                          piano->effects.layer.sounds};
}

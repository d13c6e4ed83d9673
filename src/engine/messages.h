/* What each MIDI message does to the piano; docs/midi.md has the chart. Audio thread only. */
#pragma once

#include "engine/engine.h"

/* The channel is numbered through all ports. Follow a batch with messages_end_batch(). */
void messages_play(modalpiano *piano, MidiMessage message);

/* Shows the sources where the keys, dampers, pedals and volumes now are. */
void messages_end_batch(modalpiano *piano);

static inline PitchContext pitch_context(modalpiano *piano) {
    return (PitchContext){&piano->channels, &piano->keyboard, &piano->settings->notes,
                          &piano->sources};
}

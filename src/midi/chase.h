/* What the messages so far have left in force, for starting in the middle of them, which sequencers
 * call chasing. Channels are numbered through all ports. Nothing here allocates. */
#pragma once

#include "base/keys.h"
#include "midi/message.h"

enum { CHASE_CAPACITY = 1024, ALL_PORTS_CHANNELS = MIDI_PORTS * MIDI_CHANNELS };

/* The pedals, controllers and tunings, as the fewest messages that set them. Starts as zeros. */
typedef struct {
    MidiMessage messages[CHASE_CAPACITY];
    int count;
} Chase;

/* When it is full it forgets the oldest message. */
void chase_follow(Chase *chase, MidiMessage message);

/* The notes that are down. Starts as zeros. */
typedef struct {
    uint64_t bits[ALL_PORTS_CHANNELS][MIDI_NOTES / 64];
    int count;
} HeldNotes;

bool held_notes_has(const HeldNotes *held, int channel, int note);

/* Calls `release`, unless it is NULL, with a note-off for each note that the message ends. A note
 * that is struck again ends too. */
void held_notes_follow(HeldNotes *held, MidiMessage message, MidiHandler *release, void *context);

bool midi_resets_port(MidiMessage message);

static inline bool midi_is_control(MidiMessage message, int controller) {
    return message.kind == MIDI_CONTROL && message.number == controller;
}

/* Whether CC_RESET_CONTROLLERS undoes it. */
bool midi_is_resettable(MidiMessage message);

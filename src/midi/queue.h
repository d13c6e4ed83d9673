/* MIDI messages from one thread to one other, in order. Neither side locks or waits.
 *
 * A full queue drops note-ons, but keeps each note-off, each controller's last value, the last
 * bends and the last program change in a table that the reader gets after the rest. So a flood
 * leaves no key stuck, and every pedal and knob where the player left it. */
#pragma once

#include "dsp/ring.h"
#include "midi/message.h"

enum { MIDI_QUEUE_CAPACITY = 1024 };

typedef struct {
    Ring ring;
    atomic_uint overflows; /* messages ever put in the table */
    atomic_uint recovered; /* how many of those the reader has dealt with */

    /* The table. Each entry is 1 more than a data byte, or 0. */
    atomic_uchar notes_off[MIDI_CHANNELS][MIDI_MAX_VALUE + 1];
    atomic_uchar controls[MIDI_CHANNELS][MIDI_MAX_VALUE + 1];
    atomic_uchar program;
    atomic_ushort bends[MIDI_CHANNELS]; /* 1 more than the 14 bits, or 0 */
} MidiQueue;

/* `queue` starts as zeros. False without memory. */
bool midi_queue_init(MidiQueue *queue);
void midi_queue_free(MidiQueue *queue);

/* [writer] False if the message is dropped. */
bool midi_queue_push(MidiQueue *queue, MidiMessage message);

/* [writer] Releases every key and pedal on every channel, and resets its volume and tuning. */
void midi_queue_release_all(MidiQueue *queue);

/* [either] */
bool midi_queue_is_empty(const MidiQueue *queue);

/* [reader] Passes on what has arrived. It ends however fast the writer is. */
void midi_queue_drain(MidiQueue *queue, MidiHandler *handle, void *context);

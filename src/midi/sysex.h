/* System-exclusive messages: resets, master volume and tuning, and the MIDI Tuning Standard.
 *
 * Each is turned into a few MidiMessages of the kinds below, so that it passes through the same
 * queues as a note, and in order with it. Where there is a 14-bit value, see midi_wide_value(). */
#pragma once

#include "midi/message.h"

enum { SYSEX_MAX_BYTES = 1024 }; /* twice the longest that means anything to us */

/* These kinds lie below every status byte. */
enum {
    SYSEX_RESET = 1,      /* GM, GS or XG; `value` is 1 for XG */
    SYSEX_VOLUME,         /* 14 bits */
    SYSEX_FINE_TUNING,    /* 14 bits, over 100 cents each way */
    SYSEX_COARSE_TUNING,  /* `value` is 64 and the semitones */
    SYSEX_DRUM_PART,      /* `value` says whether the channel has drums */
    SYSEX_TUNING_PROGRAM, /* `number` is the program that the notes after it belong to */
    SYSEX_NOTE_SEMITONE,  /* note `number` is to sound at note `value`, and ... */
    SYSEX_NOTE_FRACTION,  /* ... so many 14-bit parts of a semitone above it */
    SYSEX_RETUNE,         /* sounding notes take up the tuning too */
    SYSEX_CLASS_TUNING,   /* plus a pitch class: a channel's 14 bits, over 100 cents each way */
};

/* Passes on what a message from 0xF0 to 0xF7 means, which is nothing if it is for another device.
 * False if the bytes are not one whole message. */
bool sysex_decode(const uint8_t *bytes, size_t size, MidiHandler *handle, void *context);

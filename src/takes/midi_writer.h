/* Writes what was played as a Standard MIDI File of one track, in memory.
 *
 * A tick is one frame, or less, so the file renders each message at the frame where it was heard.
 * Every note gets a release of its own, and a reset that would change nothing is left out. */
#pragma once

#include "base/file.h"
#include "midi/chase.h"
#include "preset/tuning_table.h"

/* What the file has told one port. */
typedef struct {
    int number;                      /* in the file, from 1; 0 until it is used */
    bool needs_reset;                /* it has been told something that only a reset undoes */
    uint8_t program, note, semitone; /* of the tuning message that is being put together */
    bool moved[MIDI_CHANNELS];       /* it has a pedal or the like to reset */
    uint8_t prefixes[MIDI_CHANNELS]; /* 1 more than the low bits of the next velocity, or 0 */
    int16_t class_tuning[MIDI_CHANNELS][PITCH_CLASSES];
} WrittenPort;

typedef struct {
    uint8_t *data;
    size_t size, capacity;
    bool failed;
    double ticks_per_frame;
    uint64_t longest_rest_frames;
    uint64_t frame, note_frame; /* of the message, and of the last note, without `skipped_frames` */
    uint64_t skipped_frames;    /* that were cut from long rests */
    uint64_t tick;              /* of the last event in the file */
    int port, port_count;
    unsigned notes;
    HeldNotes held;
    WrittenPort ports[MIDI_PORTS];
} MidiWriter;

/* NULL without memory. */
MidiWriter *midi_writer_create(double rate_hz);

/* The channel is numbered through all ports. A failure shows at the end. */
void midi_writer_add(MidiWriter *writer, uint64_t frame, MidiMessage message);

/* Releases all keys and pedals at `frame`, and ends the file there. Call it at most once. */
bool midi_writer_finish(MidiWriter *writer, uint64_t frame, FileContent *file, Error *error);

/* Accepts NULL. */
void midi_writer_free(MidiWriter *writer);

/* The pitch that MIDI asks of each note, and the key that gives it. Audio thread only.
 *
 * A key's string is calibrated to the preset's tuning, and bent from there by a ratio, which costs
 * no calibration. A string that is bent far loses its tone and its level, and has only one pitch at
 * a time. So a note that is far from its own key, or has none, borrows a free key near its pitch.
 */
#pragma once

#include "engine/channels.h"
#include "engine/sources.h"

enum { TUNING_PROGRAMS = 128 };

typedef struct {
    uint8_t channel, note; /* that struck it last, and that it goes on following */
    float note_cents;      /* of that note's tuning, against the string's */
    float cents;           /* glides to that, with the channel's bend */
} KeyPitch;

typedef struct {
    KeyPitch keys[KEY_COUNT];
    bool stale;   /* the targets are out of date */
    bool struck;  /* any key, since the start */
    bool gliding; /* some key is not at its target */
    float glide;  /* the share of the way that a tick goes */

    /* The MIDI Tuning Standard's programs. 0 leaves a note at the preset's pitch. */
    float program_hz[TUNING_PROGRAMS][MIDI_NOTES];
    int program;          /* the one written last, which serves each channel that has chosen none */
    MidiMessage semitone; /* that waits for its fraction */
} Pitches;

/* What a note's key is chosen by. */
typedef struct {
    const Channels *channels;
    const Keyboard *keyboard;
    const NotePitches *notes;
    Sources *sources;
} PitchContext;

void pitches_init(Pitches *pitches, double rate_hz);

/* Takes any message, after the channels have. */
void pitches_follow(Pitches *pitches, PitchContext context, MidiMessage message);

/* The key for a note, which may be any number; or 0 if the note is silent. */
int pitches_choose_key(const Pitches *pitches, PitchContext context, int channel, int note);

/* Tunes that key to the note, which it follows from then on. */
void pitches_tune_key(Pitches *pitches, PitchContext context, int key, int channel, int note);

/* Moves the keys towards their pitches. Call it every BLOCK_FRAMES frames. */
void pitches_tick(Pitches *pitches, PitchContext context);

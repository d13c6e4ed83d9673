/* Plays the piano for a test. */
#pragma once

#include "engine/engine.h"
#include "modal/bank.h"
#include "support/check.h"
#include "support/sound.h"

#define TEST_RATE_HZ 48000.0

typedef struct {
    double time_s;
    uint8_t bytes[3];
} Cue;

typedef struct {
    const Cue *cues;
    int count;
} Score;

// clang-format off
#define ON(time_s, key, velocity) {time_s, {MIDI_NOTE_ON, key, velocity}}
#define OFF(time_s, key) {time_s, {MIDI_NOTE_OFF, key, 64}}
#define CC(time_s, controller, value) {time_s, {MIDI_CONTROL, controller, value}}
// clang-format on
#define SCORE(...) ((Score){(const Cue[]){__VA_ARGS__}, COUNT_OF(((const Cue[]){__VA_ARGS__}))})

/* `settings` is like "room.level=0 string.decay=2". */
void set_all(modalpiano *piano, const char *settings);

/* An offline piano with the preset `grand`, whose parameters are all at their initial values. */
modalpiano *piano_with(const char *settings);

/* The last of its sources. */
const ModalBank *modal_of(const modalpiano *piano);

/* Cue times count from this call. */
Sound perform_in_blocks(modalpiano *piano, Score score, double seconds, size_t block_frames);
Sound perform_on(modalpiano *piano, Score score, double seconds);

/* Sends whole messages from a string literal, at the start of the next sound. */
void send_bytes(modalpiano *piano, const char *bytes, size_t size);
#define SEND(piano, bytes) send_bytes(piano, bytes, sizeof(bytes) - 1)

/* On a new piano. */
Sound perform(const char *settings, Score score, double seconds);

/* The published design, with no knock or longitudinal motion. */
Preset *bare_preset(void);

/* One key without secondary resonators or a soundboard: its bridge force, in both channels. */
typedef struct {
    KeyModel model;
    Voice voice;
    Bridge bridge;
    double rate_hz;
} Monochord;

/* Release it with free(). */
Monochord *monochord_create(const Preset *preset, int key, double rate_hz);
void monochord_strike(Monochord *monochord, double speed_m_per_s);
Sound monochord_listen(Monochord *monochord, double seconds);

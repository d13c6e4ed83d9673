/* Keys and pedals: where the player holds each damper. Audio thread only.
 *
 * All channels play one piano. A key is down while any channel holds it, and a pedal is as deep as
 * on the channel that has it deepest. */
#pragma once

#include "calibration/settings.h"
#include "midi/message.h"

typedef enum { PEDAL_SUSTAIN, PEDAL_SOSTENUTO, PEDAL_SOFT, PEDALS } Pedal;

/* Channels are numbered through all ports. */
enum { KEYBOARD_PORTS = 16, KEYBOARD_CHANNELS = KEYBOARD_PORTS * MIDI_CHANNELS };

/* Starts as zeros. */
typedef struct {
    uint8_t key_of[KEYBOARD_CHANNELS][MIDI_NOTES]; /* the key that a note holds down, or 0 */
    uint16_t holders[KEY_COUNT];                   /* how many notes hold a key down */
    bool caught[KEY_COUNT];                        /* by the sostenuto pedal */
    bool sostenuto_down;
    uint8_t values[PEDALS][KEYBOARD_CHANNELS];
    bool heard[PEDALS][KEYBOARD_CHANNELS]; /* has sent a value: the others are at rest */
    uint8_t depth[PEDALS];                 /* on the deepest channel */
    uint8_t inverted_depth[PEDALS];        /* the same if the pedal works the wrong way round */
} Keyboard;

/* Holds down `key` for a note that holds no other. */
void keyboard_press(Keyboard *keyboard, int channel, int note, int key);

/* Returns the key that the note held, or 0. */
int keyboard_release(Keyboard *keyboard, int channel, int note);
void keyboard_release_keys(Keyboard *keyboard, int channel);

void keyboard_move_pedal(Keyboard *keyboard, Pedal pedal, int channel, int value);
void keyboard_release_pedals(Keyboard *keyboard, int channel);

/* From 0 to 1. The sustain pedal's is how far it lifts the dampers. */
float keyboard_pedal(const Keyboard *keyboard, Pedal pedal, const Settings *settings);

/* Whether a key's damper is held clear, whatever the sustain pedal does. */
bool keyboard_holds(const Keyboard *keyboard, int key);

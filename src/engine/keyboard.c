#include "engine/keyboard.h"

#include "base/maths.h"

/* A continuous soft pedal may rest as high as this. */
enum { SOFT_PEDAL_SLACK = 10 };

void keyboard_press(Keyboard *keyboard, int channel, int note, int key) {
    keyboard->key_of[channel][note] = (uint8_t)key;
    keyboard->holders[key - FIRST_KEY]++;
}

int keyboard_release(Keyboard *keyboard, int channel, int note) {
    int key = keyboard->key_of[channel][note];
    if (key)
        keyboard->holders[key - FIRST_KEY]--;
    keyboard->key_of[channel][note] = 0;
    return key;
}

void keyboard_release_keys(Keyboard *keyboard, int channel) {
    for (int note = 0; note < MIDI_NOTES; note++)
        keyboard_release(keyboard, channel, note);
}

static void find_depth(Keyboard *keyboard, Pedal pedal) {
    int depth = 0;
    int inverted_depth = 0;
    for (int channel = 0; channel < KEYBOARD_CHANNELS; channel++) {
        if (!keyboard->heard[pedal][channel])
            continue;
        depth = max_int(depth, keyboard->values[pedal][channel]);
        inverted_depth = max_int(inverted_depth, MIDI_MAX_VALUE - keyboard->values[pedal][channel]);
    }
    keyboard->depth[pedal] = (uint8_t)depth;
    keyboard->inverted_depth[pedal] = (uint8_t)inverted_depth;
}

/* The sostenuto catches the keys that are down as it goes down, and no later ones. */
static void follow_sostenuto(Keyboard *keyboard) {
    bool down = keyboard->depth[PEDAL_SOSTENUTO] >= MIDI_SWITCH_ON;
    if (down == keyboard->sostenuto_down)
        return;
    keyboard->sostenuto_down = down;
    for (int i = 0; i < KEY_COUNT; i++)
        keyboard->caught[i] = down && keyboard->holders[i] > 0;
}

void keyboard_move_pedal(Keyboard *keyboard, Pedal pedal, int channel, int value) {
    keyboard->values[pedal][channel] = (uint8_t)value;
    keyboard->heard[pedal][channel] = true;
    find_depth(keyboard, pedal);
    follow_sostenuto(keyboard);
}

void keyboard_release_pedals(Keyboard *keyboard, int channel) {
    for (int pedal = 0; pedal < PEDALS; pedal++) {
        keyboard->heard[pedal][channel] = false;
        find_depth(keyboard, pedal);
    }
    follow_sostenuto(keyboard);
}

float keyboard_pedal(const Keyboard *keyboard, Pedal pedal, const Settings *settings) {
    if (pedal == PEDAL_SOSTENUTO)
        return keyboard->sostenuto_down;
    if (pedal == PEDAL_SOFT)
        return (float)max_int(keyboard->depth[pedal] - SOFT_PEDAL_SLACK, 0) /
               (MIDI_MAX_VALUE - SOFT_PEDAL_SLACK);
    double value =
        settings->pedal_inverted ? keyboard->inverted_depth[pedal] : keyboard->depth[pedal];
    return (float)clamp(
        (value - settings->lift_start) / (settings->lift_end - settings->lift_start), 0, 1);
}

bool keyboard_holds(const Keyboard *keyboard, int key) {
    return keyboard->holders[key - FIRST_KEY] > 0 || keyboard->caught[key - FIRST_KEY];
}

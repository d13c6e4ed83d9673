#include "midi/chase.h"

#include "midi/sysex.h"

#include <string.h>

bool midi_resets_port(MidiMessage message) {
    return message.kind == SYSEX_RESET || message.kind == MIDI_SYSTEM_RESET;
}

bool midi_is_resettable(MidiMessage message) {
    return message.kind == MIDI_PITCH_BEND || midi_is_control(message, CC_SUSTAIN) ||
           midi_is_control(message, CC_SOSTENUTO) || midi_is_control(message, CC_SOFT) ||
           midi_is_control(message, CC_EXPRESSION);
}

static bool is_tuning_table(MidiMessage message) {
    return message.kind >= SYSEX_TUNING_PROGRAM && message.kind <= SYSEX_RETUNE;
}

/* Such a message means something only after those before it. */
static bool is_parameter_entry(MidiMessage message) {
    int number = message.number;
    return message.kind == MIDI_CONTROL && (number == CC_DATA || number == CC_DATA_FINE ||
                                            (number >= CC_DATA_UP && number <= CC_RPN));
}

static bool lasts(MidiMessage message) {
    if (message.kind == MIDI_CONTROL)
        return message.number < CC_ALL_SOUND_OFF && message.number != CC_VELOCITY_PREFIX;
    return message.kind < MIDI_NOTE_OFF
               ? message.kind != SYSEX_RESET || message.value /* XG */
               : message.kind == MIDI_PROGRAM || message.kind == MIDI_PITCH_BEND;
}

static void drop(Chase *chase, int index) {
    memmove(&chase->messages[index], &chase->messages[index + 1],
            sizeof *chase->messages * (--chase->count - index));
}

static bool undoes(MidiMessage message, MidiMessage earlier) {
    if (!midi_resets_port(message))
        return earlier.channel == message.channel && midi_is_resettable(earlier);
    return earlier.channel / MIDI_CHANNELS == message.channel / MIDI_CHANNELS &&
           !(message.kind == SYSEX_RESET && is_tuning_table(earlier));
}

/* The one that the message takes the place of, or -1. */
static int find_replaced(const Chase *chase, MidiMessage message) {
    if (is_tuning_table(message) || midi_is_control(message, CC_DATA_UP) ||
        midi_is_control(message, CC_DATA_DOWN))
        return -1;
    for (int i = chase->count - 1; i >= 0; i--) {
        MidiMessage earlier = chase->messages[i];
        if (earlier.kind != message.kind || earlier.channel != message.channel)
            continue;
        if (message.kind != MIDI_CONTROL || earlier.number == message.number)
            return i;
        if (is_parameter_entry(message) && is_parameter_entry(earlier))
            break;
    }
    return -1;
}

void chase_follow(Chase *chase, MidiMessage message) {
    if (midi_resets_port(message) || midi_is_control(message, CC_RESET_CONTROLLERS))
        for (int i = chase->count - 1; i >= 0; i--)
            if (undoes(message, chase->messages[i]))
                drop(chase, i);
    if (!lasts(message))
        return;
    int replaced = find_replaced(chase, message);
    if (replaced >= 0 || chase->count == CHASE_CAPACITY)
        drop(chase, replaced >= 0 ? replaced : 0);
    chase->messages[chase->count++] = message;
}

bool held_notes_has(const HeldNotes *held, int channel, int note) {
    return held->bits[channel][note / 64] >> note % 64 & 1;
}

static void end_note(HeldNotes *held, MidiMessage off, MidiHandler *release, void *context) {
    if (!held_notes_has(held, off.channel, off.number))
        return;
    held->bits[off.channel][off.number / 64] &= ~(UINT64_C(1) << off.number % 64);
    held->count--;
    if (release)
        release(context, off);
}

void held_notes_follow(HeldNotes *held, MidiMessage message, MidiHandler *release, void *context) {
    MidiMessage off = {MIDI_NOTE_OFF, message.channel, message.number, MIDI_SWITCH_ON};
    if (message.kind == MIDI_NOTE_OFF) {
        end_note(held, message, release, context);
    } else if (message.kind == MIDI_NOTE_ON) {
        end_note(held, off, release, context);
        held->bits[message.channel][message.number / 64] |= UINT64_C(1) << message.number % 64;
        held->count++;
    } else if (midi_resets_port(message) || midi_is_control(message, CC_ALL_SOUND_OFF) ||
               (message.kind == MIDI_CONTROL && message.number >= CC_ALL_NOTES_OFF)) {
        int channels = midi_resets_port(message) ? MIDI_CHANNELS : 1;
        int first = message.channel - message.channel % channels;
        for (int i = 0; i < channels * MIDI_NOTES && held->count > 0; i++) {
            off.channel = first + i / MIDI_NOTES;
            off.number = i % MIDI_NOTES;
            end_note(held, off, release, context);
        }
    }
}

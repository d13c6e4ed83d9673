#include "midi/message.h"

#include "midi/sysex.h"

enum { TIME_CODE = 0xF1, SONG_POSITION = 0xF2, SONG_SELECT = 0xF3 };

int midi_data_bytes(uint8_t status) {
    if (status >= MIDI_SYSEX)
        return status == SONG_POSITION ? 2 : status == TIME_CODE || status == SONG_SELECT;
    int kind = status & 0xF0;
    return kind == MIDI_PROGRAM || kind == MIDI_CHANNEL_PRESSURE ? 1 : 2;
}

bool midi_decode(const uint8_t *bytes, size_t size, MidiMessage *message) {
    if (!bytes || size == 0 || bytes[0] <= MIDI_MAX_VALUE)
        return false;
    size_t data_bytes = midi_data_bytes(bytes[0]);
    if (size <= data_bytes)
        return false;
    *message = (MidiMessage){.kind = bytes[0]};
    if (bytes[0] >= MIDI_SYSEX)
        return true;
    *message =
        (MidiMessage){bytes[0] & 0xF0, bytes[0] & 0x0F, bytes[1], data_bytes > 1 ? bytes[2] : 0};
    if (message->kind == MIDI_NOTE_ON && message->value == 0)
        *message = (MidiMessage){MIDI_NOTE_OFF, message->channel, message->number, MIDI_SWITCH_ON};
    return message->number <= MIDI_MAX_VALUE && message->value <= MIDI_MAX_VALUE;
}

bool midi_interpret(const uint8_t *bytes, size_t size, MidiHandler *handle, void *context) {
    MidiMessage message;
    if (!midi_decode(bytes, size, &message))
        return false;
    if (message.kind == MIDI_SYSEX)
        return sysex_decode(bytes, size, handle, context);
    if (message.kind < MIDI_SYSEX || message.kind == MIDI_SYSTEM_RESET)
        handle(context, message);
    return true;
}

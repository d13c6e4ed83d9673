#include "takes/midi_writer.h"

#include "midi/sysex.h"

#include <math.h>

#define LONGEST_REST_S 600.0 /* a file cannot hold a much longer time between two events */
enum { USUAL_TEMPO_US = 500000, MOST_TICKS_PER_BEAT = 32767 };
enum { META = 0xFF, META_PORT = 0x21, META_END = 0x2F, META_TEMPO = 0x51 };
enum { TRACK_START = 22 }; /* after the headers of the file and of the track */

static void put(MidiWriter *self, const uint8_t *bytes, size_t size) {
    if (!self->failed && self->size + size > self->capacity) {
        self->capacity = 2 * (self->size + size);
        uint8_t *grown = realloc(self->data, self->capacity);
        self->failed = !grown;
        self->data = grown ? grown : self->data;
    }
    if (self->failed)
        return;
    memcpy(self->data + self->size, bytes, size);
    self->size += size;
}

#define BYTES(...) (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})

static void put_event(MidiWriter *self, const uint8_t *bytes, size_t size) {
    uint64_t tick = (uint64_t)llround((double)self->frame * self->ticks_per_frame);
    uint64_t delta = tick - self->tick;
    self->tick = tick;
    for (int shift = 21; shift > 0; shift -= 7)
        if (delta >> shift)
            put(self, BYTES(delta >> shift | 0x80));
    put(self, BYTES(delta & MIDI_MAX_VALUE));
    put(self, bytes, size);
}

MidiWriter *midi_writer_create(double rate_hz) {
    MidiWriter *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    int tempo_us = USUAL_TEMPO_US;
    while (rate_hz * tempo_us / 1e6 > MOST_TICKS_PER_BEAT)
        tempo_us /= 2;
    int division = (int)ceil(rate_hz * tempo_us / 1e6);
    self->ticks_per_frame = division / (rate_hz * tempo_us / 1e6);
    self->longest_rest_frames = (uint64_t)(LONGEST_REST_S * rate_hz);
    put(self, BYTES('M', 'T', 'h', 'd', 0, 0, 0, 6, 0, 0, 0, 1, division >> 8, division & 0xFF));
    put(self, BYTES('M', 'T', 'r', 'k', 0, 0, 0, 0));
    put_event(self,
              BYTES(META, META_TEMPO, 3, tempo_us >> 16, tempo_us >> 8 & 0xFF, tempo_us & 0xFF));
    return self;
}

static WrittenPort *port_of(MidiWriter *self, MidiMessage message) {
    return &self->ports[message.channel / MIDI_CHANNELS];
}

static void choose_port(MidiWriter *self, WrittenPort *port) {
    port->number = port->number ? port->number : ++self->port_count;
    if (self->port != port->number)
        put_event(self, BYTES(META, META_PORT, 1, port->number - 1));
    self->port = port->number;
}

static void put_channel_message(void *context, MidiMessage message) {
    MidiWriter *self = context;
    choose_port(self, port_of(self, message));
    uint8_t bytes[] = {message.kind | message.channel % MIDI_CHANNELS, message.number,
                       message.value};
    put_event(self, bytes, 1 + midi_data_bytes(message.kind));
}

/* `bytes` are those between 0xF0 and 0xF7. */
static void put_sysex(MidiWriter *self, WrittenPort *port, const uint8_t *bytes, size_t size) {
    choose_port(self, port);
    put_event(self, BYTES(MIDI_SYSEX, size + 1));
    put(self, bytes, size);
    put(self, BYTES(MIDI_END_OF_SYSEX));
}

static void put_octave(MidiWriter *self, WrittenPort *port, MidiMessage message) {
    int channel = message.channel % MIDI_CHANNELS;
    int16_t *offsets = port->class_tuning[channel];
    offsets[message.kind - SYSEX_CLASS_TUNING] =
        (int16_t)(midi_wide_value(message) - MIDI_WIDE_CENTRE);
    unsigned mask = 1U << channel;
    enum { HEADER_BYTES = 7 };
    uint8_t bytes[HEADER_BYTES + 2 * PITCH_CLASSES] = {
        0x7E, 0x7F, 8, 9, mask >> 14, mask >> 7 & MIDI_MAX_VALUE, mask & MIDI_MAX_VALUE};
    for (int i = 0; i < PITCH_CLASSES; i++) {
        bytes[HEADER_BYTES + 2 * i] = (offsets[i] + MIDI_WIDE_CENTRE) >> 7;
        bytes[HEADER_BYTES + 2 * i + 1] = (offsets[i] + MIDI_WIDE_CENTRE) & MIDI_MAX_VALUE;
    }
    put_sysex(self, port, bytes, sizeof bytes);
}

static void put_drum_part(MidiWriter *self, WrittenPort *port, MidiMessage message) {
    int channel = message.channel % MIDI_CHANNELS;
    int block = 0x10 | (channel == MIDI_DRUM_CHANNEL ? 0 : channel + (channel < MIDI_DRUM_CHANNEL));
    int checksum = -(0x40 + block + 0x15 + message.value) & MIDI_MAX_VALUE;
    put_sysex(self, port,
              BYTES(0x41, 0x10, 0x42, 0x12, 0x40, block, 0x15, message.value, checksum));
}

/* The reverse of sysex_decode(), in the messages of General MIDI 2 and the MIDI Tuning Standard. */
static void put_system_message(MidiWriter *self, WrittenPort *port, MidiMessage message) {
    uint8_t low = message.number;
    uint8_t high = message.value;
    switch (message.kind) {
    case SYSEX_VOLUME:
        put_sysex(self, port, BYTES(0x7F, 0x7F, 4, 1, low, high));
        break;
    case SYSEX_FINE_TUNING:
        put_sysex(self, port, BYTES(0x7F, 0x7F, 4, 3, low, high));
        break;
    case SYSEX_COARSE_TUNING:
        put_sysex(self, port, BYTES(0x7F, 0x7F, 4, 4, low, high));
        break;
    case SYSEX_DRUM_PART:
        put_drum_part(self, port, message);
        break;
    case SYSEX_TUNING_PROGRAM:
        port->program = message.number;
        break;
    case SYSEX_NOTE_SEMITONE:
        port->note = message.number;
        port->semitone = message.value;
        break;
    case SYSEX_NOTE_FRACTION:
        put_sysex(
            self, port,
            BYTES(0x7E, 0x7F, 8, 7, 0, port->program, 1, port->note, port->semitone, high, low));
        break;
    case SYSEX_RETUNE:
        put_sysex(self, port, BYTES(0x7F, 0x7F, 8, 2, port->program, 0));
        break;
    default:
        put_octave(self, port, message);
    }
}

static void reset_controllers(MidiWriter *self, int channel) {
    bool *moved = &self->ports[channel / MIDI_CHANNELS].moved[channel % MIDI_CHANNELS];
    if (*moved)
        put_channel_message(self, (MidiMessage){MIDI_CONTROL, channel, CC_RESET_CONTROLLERS, 0});
    *moved = false;
}

static void reset_port(MidiWriter *self, WrittenPort *port, bool xg) {
    for (int i = 0; i < MIDI_CHANNELS; i++)
        reset_controllers(self, (int)(port - self->ports) * MIDI_CHANNELS + i);
    if (xg)
        put_sysex(self, port, BYTES(0x43, 0x10, 0x4C, 0, 0, 0x7E, 0));
    else if (port->needs_reset)
        put_sysex(self, port, BYTES(0x7E, 0x7F, 9, 1));
    *port = (WrittenPort){.number = port->number, .needs_reset = xg};
}

/* The prefix goes after the release of a note that is struck again, which would cancel it. */
static void put_note(MidiWriter *self, uint8_t prefix, MidiMessage note) {
    if (prefix)
        put_channel_message(
            self, (MidiMessage){MIDI_CONTROL, note.channel, CC_VELOCITY_PREFIX, prefix - 1});
    put_channel_message(self, note);
    self->note_frame = self->frame;
    self->notes++;
}

static void move_to(MidiWriter *self, uint64_t frame) {
    uint64_t latest = self->note_frame + self->longest_rest_frames;
    if (frame > latest + self->skipped_frames)
        self->skipped_frames = frame - latest;
    if (frame > self->frame + self->skipped_frames)
        self->frame = frame - self->skipped_frames;
}

void midi_writer_add(MidiWriter *self, uint64_t frame, MidiMessage message) {
    WrittenPort *port = port_of(self, message);
    int channel = message.channel % MIDI_CHANNELS;
    move_to(self, frame);
    held_notes_follow(&self->held, message, put_channel_message, self);
    if (message.kind == MIDI_NOTE_ON || message.kind == MIDI_NOTE_OFF) {
        if (message.kind == MIDI_NOTE_ON)
            put_note(self, port->prefixes[channel], message);
        port->prefixes[channel] = 0;
    } else if (midi_is_control(message, CC_VELOCITY_PREFIX)) {
        port->prefixes[channel] = message.value + 1;
    } else if (midi_resets_port(message)) {
        reset_port(self, port, message.kind == SYSEX_RESET && message.value);
    } else if (midi_is_control(message, CC_RESET_CONTROLLERS)) {
        reset_controllers(self, message.channel);
    } else if (message.kind < MIDI_NOTE_OFF) {
        port->needs_reset = true;
        put_system_message(self, port, message);
    } else if (message.kind != MIDI_CONTROL || message.number < CC_ALL_NOTES_OFF) {
        port->moved[channel] |= midi_is_resettable(message);
        port->needs_reset |=
            midi_is_control(message, CC_VOLUME) || midi_is_control(message, CC_DATA);
        put_channel_message(self, message);
    }
}

bool midi_writer_finish(MidiWriter *self, uint64_t frame, FileContent *file, Error *error) {
    for (int channel = 0; channel < ALL_PORTS_CHANNELS; channel++) {
        midi_writer_add(self, frame, (MidiMessage){MIDI_CONTROL, channel, CC_ALL_NOTES_OFF, 0});
        reset_controllers(self, channel);
    }
    put_event(self, BYTES(META, META_END, 0));
    put(self, BYTES(0)); /* as after every FileContent */
    if (self->failed)
        return error_no_memory(error);
    *file = (FileContent){(char *)self->data, self->size - 1};
    for (int i = 0; i < 4; i++)
        self->data[TRACK_START - 1 - i] = (file->size - TRACK_START) >> 8 * i & 0xFF;
    self->data = NULL;
    return true;
}

void midi_writer_free(MidiWriter *self) {
    if (self)
        free(self->data);
    free(self);
}

#include "midi/sysex.h"

#include "base/maths.h"

#include <string.h>

enum { ROLAND = 0x41, YAMAHA = 0x43, NON_REAL_TIME = 0x7E, REAL_TIME = 0x7F };
enum { DEVICE_CONTROL = 4, TUNING = 8, GENERAL_MIDI = 9 };
enum { GM_ON = 1, GM_2_ON = 3, MASTER_VOLUME = 1, MASTER_FINE = 3, MASTER_COARSE = 4 };
enum {
    BULK_DUMP = 1,
    NOTE_CHANGE = 2,
    BANK_DUMP = 4,
    OCTAVE_DUMP = 5,
    FINE_OCTAVE_DUMP = 6,
    BANK_NOTE_CHANGE = 7,
    OCTAVE_CHANGE = 8,
    FINE_OCTAVE_CHANGE = 9,
};
enum { NAME_BYTES = 16, NOTES = 128, CLASSES = 12, SEMITONE_STEPS = 1 << 14 };

/* What is left of a message, and where its meaning goes. */
typedef struct {
    const uint8_t *at;
    int left;
    MidiHandler *handle;
    void *context;
} Sysex;

/* The next bytes, or NULL if there are too few. */
static const uint8_t *take(Sysex *sysex, int count) {
    if (sysex->left < count)
        return NULL;
    sysex->left -= count;
    sysex->at += count;
    return sysex->at - count;
}

static bool take_if(Sysex *sysex, const char *bytes, int count) {
    return sysex->left >= count && memcmp(sysex->at, bytes, count) == 0 && take(sysex, count);
}

static void emit(const Sysex *sysex, int kind, int channel, int number, int value) {
    sysex->handle(sysex->context, (MidiMessage){kind, channel, number, value});
}

static void emit_wide(const Sysex *sysex, int kind, int channel, int value) {
    emit(sysex, kind, channel, value & MIDI_MAX_VALUE, value >> 7);
}

static int wide_from_cents(double cents) {
    return clamp_int(MIDI_WIDE_CENTRE + (int)lround(cents / 100 * MIDI_WIDE_CENTRE), 0,
                     MIDI_WIDE_MAX);
}

/* `pitch` is a semitone and two bytes of fraction. */
static void tune_note(const Sysex *sysex, int note, const uint8_t *pitch) {
    if (memcmp(pitch, "\x7F\x7F\x7F", 3) == 0) /* no change */
        return;
    emit(sysex, SYSEX_NOTE_SEMITONE, 0, note, pitch[0]);
    emit(sysex, SYSEX_NOTE_FRACTION, 0, pitch[2], pitch[1]);
}

/* Takes the twelve offsets of an octave, as 14-bit values. */
static bool take_octave(Sysex *sysex, bool fine, int offsets[CLASSES]) {
    const uint8_t *bytes = take(sysex, fine ? 2 * CLASSES : CLASSES);
    for (int i = 0; bytes && i < CLASSES; i++)
        offsets[i] = fine ? bytes[2 * i] << 7 | bytes[2 * i + 1] : wide_from_cents(bytes[i] - 64);
    return bytes != NULL;
}

static void change_octave(Sysex *sysex, bool fine) {
    const uint8_t *mask = take(sysex, 3);
    int offsets[CLASSES];
    if (!mask || !take_octave(sysex, fine, offsets))
        return;
    int channels = mask[0] << 14 | mask[1] << 7 | mask[2];
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        for (int i = 0; i < CLASSES && channels >> channel & 1; i++)
            emit_wide(sysex, SYSEX_CLASS_TUNING + i, channel, offsets[i]);
}

static void dump_octave(Sysex *sysex, bool fine) {
    int offsets[CLASSES];
    if (!take(sysex, NAME_BYTES) || !take_octave(sysex, fine, offsets))
        return;
    for (int note = 0; note < NOTES; note++) {
        int steps =
            max_int(note * SEMITONE_STEPS + 2 * (offsets[note % CLASSES] - MIDI_WIDE_CENTRE), 0);
        tune_note(sysex, note,
                  (uint8_t[]){steps >> 14, steps >> 7 & MIDI_MAX_VALUE, steps & MIDI_MAX_VALUE});
    }
}

/* The checksum is not checked: the standard notes that makers have computed it in several ways. */
static void dump_notes(Sysex *sysex) {
    const uint8_t *dump = take(sysex, NAME_BYTES + 3 * NOTES);
    for (int note = 0; dump && note < NOTES; note++)
        tune_note(sysex, note, dump + NAME_BYTES + 3 * note);
}

static void change_notes(Sysex *sysex) {
    const uint8_t *count = take(sysex, 1);
    const uint8_t *change;
    for (int i = 0; count && i < *count && (change = take(sysex, 4)); i++)
        tune_note(sysex, change[0], change + 1);
}

static void decode_tuning(Sysex *sysex, int form) {
    if (form == OCTAVE_CHANGE || form == FINE_OCTAVE_CHANGE) {
        change_octave(sysex, form == FINE_OCTAVE_CHANGE);
        return;
    }
    bool banked = form >= BANK_DUMP && form <= BANK_NOTE_CHANGE;
    const uint8_t *address = take(sysex, 1 + banked);
    if (!address || !(banked || form == BULK_DUMP || form == NOTE_CHANGE))
        return;
    emit(sysex, SYSEX_TUNING_PROGRAM, 0, address[banked], 0);
    if (form == NOTE_CHANGE || form == BANK_NOTE_CHANGE)
        change_notes(sysex);
    else if (form == BULK_DUMP || form == BANK_DUMP)
        dump_notes(sysex);
    else
        dump_octave(sysex, form == FINE_OCTAVE_DUMP);
}

static void decode_universal(Sysex *sysex, bool real_time) {
    const uint8_t *id = take(sysex, 2);
    if (!id)
        return;
    const uint8_t *value;
    if (id[0] == TUNING) {
        decode_tuning(sysex, id[1]);
        if (real_time)
            emit(sysex, SYSEX_RETUNE, 0, 0, 0);
    } else if (!real_time && id[0] == GENERAL_MIDI && (id[1] == GM_ON || id[1] == GM_2_ON)) {
        emit(sysex, SYSEX_RESET, 0, 0, 0);
    } else if (real_time && id[0] == DEVICE_CONTROL && (value = take(sysex, 2))) {
        if (id[1] == MASTER_VOLUME)
            emit(sysex, SYSEX_VOLUME, 0, value[0], value[1]);
        else if (id[1] == MASTER_FINE)
            emit(sysex, SYSEX_FINE_TUNING, 0, value[0], value[1]);
        else if (id[1] == MASTER_COARSE)
            emit(sysex, SYSEX_COARSE_TUNING, 0, 0, value[1]);
    }
}

/* A GS message writes its bytes to consecutive addresses, and ends in a checksum. */
static void decode_gs(Sysex *sysex) {
    enum { PART_BLOCK = 0x10, USE_FOR_RHYTHM = 0x15, SCALE_TUNING = 0x40 };
    if (take_if(sysex, "\x40\0\x7F\0", 4) || take_if(sysex, "\0\0\x7F", 3)) {
        emit(sysex, SYSEX_RESET, 0, 0, 0);
        return;
    }
    const uint8_t *address = take_if(sysex, "\x40", 1) ? take(sysex, 2) : NULL;
    if (!address || (address[0] & 0xF0) != PART_BLOCK)
        return;
    int part = address[0] & 0x0F; /* the drums are part 0 */
    int channel = part == 0 ? MIDI_DRUM_CHANNEL : part - (part <= MIDI_DRUM_CHANNEL);
    for (int place = address[1]; sysex->left > 1; place++) {
        int value = *take(sysex, 1);
        if (place == USE_FOR_RHYTHM) {
            emit(sysex, SYSEX_DRUM_PART, channel, 0, value != 0);
        } else if (place >= SCALE_TUNING && place < SCALE_TUNING + CLASSES) {
            emit_wide(sysex, SYSEX_CLASS_TUNING + place - SCALE_TUNING, channel,
                      wide_from_cents(value - 64));
            emit(sysex, SYSEX_RETUNE, 0, 0, 0);
        }
    }
}

bool sysex_decode(const uint8_t *bytes, size_t size, MidiHandler *handle, void *context) {
    if (size < 2 || bytes[0] != MIDI_SYSEX || bytes[size - 1] != MIDI_END_OF_SYSEX)
        return false;
    for (size_t i = 1; i < size - 1; i++)
        if (bytes[i] > MIDI_MAX_VALUE)
            return false;
    Sysex sysex = {bytes + 1, size > SYSEX_MAX_BYTES ? 0 : (int)size - 2, handle, context};
    const uint8_t *maker = take(&sysex, 2); /* and the device, which may be any */
    if (!maker)
        return true;
    if (*maker == NON_REAL_TIME || *maker == REAL_TIME)
        decode_universal(&sysex, *maker == REAL_TIME);
    else if (*maker == ROLAND && take_if(&sysex, "\x42\x12", 2))
        decode_gs(&sysex);
    else if (*maker == YAMAHA && take_if(&sysex, "\x4C\0\0\x7E\0", 5))
        emit(&sysex, SYSEX_RESET, 0, 0, 1);
    return true;
}

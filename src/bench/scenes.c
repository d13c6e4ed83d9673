#include "bench/scenes.h"

#include "base/maths.h"

static const int CHORD[] = {24, 31, 36, 40, 43, 72, 76, 79, 84, 91};

static void send(modalpiano *piano, int status, int number, int value) {
    modalpiano_send_midi(piano, 0, (uint8_t[]){status, number, value}, 3);
}

static void strike_chord(modalpiano *piano, int transpose, int velocity) {
    for (int i = 0; i < COUNT_OF(CHORD); i++)
        send(piano, MIDI_NOTE_ON, CHORD[i] + transpose, velocity);
}

static void silence(modalpiano *piano, int ms) {
    (void)piano;
    (void)ms;
}

/* C2, held while it decays. */
static void note(modalpiano *piano, int ms) {
    if (ms == 0)
        send(piano, MIDI_NOTE_ON, 36, 100);
}

/* Ten keys fortissimo in one block, twice a second. */
static void chord(modalpiano *piano, int ms) {
    if (ms % 250 == 0)
        strike_chord(piano, ms / 500 % 12, ms % 500 == 0 ? 127 : 0);
}

static void restrikes(modalpiano *piano, int ms) {
    if (ms == 0)
        send(piano, MIDI_CONTROL, CC_SUSTAIN, 127);
    if (ms % 5 == 0) /* each key twenty times a second */
        send(piano, MIDI_NOTE_ON, CHORD[ms / 5 % COUNT_OF(CHORD)], 110);
}

/* The pedal is pumped under four chords a second. */
static void pedal(modalpiano *piano, int ms) {
    if (ms % 4 == 0)
        send(piano, MIDI_CONTROL, CC_SUSTAIN, (int)lround(70 + 45 * cos(2 * PI * ms / 250)));
    if (ms % 250 == 0 || ms % 250 == 30)
        strike_chord(piano, ms / 250 % 12, ms % 250 == 0 ? 100 : 0);
}

static void all_keys(modalpiano *piano, int ms) {
    if (ms == 0) {
        send(piano, MIDI_CONTROL, CC_SUSTAIN, 127);
        for (int key = FIRST_KEY; key <= LAST_KEY; key++)
            send(piano, MIDI_NOTE_ON, key, 110);
    } else if (ms % 10 == 0) { /* glissandos keep them all loud */
        send(piano, MIDI_NOTE_ON, FIRST_KEY + ms / 10 % KEY_COUNT, 110);
    }
}

/* String, soundboard and room controllers are turned under pedalled chords. */
static void sweep(modalpiano *piano, int ms) {
    static const ParamId swept[] = {PARAM_DECAY, PARAM_INHARMONICITY, PARAM_BOARD_SIZE,
                                    PARAM_ROOM_DECAY};
    if (ms == 0)
        send(piano, MIDI_CONTROL, CC_SUSTAIN, 127);
    if (ms % 1000 == 0)
        strike_chord(piano, ms / 1000 % 12, 100);
    if (ms % 10 == 0)
        send(piano, MIDI_CONTROL, PARAMS[swept[ms / 1000 % COUNT_OF(swept)]].controller,
             (int)lround(64 + 40 * sin(2 * PI * ms / 1000)));
}

const Scene SCENES[] = {
    {"silence", silence}, {"note", note},         {"chord", chord}, {"restrikes", restrikes},
    {"pedal", pedal},     {"all-keys", all_keys}, {"sweep", sweep}, {0},
};

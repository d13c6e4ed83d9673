#include "engine/pitches.h"

#include "base/maths.h"
#include "midi/sysex.h"

#include <string.h>

#define GLIDE_S 0.005
#define FASTEST_GLIDE_CENTS 25.0F /* in a tick */
#define ARRIVED_CENTS 0.01F

#define OWN_KEY_CENTS 250.0 /* takes in the usual range of a bend */
#define BORROWED_KEY_CENTS 1200.0
#define WIDEST_BEND_CENTS 4800.0
#define UNISON_CENTS 10.0

/* Taking a key from another pitch counts as much as this distance. */
#define HELD_PENALTY_CENTS 2400.0
#define RINGING_PENALTY_CENTS 400.0
#define RINGING_POWER 1e-8F

void pitches_init(Pitches *pitches, double rate_hz) {
    memset(pitches, 0, sizeof *pitches);
    pitches->glide = (float)-expm1(-BLOCK_FRAMES / (GLIDE_S * rate_hz));
    for (int i = 0; i < KEY_COUNT; i++)
        pitches->keys[i].note = FIRST_KEY + i;
}

/* Before any bend; 0 if the note is silent. */
static double note_hz(const Pitches *pitches, PitchContext context, int channel, int note) {
    const NotePitches *notes = context.notes;
    int program = channels_tuning_program(context.channels, channel);
    float sent_hz =
        pitches->program_hz[program == NO_TUNING_PROGRAM ? pitches->program : program][note];
    return (sent_hz > 0 ? sent_hz * notes->reference_ratio : notes->note_hz[note]) *
           cents_to_ratio(channels_class_cents(context.channels, channel, note));
}

static double cents_above_string(PitchContext context, int key, double hz) {
    return ratio_to_cents(hz / context.notes->string_hz[key - FIRST_KEY]);
}

static void retune_sounding(Pitches *pitches, PitchContext context) {
    for (int key = FIRST_KEY; key <= LAST_KEY; key++) {
        KeyPitch *pitch = &pitches->keys[key - FIRST_KEY];
        double hz = note_hz(pitches, context, pitch->channel, pitch->note);
        if (hz > 0)
            pitch->note_cents = (float)cents_above_string(context, key, hz);
    }
}

void pitches_follow(Pitches *pitches, PitchContext context, MidiMessage message) {
    if (message.kind == SYSEX_TUNING_PROGRAM) {
        pitches->program = message.number;
    } else if (message.kind == SYSEX_NOTE_SEMITONE) {
        pitches->semitone = message;
    } else if (message.kind == SYSEX_NOTE_FRACTION && pitches->semitone.kind) {
        pitches->program_hz[pitches->program][pitches->semitone.number] = (float)key_nominal_hz(
            pitches->semitone.value + midi_wide_value(message) / (MIDI_WIDE_MAX + 1.0));
        pitches->semitone.kind = 0;
    } else if (message.kind == MIDI_SYSTEM_RESET) {
        memset(pitches->program_hz, 0, sizeof pitches->program_hz);
    }
    if (message.kind == SYSEX_RETUNE || message.kind == MIDI_SYSTEM_RESET)
        retune_sounding(pitches, context);
    pitches->stale |= message.kind != MIDI_NOTE_ON && message.kind != MIDI_NOTE_OFF;
}

static float target_of(const KeyPitch *pitch, PitchContext context) {
    return (float)clamp(pitch->note_cents + channels_bend_cents(context.channels, pitch->channel),
                        -WIDEST_BEND_CENTS, WIDEST_BEND_CENTS);
}

static double penalty_cents(const Pitches *pitches, PitchContext context, int key, double cents) {
    if (fabs(cents - target_of(&pitches->keys[key - FIRST_KEY], context)) <= UNISON_CENTS)
        return 0;
    if (keyboard_holds(context.keyboard, key))
        return HELD_PENALTY_CENTS;
    bool rings = context.sources->action.reports[key - FIRST_KEY].power > RINGING_POWER;
    return rings ? RINGING_PENALTY_CENTS : 0;
}

static int choose_key(const Pitches *pitches, PitchContext context, int note, double hz) {
    if (key_exists(note)) {
        double cents = cents_above_string(context, note, hz);
        if (fabs(cents) <= OWN_KEY_CENTS &&
            penalty_cents(pitches, context, note, cents) < HELD_PENALTY_CENTS)
            return note;
    }
    sources_report(context.sources); /* only from here on does it matter which keys ring */
    int best = 0;
    double least = INFINITY;
    for (int key = FIRST_KEY; key <= LAST_KEY; key++) {
        double cents = cents_above_string(context, key, hz);
        if (fabs(cents) > BORROWED_KEY_CENTS)
            continue;
        double cost = fabs(cents) + penalty_cents(pitches, context, key, cents);
        best = cost < least ? key : best;
        least = fmin(cost, least);
    }
    return best;
}

static void set_cents(KeyPitch *pitch, KeyState *key, float cents) {
    if (cents != pitch->cents)
        key->ratio = (float)cents_to_ratio(cents);
    pitch->cents = cents;
}

int pitches_choose_key(const Pitches *pitches, PitchContext context, int channel, int note) {
    double hz = note >= 0 && note < MIDI_NOTES ? note_hz(pitches, context, channel, note) : 0;
    double bent_hz = hz * cents_to_ratio(channels_bend_cents(context.channels, channel));
    return tuning_can_sound(bent_hz) ? choose_key(pitches, context, note, bent_hz) : 0;
}

/* Strings that have only rung in sympathy follow the first channel of the first port to play. */
static void follow_first_port(Pitches *pitches, int channel) {
    for (int i = 0; i < KEY_COUNT; i++)
        pitches->keys[i].channel = channel - channel % MIDI_CHANNELS;
    pitches->stale |= channel >= MIDI_CHANNELS;
    pitches->struck = true;
}

void pitches_tune_key(Pitches *pitches, PitchContext context, int key, int channel, int note) {
    if (!pitches->struck)
        follow_first_port(pitches, channel);
    double hz = note_hz(pitches, context, channel, note);
    KeyPitch *pitch = &pitches->keys[key - FIRST_KEY];
    pitch->channel = channel;
    pitch->note = note;
    pitch->note_cents = (float)cents_above_string(context, key, hz);
    KeyState *state = &context.sources->action.keys[key - FIRST_KEY];
    state->target_cents = target_of(pitch, context);
    set_cents(pitch, state, state->target_cents);
}

void pitches_tick(Pitches *pitches, PitchContext context) {
    if (!pitches->stale && !pitches->gliding)
        return;
    pitches->gliding = false;
    const KeyReport *reports = sources_report(context.sources);
    for (int i = 0; i < KEY_COUNT; i++) {
        KeyPitch *pitch = &pitches->keys[i];
        KeyState *key = &context.sources->action.keys[i];
        if (pitches->stale)
            key->target_cents = target_of(pitch, context);
        float left = key->target_cents - pitch->cents;
        float step = (float)clamp(pitches->glide * left, -FASTEST_GLIDE_CENTS, FASTEST_GLIDE_CENTS);
        bool arrived = fabsf(left) < ARRIVED_CENTS || !reports[i].awake;
        set_cents(pitch, key, arrived ? key->target_cents : pitch->cents + step);
        pitches->gliding |= !arrived;
    }
    pitches->stale = false;
}

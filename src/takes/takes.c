#include "takes/takes.h"

#include "engine/engine.h"
#include "engine/player.h"
#include "takes/midi_writer.h"

#define MARGIN_S 0.5             /* before the first note, and after the last release */
#define REPEDALLING_S 0.5        /* a pedal that comes later than this catches no sound */
#define LONGEST_KEY_HOLD_S 120.0 /* a layer sounds for as long as its key is down */

/* A take starts in step with the engine's ticks, and with the rounds of them in which it surveys
 * the keys. Dampers then move, and partials fall asleep, when they did live. */
enum { START_STEP_FRAMES = 32 * BLOCK_FRAMES };

static uint64_t frames_in(const Takes *self, double seconds) {
    return (uint64_t)(seconds * self->rate_hz);
}

static KeptTake *last_take(Takes *self) {
    return &self->at[self->count - 1];
}

static void forget_oldest(Takes *self) {
    free(self->at[0].events);
    memmove(self->at, self->at + 1, sizeof *self->at * --self->count);
}

/* Leaves room for one more take of the greatest size. */
static void make_room(Takes *self) {
    uint64_t frames = 0;
    size_t events = 0;
    int kept = 0;
    for (; kept < self->count && kept < MOST_TAKES - 1; kept++) {
        const KeptTake *take = &self->at[self->count - 1 - kept];
        events += take->count;
        if (frames >= frames_in(self, TAKES_KEPT_S) || events > MOST_KEPT_EVENTS - MOST_TAKE_EVENTS)
            break;
        frames += take->frames + frames_in(self, TAKES_PAUSE_S - 2 * MARGIN_S);
    }
    while (self->count > kept)
        forget_oldest(self);
}

static void end_take(Takes *self) {
    KeptTake *take = last_take(self);
    while (take->count > 1 && take->events[take->count - 1].frame > take->frames)
        take->count--;
    TakeEvent *fitted = take->count ? realloc(take->events, sizeof *fitted * take->count) : NULL;
    if (fitted) {
        take->events = fitted;
        take->capacity = take->count;
    }
    memset(&self->held, 0, sizeof self->held); /* or a stuck key would hold every later take */
    self->open = self->holding = false;
    self->revision++;
}

/* Without memory the message is lost. */
static void append(KeptTake *take, uint64_t frame, MidiMessage message) {
    if (take->count == take->capacity) {
        size_t larger = take->capacity ? 2 * take->capacity : CHASE_CAPACITY;
        TakeEvent *grown = realloc(take->events, sizeof *grown * larger);
        if (!grown)
            return;
        take->events = grown;
        take->capacity = larger;
    }
    take->events[take->count++] = (TakeEvent){(uint32_t)(frame - take->start_frame), message};
}

static bool is_voicing(MidiMessage message) {
    return message.kind == MIDI_PROGRAM ||
           (message.kind == MIDI_CONTROL && !controller_is_reserved(message.number));
}

/* Earlier knob moves are left out: they are in the preset by now, or have been undone. */
static void start_take(Takes *self, uint64_t frame) {
    make_room(self);
    uint64_t start = frame > frames_in(self, MARGIN_S) ? frame - frames_in(self, MARGIN_S) : 0;
    KeptTake *take = &self->at[self->count++];
    *take = (KeptTake){.id = ++self->last_id, .start_frame = start - start % START_STEP_FRAMES};
    for (int i = 0; i < self->chase.count; i++)
        if (!is_voicing(self->chase.messages[i]))
            append(take, take->start_frame, self->chase.messages[i]);
    self->open = true;
    self->revision++;
}

void takes_advance(Takes *self, uint64_t frame) {
    if (!self->open)
        return;
    KeptTake *take = last_take(self);
    uint64_t faded = self->note_frame +
                     frames_in(self, self->held.count > 0 ? LONGEST_KEY_HOLD_S : LONGEST_TAIL_S);
    uint64_t end = !self->holding ? self->released_frame : frame < faded ? frame : faded;
    if (end >= take->start_frame)
        take->frames = end + frames_in(self, MARGIN_S) - take->start_frame;
    if (frame >= end + frames_in(self, TAKES_PAUSE_S) || take->count >= MOST_TAKE_EVENTS)
        end_take(self);
}

static bool follow_pedals(Takes *self, MidiMessage message, bool lifts) {
    uint8_t *own = &self->pedals[message.channel];
    if (midi_resets_port(message))
        memset(own - message.channel % MIDI_CHANNELS, 0, MIDI_CHANNELS);
    else if (midi_is_control(message, CC_RESET_CONTROLLERS))
        *own = 0;
    else if (midi_is_control(message, CC_SUSTAIN) || midi_is_control(message, CC_SOSTENUTO))
        *own =
            (*own & ~(1 << (message.number - CC_SUSTAIN))) | lifts << (message.number - CC_SUSTAIN);
    static const uint8_t none[ALL_PORTS_CHANNELS];
    return memcmp(self->pedals, none, sizeof none) != 0;
}

void takes_follow(Takes *self, uint64_t frame, MidiMessage message, bool lifts) {
    takes_advance(self, frame);
    bool strikes = message.kind == MIDI_NOTE_ON;
    bool leads = strikes || midi_is_control(message, CC_VELOCITY_PREFIX);
    if (leads && self->open && last_take(self)->frames > frames_in(self, TAKES_KEPT_S))
        end_take(self);
    if (leads && !self->open) {
        start_take(self, frame);
        self->released_frame = frame;
    }
    chase_follow(&self->chase, message);
    bool pedalled = follow_pedals(self, message, lifts);
    if (!self->open)
        return;
    int held_before = self->held.count;
    held_notes_follow(&self->held, message, NULL, NULL);
    if (strikes || self->held.count != held_before)
        self->note_frame = frame;
    bool catches = self->holding || frame < self->released_frame + frames_in(self, REPEDALLING_S);
    if (self->holding)
        self->released_frame = frame;
    self->holding = self->held.count > 0 || (pedalled && catches);
    append(last_take(self), frame, message);
    last_take(self)->notes += strikes;
    takes_advance(self, frame);
}

const KeptTake *takes_find(const Takes *self, unsigned id) {
    for (const KeptTake *take = self->at; take < self->at + self->count; take++)
        if (take->id == id)
            return take;
    return NULL;
}

bool takes_write(const Takes *self, const KeptTake *take, bool voicing, FileContent *file,
                 Error *error) {
    MidiWriter *writer = midi_writer_create(self->rate_hz);
    if (!writer)
        return error_no_memory(error);
    for (size_t i = 0; i < take->count && take->events[i].frame <= take->frames; i++)
        if (voicing || !is_voicing(take->events[i].message))
            midi_writer_add(writer, take->events[i].frame, take->events[i].message);
    bool ok = midi_writer_finish(writer, take->frames, file, error);
    midi_writer_free(writer);
    return ok;
}

void takes_free(Takes *self) {
    while (self->count > 0)
        forget_oldest(self);
}

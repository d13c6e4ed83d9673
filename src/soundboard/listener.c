#include "soundboard/listener.h"

#include "dsp/fade.h"
#include "dsp/partitions.h"
#include "platform/system.h"

enum { ALLPASS_SECTIONS = 4 };

/* The past of a signal. Its first BLOCK_FRAMES samples are kept once more after the end, so that
 * any block is in one piece. */
typedef struct {
    float *samples;
    int length; /* a multiple of BLOCK_FRAMES, so no block is written across the end */
    int newest; /* where the last block begins */
    int next;
} History;

typedef struct {
    ShelvesState paths, tone;
    float sections[ALLPASS_SECTIONS];
} States;

typedef struct {
    ListenerTuning tuning;
    States states;
} Route;

struct Listener {
    Mailbox *tunings;
    Route now, next;
    Fade fade;
    bool fading;             /* in the present block, */
    Block shares;            /* by these */
    int position;            /* frames into the tick */
    bool sounded;            /* since it was made or cleared */
    History radiated, heard; /* the piano's mid signal, and that with the room */
    size_t sample_count;
    float samples[];
};

static void history_write(History *history, const float *block, int frames) {
    history->newest = history->next;
    memcpy(&history->samples[history->next], block, sizeof *block * frames);
    if (history->next < BLOCK_FRAMES)
        memcpy(&history->samples[history->length + history->next], block, sizeof *block * frames);
    history->next = (history->next + frames) % history->length;
}

/* The last block that was written, delayed by `age` frames. */
static const float *history_read(const History *history, int age) {
    int at = history->newest - age;
    return &history->samples[at < 0 ? at + history->length : at];
}

static void add_taps(const History *history, const Tap *taps, int count, float *restrict sum,
                     int frames) {
    enum { QUADS = 8 }; /* stay in registers through all the taps */
    for (int at = 0; at < frames; at += QUADS * QUAD_LANES) {
        Quad sums[QUADS];
        memcpy(sums, &sum[at], sizeof sums);
        for (const Tap *tap = taps; tap < taps + count; tap++) {
            const float *delayed = history_read(history, tap->frames) + at;
            for (int i = 0; i < QUADS; i++)
                sums[i] += tap->gain * quad_load(&delayed[i * QUAD_LANES]);
        }
        memcpy(&sum[at], sums, sizeof sums);
    }
}

static Quad paired(float first, float second) {
    return (Quad){first, first, second, second};
}

static void gather(Route *route, const History *radiated, Block sound[CHANNELS],
                   const Block room[CHANNELS], int frames) {
    const ListenerTuning *tuning = &route->tuning;
    if (tuning->plain) {
        for (int channel = 0; channel < CHANNELS; channel++)
            for (int n = 0; n < frames; n++)
                sound[channel].at[n] += room[channel].at[n];
        return;
    }
    Block direct = {{0}};
    Block reflections = {{0}};
    Block side;
    for (int n = 0; n < frames; n++) {
        direct.at[n] = tuning->direct_gain * sound[MID].at[n];
        side.at[n] = tuning->direct_gain * sound[SIDE].at[n] + room[SIDE].at[n];
    }
    add_taps(radiated, tuning->echoes, NEAR_ECHOES, direct.at, frames);
    add_taps(radiated, tuning->reflections, tuning->reflection_count, reflections.at, frames);

    States states = route->states; /* so that they stay in registers */
    for (int n = 0; n < frames; n++) {
        Quad paths = paired(direct.at[n], reflections.at[n]);
        paths = shelves_step(&tuning->paths, &states.paths, paths);
        Quad heard = paired(quad_sum(paths) + room[MID].at[n], side.at[n]);
        heard = shelves_step(&tuning->tone, &states.tone, heard);
        sound[MID].at[n] = heard[MID_LANES] + heard[MID_LANES + 1];
        sound[SIDE].at[n] = heard[SIDE_LANES] + heard[SIDE_LANES + 1];
    }
    route->states = states;
}

static void widen(Tap widening, const History *heard, Block sound[CHANNELS], int frames) {
    const float *middle = history_read(heard, widening.frames);
    const float *late = history_read(heard, 2 * widening.frames);
    for (int n = 0; n < frames; n++) {
        sound[SIDE].at[n] += widening.gain * (sound[MID].at[n] - late[n]);
        sound[MID].at[n] = middle[n];
    }
}

static float allpass_step(float coefficient, float *state, float in) {
    float out = coefficient * in + *state;
    *state = in - coefficient * out;
    return out;
}

/* With A for one section, the mid becomes A^2 mid, and the side
 * A^2 side + (pan (A + A^3) + lead (1 - A^4)) mid / 2. */
static void pan(Route *route, Block sound[CHANNELS], int frames) {
    float allpass = route->tuning.allpass;
    float half_pan = route->tuning.pan / 2;
    float half_lead = route->tuning.lead / 2;
    float states[ALLPASS_SECTIONS];
    memcpy(states, route->states.sections, sizeof states);
    for (int n = 0; n < frames; n++) {
        float mid = sound[MID].at[n];
        float once = allpass_step(allpass, &states[0], mid);
        float twice = allpass_step(allpass, &states[1], once);
        float side = sound[SIDE].at[n] + half_pan * once - half_lead * twice;
        side = allpass_step(allpass, &states[3], allpass_step(allpass, &states[2], side));
        sound[MID].at[n] = twice;
        sound[SIDE].at[n] = side + half_pan * once + half_lead * mid;
    }
    memcpy(route->states.sections, states, sizeof states);
}

static void place(Route *route, const History *heard, Block sound[CHANNELS], int frames) {
    if (route->tuning.widening.frames > 0)
        widen(route->tuning.widening, heard, sound, frames);
    if (route->tuning.panned)
        pan(route, sound, frames);
}

static void settle(States *states) {
    shelves_settle(&states->paths);
    shelves_settle(&states->tone);
    for (int i = 0; i < COUNT_OF(states->sections); i++)
        states->sections[i] = fabsf(states->sections[i]) < SILENT_STATE ? 0 : states->sections[i];
}

static void end_fade(Listener *self) {
    self->now = self->next;
    self->fading = false;
}

/* The new route's filters start from the old one's states. */
static void take_tuning(Listener *self) {
    ListenerTuning *fresh = mailbox_take(self->tunings);
    if (!fresh)
        return;
    Route *next = &self->next;
    next->tuning = *fresh;
    mailbox_give_back(self->tunings, fresh);
    bool was_plain = self->now.tuning.plain;
    if (was_plain && next->tuning.plain)
        return;
    next->states = was_plain ? (States){0} : self->now.states;
    if (!self->sounded)
        end_fade(self);
    else
        fade_start(&self->fade);
}

void listener_begin(Listener *self, Block *side, int frames) {
    if (self->position == 0 && self->fade.left == 0) {
        if (self->fading)
            end_fade(self);
        take_tuning(self);
    }
    self->position = (self->position + frames) % BLOCK_FRAMES;
    self->fading = fade_advance(&self->fade, &self->shares, frames);
    float gain = self->now.tuning.own_side;
    float rise = self->next.tuning.own_side - gain;
    for (int n = 0; (self->fading || gain != 1) && n < frames; n++)
        side->at[n] *= self->fading ? gain + rise * self->shares.at[n] : gain;
}

void listener_feed_room(Listener *self, const Block *mid, Block *feed, int frames) {
    history_write(&self->radiated, mid->at, frames);
    self->sounded = self->sounded || any_sound(mid->at, frames);
    memcpy(feed->at, history_read(&self->radiated, self->now.tuning.room_delay_frames),
           sizeof(float) * frames);
    if (self->fading) {
        Block incoming;
        memcpy(incoming.at, history_read(&self->radiated, self->next.tuning.room_delay_frames),
               sizeof(float) * frames);
        fade_blend(feed, &incoming, &self->shares, frames);
    }
}

bool listener_is_settled(const Listener *self) {
    return !self->fading && !mailbox_is_full(self->tunings);
}

void listener_foresee(Listener *self, const Block *mid, Block *feed, int ahead) {
    History future = self->radiated;
    future.next = (future.next + ahead) % future.length;
    history_write(&future, mid->at, BLOCK_FRAMES);
    memcpy(feed->at, history_read(&future, self->now.tuning.room_delay_frames), sizeof feed->at);
}

static void blend(const Listener *self, Block sound[CHANNELS], const Block incoming[CHANNELS],
                  int frames) {
    for (int channel = 0; self->fading && channel < CHANNELS; channel++)
        fade_blend(&sound[channel], &incoming[channel], &self->shares, frames);
}

/* The routes are blended before the widening too, so that its delay holds no step. */
void listener_hear(Listener *self, Block sound[CHANNELS], const Block room[CHANNELS], int frames) {
    if (self->heard.next % BLOCK_FRAMES == 0)
        settle(&self->now.states);
    Block incoming[CHANNELS];
    if (self->fading) {
        memcpy(incoming, sound, sizeof incoming);
        gather(&self->next, &self->radiated, incoming, room, frames);
    }
    gather(&self->now, &self->radiated, sound, room, frames);
    blend(self, sound, incoming, frames);

    history_write(&self->heard, sound[MID].at, frames);
    if (self->fading) {
        memcpy(incoming, sound, sizeof incoming);
        place(&self->next, &self->heard, incoming, frames);
    }
    place(&self->now, &self->heard, sound, frames);
    blend(self, sound, incoming, frames);
}

void listener_clear(Listener *self) {
    if (self->fading)
        end_fade(self);
    memset(self->samples, 0, sizeof(float) * self->sample_count);
    self->now.states = (States){0};
    self->radiated.next = self->heard.next = 0;
    self->fade.left = self->position = 0;
    self->sounded = false;
}

Listener *listener_create(double rate_hz, Mailbox *tunings) {
    const double seconds[] = {LONGEST_PATH_S + LONGEST_FORESIGHT_S, 2 * LONGEST_WIDENING_S};
    int lengths[COUNT_OF(seconds)];
    size_t count = 0;
    for (int i = 0; i < COUNT_OF(seconds); i++) {
        lengths[i] = ((int)(seconds[i] * rate_hz) / BLOCK_FRAMES + 3) * BLOCK_FRAMES;
        count += lengths[i] + BLOCK_FRAMES;
    }
    Listener *self = memory_aligned(sizeof *self + sizeof(float) * count);
    if (!self)
        return NULL;
    History *histories[] = {&self->radiated, &self->heard};
    for (int i = 0; i < COUNT_OF(histories); i++) {
        *histories[i] = (History){&self->samples[self->sample_count], .length = lengths[i]};
        self->sample_count += lengths[i] + BLOCK_FRAMES;
    }
    self->tunings = tunings;
    self->fade = fade_make(rate_hz);
    self->now.tuning = (ListenerTuning){.plain = true, .own_side = 1};
    take_tuning(self);
    return self;
}

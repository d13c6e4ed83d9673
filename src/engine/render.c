/* The public calls of the audio thread. */
#include "engine/chain.h"
#include "engine/tables.h"

#include "base/maths.h"
#include "dsp/denormals.h"
#include "engine/messages.h"
#include "platform/system.h"

#include <string.h>

static void play_due_events(modalpiano *piano) {
    bool any = false;
    for (MidiMessage message; event_queue_pop(&piano->events, piano->frame, &message); any = true)
        messages_play(piano, message);
    if (any)
        messages_end_batch(piano);
}

static void tick(modalpiano *piano) {
    if (tables_tick(piano)) /* for the pedal's settings, and the end of a quick change */
        messages_end_batch(piano);
    pitches_tick(&piano->pitches, pitch_context(piano));
    effects_follow_keys(&piano->effects, piano->settings, piano->sources.action.keys);
    sources_tick(&piano->sources, piano->settings,
                 min_int(piano->settings->polyphony, (int)piano->governor.budget));
}

/* Renders as far as the next event or tick, and returns the frames done. */
static int render_block(modalpiano *piano, float *left, float *right, size_t frames_left) {
    int into_tick = (int)(piano->frame % BLOCK_FRAMES);
    if (into_tick == 0)
        tick(piano);
    uint64_t to_event = event_queue_next_frame(&piano->events) - piano->frame;
    uint64_t limit = to_event < frames_left ? to_event : frames_left;
    int frames =
        limit < (uint64_t)(BLOCK_FRAMES - into_tick) ? (int)limit : BLOCK_FRAMES - into_tick;

    Buses buses = {.into_tick = into_tick, .frames = frames};
    faders_advance(&piano->faders, &piano->sources, frames);
    EACH_SOURCE(&piano->sources, each)
        (*each)->type->run(*each, &buses);
    faders_apply(&piano->faders, buses.force, BOARD_INPUTS, frames);
    faders_apply(&piano->faders, buses.radiated, CHANNELS, frames);
    chain_process(piano, &buses, left, right, frames_left);
    piano->frame += frames;
    piano->keyboard.now_s = (double)piano->frame / piano->rate_hz;
    return frames;
}

static void publish_status(modalpiano *piano) {
    EngineStatus *status = &piano->status;
    const memory_order relaxed = memory_order_relaxed;
    atomic_store_explicit(&status->load, (float)piano->governor.load, relaxed);
    int voices = 0;
    EACH_SOURCE(&piano->sources, each)
        voices = max_int(voices, (*each)->sounding);
    atomic_store_explicit(&status->voices, voices, relaxed);
    atomic_store_explicit(&status->resonators, sources_cost(&piano->sources), relaxed);
    atomic_store_explicit(&status->late_blocks, soundboard_late_blocks(&piano->soundboard),
                          relaxed);
    for (int pedal = 0; pedal < PEDALS; pedal++)
        atomic_store_explicit(&status->pedals[pedal],
                              pedals_depth(&piano->keyboard.pedals, pedal, piano->settings),
                              relaxed);
}

void modalpiano_render(modalpiano *piano, float *left, float *right, size_t frames) {
    FloatMode outer = denormals_flush();
    double start_s = piano->live ? clock_now_s() : 0;
    if (!piano->live && atomic_load(&piano->calibrator.edited))
        tables_update(piano);

    play_due_events(piano);
    for (size_t done = 0; done < frames;) {
        done += render_block(piano, left + done, right + done, frames - done);
        if (done < frames)
            play_due_events(piano);
    }
    if (piano->live && frames > 0)
        governor_observe(&piano->governor, clock_now_s() - start_s, (double)frames / piano->rate_hz,
                         sources_cost(&piano->sources));
    publish_status(piano);
    if (piano->live)
        monitor_observe(&piano->status.monitor, &piano->sources, left, right, frames);
    float_mode_set(outer);
}

void engine_reset(modalpiano *piano) {
    piano->frame = piano->next_calibration_frame = 0;
    memset(&piano->events, 0, sizeof piano->events);
    keyboard_init(&piano->keyboard);
    for (int port = 0; port < MIDI_PORTS; port++)
        channels_reset(&piano->channels, port);
    pitches_init(&piano->pitches, piano->rate_hz);
    faders_init(&piano->faders, piano->rate_hz);
    sources_clear(&piano->sources, piano->settings);
    soundboard_clear(&piano->soundboard);
    piano->effects = effects_make(piano->rate_hz);
    piano->output = output_make(piano->rate_hz);
    piano->governor = governor_make();
}

void engine_take_tables_at_once(modalpiano *piano) {
    Block unheard[CHANNELS]; /* a soundboard starts afresh only at a tick */
    modalpiano_render(piano, unheard[0].at, unheard[1].at, -piano->frame % BLOCK_FRAMES);
    tables_take(piano);
    for (int i = 0; i < KEY_COUNT; i++) { /* other keys may be without a damper now */
        Damper *damper = &piano->sources.action.keys[i].damper;
        damper->lift = piano->settings->dampers[i].fitted ? damper->target : 1;
    }
    soundboard_clear(&piano->soundboard);
    piano->effects = effects_make(piano->rate_hz);
    piano->output = output_make(piano->rate_hz);
}

bool engine_send(modalpiano *piano, uint32_t frame, MidiMessage message) {
    return event_queue_push(&piano->events, (Event){piano->frame + frame, message});
}

typedef struct {
    modalpiano *piano;
    uint32_t frame;
    bool taken;
} Sending;

static void send_decoded(void *context, MidiMessage message) {
    Sending *sending = context;
    sending->taken &= engine_send(sending->piano, sending->frame, message);
}

bool modalpiano_send_midi(modalpiano *piano, uint32_t frame, const uint8_t *bytes, size_t size) {
    Sending sending = {piano, frame, true};
    return midi_interpret(bytes, size, send_decoded, &sending) && sending.taken;
}

void engine_play(modalpiano *piano, int port, MidiMessage message) {
    FloatMode outer = denormals_flush();
    message.channel += port * MIDI_CHANNELS;
    messages_play(piano, message);
    messages_end_batch(piano);
    float_mode_set(outer);
}

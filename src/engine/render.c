/* The public calls of the audio thread. */
#include "engine/engine.h"

#include "base/maths.h"
#include "base/thread.h"
#include "dsp/denormals.h"

/* A key pressed this slowly lifts its damper, but the hammer never reaches the string. */
enum { SILENT_VELOCITY = 1 };

static void adopt_tables(modalpiano *piano) {
    Calibration *calibration = &piano->calibrator.calibration;
    piano->settings = mailbox_swap(&calibration->settings, piano->settings);
    StringTables *fresh = mailbox_take(&calibration->strings);
    if (fresh) {
        voices_set_tables(&piano->voices, fresh);
        mailbox_give_back(&calibration->strings, piano->tables);
        piano->tables = fresh;
    }
}

static void calibrate_offline(modalpiano *piano) {
    calibrator_update(&piano->calibrator);
    adopt_tables(piano);
}

static void aim_dampers(modalpiano *piano) {
    float lift = keyboard_pedal(&piano->keyboard, PEDAL_SUSTAIN, piano->settings);
    voices_lift_pedal(&piano->voices, lift);
    for (int key = FIRST_KEY; key <= LAST_KEY; key++) {
        voices_hold_key(&piano->voices, key, piano->keyboard.holders[key - FIRST_KEY] > 0);
        voices_key(&piano->voices, key)->damper.target =
            keyboard_holds(&piano->keyboard, key) ? 1 : lift;
    }
}

static void play_note(modalpiano *piano, MidiMessage message) {
    /* In a file, a note hears every controller that was sent before it. */
    if (!piano->live && !midi_queue_is_empty(&piano->calibrator.controls))
        calibrate_offline(piano);
    const Settings *settings = piano->settings;
    int key =
        keyboard_press(&piano->keyboard, message.channel, message.number, settings->transpose);
    if (!key || message.value <= SILENT_VELOCITY)
        return;
    monitor_strike(&piano->status.monitor, (Strike){key, message.value});
    float soft_pedal = keyboard_pedal(&piano->keyboard, PEDAL_SOFT, settings);
    voices_strike(&piano->voices, key,
                  touch_blow(&settings->touch, &piano->tables->keys[key - FIRST_KEY], message.value,
                             soft_pedal));
}

static void send_to_calibrator(modalpiano *piano, MidiMessage message) {
    message.channel = 0; /* all channels voice one piano */
    midi_queue_push(&piano->calibrator.controls, message);
}

static void move_controller(modalpiano *piano, MidiMessage message) {
    Keyboard *keyboard = &piano->keyboard;
    switch (message.number) {
    case CC_SUSTAIN:
        keyboard_move_pedal(keyboard, PEDAL_SUSTAIN, message.channel, message.value);
        break;
    case CC_SOSTENUTO:
        keyboard_move_pedal(keyboard, PEDAL_SOSTENUTO, message.channel, message.value);
        break;
    case CC_SOFT:
        keyboard_move_pedal(keyboard, PEDAL_SOFT, message.channel, message.value);
        break;
    case CC_ALL_SOUND_OFF:
        keyboard_release_keys(keyboard, message.channel);
        voices_silence(&piano->voices);
        break;
    case CC_RESET_CONTROLLERS:
        keyboard_release_pedals(keyboard, message.channel);
        break;
    default:
        if (message.number >= CC_ALL_NOTES_OFF)
            keyboard_release_keys(keyboard, message.channel);
        else if (!controller_is_reserved(message.number))
            send_to_calibrator(piano, message);
    }
}

static void play_message(modalpiano *piano, MidiMessage message) {
    if (message.kind == MIDI_NOTE_ON)
        play_note(piano, message);
    else if (message.kind == MIDI_NOTE_OFF)
        keyboard_release(&piano->keyboard, message.channel, message.number);
    else if (message.kind == MIDI_CONTROL)
        move_controller(piano, message);
    else if (message.kind == MIDI_PROGRAM)
        send_to_calibrator(piano, message);
}

static void play_due_events(modalpiano *piano) {
    bool any = false;
    for (MidiMessage message; event_queue_pop(&piano->events, piano->frame, &message); any = true)
        play_message(piano, message);
    if (any)
        aim_dampers(piano);
}

static void tick(modalpiano *piano) {
    if (piano->frame >= piano->next_calibration_frame) {
        piano->next_calibration_frame += (uint64_t)(CALIBRATION_PERIOD_S * piano->rate_hz);
        if (!piano->live)
            calibrate_offline(piano);
        aim_dampers(piano); /* the pedal's settings may have changed */
    }
    adopt_tables(piano);
    piano->voices.budget = min_int(piano->settings->polyphony, (int)piano->governor.budget);
    voices_tick(&piano->voices);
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

    Block force[BOARD_INPUTS];
    Block sound[CHANNELS];
    voices_run(&piano->voices, force, frames);
    soundboard_process(&piano->soundboard, force, sound, frames,
                       (Deadline){frames_left, .may_wait = !piano->live || piano->ahead});
    output_process(&piano->output, piano->settings, sound, left, right, frames);
    stopwatch_lap(piano->soundboard.stopwatch, LAP_OUTPUT);
    piano->frame += frames;
    return frames;
}

static void publish_status(modalpiano *piano) {
    EngineStatus *status = &piano->status;
    const memory_order relaxed = memory_order_relaxed;
    atomic_store_explicit(&status->load, (float)piano->governor.load, relaxed);
    atomic_store_explicit(&status->voices, piano->voices.sounding, relaxed);
    atomic_store_explicit(&status->resonators, piano->voices.cost, relaxed);
    atomic_store_explicit(&status->late_blocks, soundboard_late_blocks(&piano->soundboard),
                          relaxed);
    for (int pedal = 0; pedal < PEDALS; pedal++)
        atomic_store_explicit(&status->pedals[pedal],
                              keyboard_pedal(&piano->keyboard, pedal, piano->settings), relaxed);
}

void modalpiano_render(modalpiano *piano, float *left, float *right, size_t frames) {
    FloatMode outer = denormals_flush();
    double start_s = piano->live ? clock_now_s() : 0;
    if (!piano->live && atomic_load(&piano->calibrator.edited))
        calibrate_offline(piano);

    play_due_events(piano);
    for (size_t done = 0; done < frames;) {
        done += render_block(piano, left + done, right + done, frames - done);
        if (done < frames)
            play_due_events(piano);
    }
    if (piano->live && frames > 0)
        governor_observe(&piano->governor, clock_now_s() - start_s, (double)frames / piano->rate_hz,
                         piano->voices.cost);
    publish_status(piano);
    if (piano->live)
        monitor_observe(&piano->status.monitor, &piano->keyboard, &piano->voices, left, right,
                        frames);
    float_mode_set(outer);
}

bool modalpiano_send_midi(modalpiano *piano, uint32_t frame, const uint8_t *bytes, size_t size) {
    Event event = {.frame = piano->frame + frame};
    if (!midi_decode(bytes, size, &event.message))
        return false;
    return event.message.kind >= MIDI_SYSEX || event_queue_push(&piano->events, event);
}

void engine_play(modalpiano *piano, int port, MidiMessage message) {
    FloatMode outer = denormals_flush();
    message.channel += port * MIDI_CHANNELS;
    play_message(piano, message);
    aim_dampers(piano);
    float_mode_set(outer);
}

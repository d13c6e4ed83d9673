/* `modalpiano play` on a JACK server, played and heard by other clients. */
#include "base/keys.h"
#include "midi/message.h"
#include "platform/system.h"
#include "preset/preset.h"
#include "support/rig.h"
#include "support/web.h"

#define DRY "--set room.level=0 --set damper.last_key=108 "
#define HELD_A4 "\0\x90\x45\x64\x81\xEA\x30\x45\0" /* for 30 s */
static const Stretch TAKE = {0, 0.3};

static void let_pass(Client *microphone, double seconds) {
    Sound sound = microphone_record(microphone, seconds);
    sound_free(&sound);
}

static double fundamental_db(Client *microphone, int key) {
    Sound sound = microphone_record(microphone, TAKE.to_s);
    double hz = key_nominal_hz(key);
    double level_db = sound_band_db(&sound, TAKE, 0.95 * hz, 1.05 * hz);
    sound_free(&sound);
    return level_db;
}

typedef struct {
    double cents, level_db, treble_db;
} Note;

static Note strike_a4(Client *keyboard, Client *microphone) {
    keyboard_send(keyboard, MIDI_NOTE_ON, KEY_A4, 72);
    Sound sound = microphone_record(microphone, TAKE.to_s);
    Note note = {ratio_to_cents(sound_peak_hz(&sound, TAKE, 440, 300) / 440),
                 sound_level_db(&sound, TAKE),
                 sound_band_db(&sound, TAKE, 2000, 20000) - sound_level_db(&sound, TAKE)};
    sound_free(&sound);
    assert_above(note.level_db, -60);
    return note;
}

static void silence(Client *keyboard, Client *microphone) {
    keyboard_send(keyboard, MIDI_CONTROL, CC_ALL_SOUND_OFF, 0);
    let_pass(microphone, 0.6);
}

/* How soon new tables are ready depends on the machine. */
#define STRIKE_UNTIL(condition)                                                                    \
    for (int tries = 0; tries == 0 || !(condition); tries++) {                                     \
        assert_below(tries, 20);                                                                   \
        silence(keyboard, microphone);                                                             \
        note = strike_a4(keyboard, microphone);                                                    \
    }

TEST(plays_damps_voices_and_saves) {
    Rig *rig = *state;
    Client *keyboard = keyboard_plug(rig, "Processor Keys");
    rig_play(rig, DRY "--set hammer.hardness_medium=0.4 --record take.wav");
    assert_contains(process_output(&rig->piano),
                    "'system' (jack) at 48000 Hz, 256 frames a period; latency");
    /* JACK1's dummy driver reports no delay of its own. */
    assert_contains(process_output(&rig->piano), rig->is_jack1 ? " 5.3 ms" : " 10.7 ms");
    process_await(&rig->piano, "listening to 'Processor Keys:out'", 1);
    Client *microphone = microphone_plug(rig);

    Note plain = strike_a4(keyboard, microphone);
    assert_near(plain.cents, 0, 3);
    keyboard_send(keyboard, MIDI_CONTROL, CC_SUSTAIN, 127);
    keyboard_send(keyboard, MIDI_NOTE_OFF, KEY_A4, 64);
    let_pass(microphone, 0.5);
    double pedalled_db = fundamental_db(microphone, KEY_A4);
    keyboard_send(keyboard, MIDI_CONTROL, CC_SUSTAIN, 0);
    let_pass(microphone, 0.7);
    double damped_db = fundamental_db(microphone, KEY_A4);
    assert_above(pedalled_db - plain.level_db, -30);
    assert_below(damped_db - pedalled_db, -30);

    keyboard_send_bytes(keyboard, "\xF0\x7F\x7F\x08\x02\0\1\x45\x45\x40\0\xF7", 12);
    assert_near(strike_a4(keyboard, microphone).cents - plain.cents, 50, 3);
    keyboard_send_bytes(keyboard, "\xFF", 1);

    keyboard_send(keyboard, MIDI_CONTROL, PARAMS[PARAM_HARDNESS_MEDIUM].controller, 127);
    keyboard_send(keyboard, MIDI_CONTROL, PARAMS[PARAM_REFERENCE_PITCH].controller, 32);
    keyboard_send(keyboard, MIDI_CONTROL, PARAMS[PARAM_REFERENCE_PITCH].controller + 32, 64);
    double reference_hz = 392 * pow(440.0 / 392, 32.5 / 64);
    Note note = plain;
    STRIKE_UNTIL(fabs(note.cents - ratio_to_cents(reference_hz / 440)) < 3)
    assert_above(note.treble_db - plain.treble_db, 5);
    print_message("pitch %+.2f cents; pedalled %.1f dB, damped %.1f dB; treble %+.1f dB\n",
                  plain.cents, pedalled_db - plain.level_db, damped_db - plain.level_db,
                  note.treble_db - plain.treble_db);

    keyboard_send(keyboard, MIDI_CONTROL, 119, 127);
    process_await(&rig->piano, "config/modalpiano/presets/studio-1.piano", 1);
    process_expect(&rig->piano, SIGINT, 0);
    Preset *saved = must(preset_load("studio-1", NULL));
    Preset *expected = must(preset_load(NULL, NULL));
    assert_near(saved->voicing.whole[PARAM_REFERENCE_PITCH], reference_hz, 1e-9);
    expected->voicing.whole[PARAM_REFERENCE_PITCH] = saved->voicing.whole[PARAM_REFERENCE_PITCH];
    expected->voicing.whole[PARAM_HARDNESS_MEDIUM] = 4;
    expected->voicing.whole[PARAM_ROOM_LEVEL] = 0;
    expected->voicing.whole[PARAM_LAST_DAMPED_KEY] = 108;
    assert_memory_equal(&saved->voicing, &expected->voicing, sizeof saved->voicing);
    free(saved);
    free(expected);

    Sound take = sound_read("take.wav");
    assert_above((double)take.frames / take.rate_hz, 3);
    assert_above(gain_to_db(sound_peak(&take)), plain.level_db);
    sound_free(&take);
}

TEST(a_keyboard_may_come_late_go_and_return_without_cutting_another) {
    Rig *rig = *state;
    rig_play(rig, DRY "--set string.decay=4 --set string.sympathy=0 --set string.detune=0");
    process_await(&rig->piano, "no keyboard yet", 1);
    Client *microphone = microphone_plug(rig);
    Client *stays = keyboard_plug(rig, "stays");
    Client *goes = keyboard_plug(rig, "goes");
    keyboard_send(stays, MIDI_NOTE_ON, 60, 90);
    keyboard_send(goes, MIDI_NOTE_ON, 60, 90);
    keyboard_send(goes, MIDI_NOTE_ON, 66, 90);
    keyboard_send(goes, MIDI_CONTROL, CC_SUSTAIN, 127);
    double shared_db = fundamental_db(microphone, 60);
    double own_db = fundamental_db(microphone, 66);
    assert_above(own_db, -60);

    client_unplug(goes);
    process_await(&rig->piano, "'goes:out' has gone", 1);
    let_pass(microphone, 0.7);
    assert_below(fundamental_db(microphone, 66) - own_db, -35);
    assert_above(fundamental_db(microphone, 60) - shared_db, -20);

    /* The second keyboard's client is kept, and used again. */
    assert_true(client_sees(stays, "modalpiano-keyboard-01"));
    silence(stays, microphone);
    assert_near(strike_a4(keyboard_plug_slowly(rig, "goes"), microphone).cents, 0, 3);
    assert_false(client_sees(stays, "modalpiano-keyboard-02"));
    process_expect(&rig->piano, SIGTERM, 0);
}

TEST(takes_names_programs_and_its_own_port) {
    Rig *rig = *state;
    Client *keyboard = keyboard_plug(rig, "sequencer");
    keyboard_plug(rig, "Digital Piano");
    Run devices = run_shell("$MODALPIANO devices");
    assert_contains(devices.text, "* jack   system (2 channels, 48000 Hz)");
    assert_contains(devices.text, "* jack   Digital Piano:out");
    assert_contains(run_shell("$MODALPIANO play --audio-api jack --rate 44100").text,
                    "JACK runs at 48000 Hz");

    write_text("low.piano", "[preset]\nformat = 1\n[parameters]\ntuning.transpose = -2\n");
    rig_play(rig, DRY "--device SYS --midi-in digital --programs grand,low");
    process_await(&rig->piano, "listening to 'Digital Piano:out'", 1);
    assert_null(strstr(process_output(&rig->piano), "sequencer"));
    keyboard_connect(keyboard, "modalpiano-midi:in");
    Client *microphone = microphone_plug(rig);
    keyboard_send(keyboard, MIDI_PROGRAM, 1, 0);
    Note note = {0};
    STRIKE_UNTIL(fabs(note.cents + 200) < 5)
    process_expect(&rig->piano, SIGTERM, 0);
}

TEST(a_workstation_is_left_out_unless_it_is_named) {
    Rig *rig = *state;
    workstation_plug(rig, "Studio");
    keyboard_plug(rig, "keys");
    assert_contains(run_shell("$MODALPIANO devices").text, "\n  jack   Studio:out");
    rig_play(rig, "");
    process_await(&rig->piano, "listening to 'keys:out'", 1);
    process_expect(&rig->piano, SIGTERM, 0);
    assert_null(strstr(process_output(&rig->piano), "Studio"));
    rig_play(rig, "--midi-in studio");
    process_await(&rig->piano, "listening to 'Studio:out'", 1);
}

/* In the server's frames, which do not depend on the machine's speed. */
TEST(a_note_sounds_within_a_period_and_two_milliseconds) {
    Rig *rig = *state;
    rig_play(rig, DRY);
    Client *keyboard = keyboard_plug(rig, "keys");
    Client *microphone = microphone_plug(rig);
    int fewest_frames = INT_MAX;
    for (int key = 36; key <= 84; key += 24) {
        int frames = microphone_time_note(microphone, keyboard, key, 100);
        print_message("key %d sounds after %d frames\n", key, frames);
        fewest_frames = min_int(fewest_frames, frames);
        silence(keyboard, microphone);
    }
    assert_between(fewest_frames, 0, RIG_PERIOD_FRAMES + 0.002 * RIG_RATE_HZ);
}

TEST(goes_on_after_the_buffer_size_changes) {
    Rig *rig = *state;
    rig_play(rig, DRY);
    Client *keyboard = keyboard_plug(rig, "keys");
    keyboard_send(keyboard, MIDI_CONTROL, PARAMS[PARAM_TRANSPOSE].controller, 69);
    rig_set_period(512);
    process_await(&rig->piano, "512 frames a period", 1);
    assert_near(strike_a4(keyboard, microphone_plug(rig)).cents, 200, 5);
    process_expect(&rig->piano, SIGINT, 0);
}

TEST(waits_for_a_server_that_stands_still_for_four_seconds) {
    Rig *rig = *state;
    rig_play(rig, DRY);
    kill(rig->server.id, SIGSTOP);
    clock_sleep_s(4.5);
    kill(rig->server.id, SIGCONT);
    process_await(&rig->piano, "playing on 'system'", 2);
    assert_near(strike_a4(keyboard_plug(rig, "keys"), microphone_plug(rig)).cents, 0, 3);
    process_expect(&rig->piano, SIGINT, 0);
}

static void lose_server(Rig *rig, int signal, const char *message) {
    WRITE_SONG("note.mid", HELD_A4);
    rig_play(rig, "note.mid --record take.flac --save-preset kept.piano");
    Client *microphone = microphone_plug(rig);
    let_pass(microphone, 0.4);
    client_unplug(microphone);
    kill(rig->server.id, signal);
    process_expect(&rig->piano, 0, 1);
    process_end(&rig->server, SIGKILL);
    assert_contains(process_output(&rig->piano), message);
    assert_below(strlen(process_output(&rig->piano)), 2000);
    assert_true(file_exists("kept.piano"));
    Sound take = sound_read("take.flac");
    assert_near(sound_peak_hz(&take, TAKE, 440, 100), 440, 1);
    sound_free(&take);
}

TEST(a_killed_server_ends_it_with_all_work_kept) {
    lose_server(*state, SIGKILL, "lost the jack output 'system'");
}

TEST(a_frozen_server_ends_it_with_all_work_kept) {
    lose_server(*state, SIGSTOP, "the sound server does not answer");
}

TEST(keyboards_go_and_return_with_their_server) {
    Rig *rig = *state;
    rig_play(rig, "--audio-api none --preset light --panel 0");
    Served served = served_await(rig->piano);
    for (int lives = 1; lives <= 2; lives++) {
        Client *keyboard = keyboard_plug(rig, "keys");
        process_await(&rig->piano, "listening to 'keys:out'", lives);
        keyboard_send(keyboard, MIDI_NOTE_ON, KEY_A4, 72);
        web_await(&served, "status", "'down':[69]");
        process_end(&rig->server, SIGKILL);
        web_await(&served, "status", "'down':[]");
        assert_contains(web_get(&served, "devices").body, "\"listen\":{}");
        client_unplug(keyboard);
        rig_start_server(rig);
    }
    process_expect(&rig->piano, SIGINT, 0);
}

/* The first two leave a dead server's files behind, which the next server clears. */
RUN_TESTS(RIG_CASE(a_killed_server_ends_it_with_all_work_kept),
          RIG_CASE(a_frozen_server_ends_it_with_all_work_kept),
          RIG_CASE(keyboards_go_and_return_with_their_server),
          RIG_CASE(plays_damps_voices_and_saves),
          RIG_CASE(a_keyboard_may_come_late_go_and_return_without_cutting_another),
          RIG_CASE(takes_names_programs_and_its_own_port),
          RIG_CASE(a_workstation_is_left_out_unless_it_is_named),
          RIG_CASE(a_note_sounds_within_a_period_and_two_milliseconds),
          RIG_CASE(waits_for_a_server_that_stands_still_for_four_seconds),
          RIG_CASE(goes_on_after_the_buffer_size_changes))

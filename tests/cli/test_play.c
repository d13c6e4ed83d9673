/* `modalpiano play` with no sound card, run as a user runs it. */
#include "platform/system.h"
#include "support/process.h"
#include "support/scratch.h"
#include "support/sound.h"

#define PLAY "$MODALPIANO play --audio-api none --midi-api none "
/* Hides whatever sound system the machine has. */
#define DEAF                                                                                       \
    "JACK_NO_START_SERVER=1 JACK_DEFAULT_SERVER=absent-$$ PULSE_SERVER=unix:$PWD/absent "          \
    "ALSA_CONFIG_PATH=/dev/null "
/* Controller 108 at 69 transposes by two semitones, in good time before the note. */
#define TRANSPOSED_A4 "\0\xB0\x6C\x45\x87\x68\x90\x45\x64\x83\x74\x45\0"
#define HELD_A4 "\0\xB0\x40\x7F\0\xB0\x1C\x7F\0\x90\x45\x64\x81\xEA\x30\x45\0" /* for 30 s */

TEST(a_file_plays_in_real_time_as_it_renders) {
    WRITE_SONG("note.mid", TRANSPOSED_A4);
    double start_s = clock_now_s();
    Run run = run_shell(PLAY "note.mid --rate 22050 --set room.level=0 --record live.wav --quiet "
                             "--save-preset live.piano");
    assert_above(clock_now_s() - start_s, 1.5);
    assert_string_equal(run.text, "");
    assert_int_equal(run.status, 0);
    run = run_shell("$MODALPIANO render note.mid --rate 22050 --set room.level=0 "
                    "--save-preset render.piano && cmp live.piano render.piano");
    assert_int_equal(run.status, 0);
    Sound sounds[] = {sound_read("live.wav"), sound_read("note.wav")};
    for (int i = 0; i < 2; i++) {
        assert_near(sound_peak_hz(&sounds[i], (Stretch){1, 1.5}, 440, 300), 493.9, 1.5);
        sound_free(&sounds[i]);
    }
}

TEST(files_play_in_turn_each_from_the_same_piano_and_a_bad_one_stops_no_other) {
    /* The first transposes, bends and turns down its channel, and the second is a game's. */
    WRITE_SONG("a.mid", "\0\xB0\x6C\x45\0\7\x20\0\xE0\0\x60\x64\x90\x39\x64\x64\x39\0");
    WRITE_SONG("c.mid", "\0\xC0\x28\0\xB0\3\0\0\x90\x45\x64\x83\x74\x45\0");
    Run run = run_shell(PLAY "a.mid b.mid c.mid -r 22050 --set room.level=0 --record live.wav");
    assert_int_equal(run.status, 1);
    assert_contains(run.text, "cannot read b.mid");
    assert_contains(run.text, "c.mid: this is a General MIDI song");
    assert_contains(run.text, "playing c.mid");
    assert_contains(run.text, "changed tuning.transpose");
    Sound sound = sound_read("live.wav");
    size_t onset = 0;
    for (double peak = sound_peak(&sound);
         onset < sound.frames && fabsf(sound.left[onset]) < peak / 3;)
        onset++;
    Stretch second = {(double)onset / 22050, (double)onset / 22050 + 0.4};
    assert_above(second.from_s, 0.7);
    assert_near(sound_peak_hz(&sound, second, 440, 400), 440, 1.5);
    sound_free(&sound);
}

TEST(a_loop_goes_on_until_it_is_stopped) {
    WRITE_SONG("a.mid", "\0\xB0\x6C\x45");
    Process piano = process_start("exec " PLAY "a.mid ./a.mid --loop -r 22050 --voicing off");
    process_await(&piano, "playing a.mid", 2);
    process_expect(&piano, SIGINT, 0);
    assert_null(strstr(process_output(&piano), "tuning.transpose"));
}

TEST(a_signal_ends_it_cleanly_with_a_whole_recording) {
    static const int signals[] = {SIGINT, SIGTERM};
    WRITE_SONG("note.mid", HELD_A4);
    for (int i = 0; i < COUNT_OF(signals); i++) {
        Process piano = process_start("exec " PLAY "note.mid --rate 22050 --record take.wav");
        process_await(&piano, "playing on no device", 1);
        process_expect(&piano, signals[i], 0);
        assert_contains(process_output(&piano), "wrote take.wav");
        Sound sound = sound_read("take.wav");
        assert_above(sound_peak(&sound), 0.001);
        assert_true(sound.left[sound.frames - 1] == 0); /* it fades */
        sound_free(&sound);
        assert_int_equal(remove("take.wav"), 0);
    }
}

TEST(a_full_disk_keeps_the_start_of_the_take_and_the_earlier_file) {
    WRITE_SONG("note.mid", HELD_A4);
    write_text("take.wav", "earlier");
    Process piano = process_start("ulimit -f 200; exec " PLAY "note.mid --record take.wav");
    process_await(&piano, "the recording has stopped", 1);
    process_expect(&piano, SIGINT, 1);
    assert_contains(process_output(&piano), "s are in take.wav.part");
    assert_string_equal(run_shell("cat take.wav").text, "earlier");
    Sound sound = sound_read("take.wav.part");
    assert_near(sound_peak_hz(&sound, (Stretch){0, 0.3}, 440, 100), 440, 1);
    sound_free(&sound);
}

TEST(a_terminal_gets_a_status_line) {
    WRITE_SONG("note.mid", HELD_A4);
    Process terminal =
        process_start("SHELL=/bin/sh exec script -qefc '" KEEP_WORDS_WHOLE "echo $$ >id; exec " PLAY
                      "note.mid --rate 22050' /dev/null </dev/null");
    process_await(&terminal, "voices  1  pedals --D  dropouts", 1);
    process_await(&terminal, "string.decay = 4 x", 1);
    run_shell("kill $(cat id)");
    process_expect(&terminal, 0, 0);
}

TEST(each_fault_gets_one_message_and_leaves_no_file) {
    static const struct {
        const char *command;
        int status;
        const char *message;
    } faults[] = {
        {DEAF "$MODALPIANO play --record a.wav", 1, "--audio-api none --record"},
        {DEAF "$MODALPIANO play --device tuba", 1, "no audio output has 'tuba' in its name"},
        {DEAF "$MODALPIANO play --audio-api jack", 1, "found no audio output on jack"},
        {DEAF PLAY "--midi-api jack --record a.wav", 1, "there is no MIDI on jack"},
        {PLAY "missing.mid", 1, "cannot read missing.mid"},
        {PLAY "--record nowhere/a.wav", 1, "cannot write nowhere/a.wav"},
        {PLAY "--save-preset nowhere/a.piano", 1, "cannot write nowhere/a.piano"},
        {PLAY "--programs grand,nothing", 1, "no preset or file 'nothing'"},
        {PLAY "--audio-api gramophone", 2, "or none, not 'gramophone'"},
        {PLAY "--midi-api telegraph", 2, "or none, not 'telegraph'"},
        {PLAY "--device tuba", 2, "takes no --device"},
        {PLAY "--buffer 4", 2, "from 16 to 8192"},
        {PLAY "--midi-in ''", 2, "--midi-in needs a value"},
        {PLAY "--record a.txt", 2, "end it in .wav"},
        {PLAY "note.mid --record note.mid", 2, "would be overwritten"},
        {PLAY "--record a.wav --save-preset a.wav", 2, "would be overwritten"},
        {PLAY "a.mid note.mid --record note.mid", 2, "would be overwritten"},
        {PLAY "--loop", 2, "--loop needs a MIDI file"},
        {"$MODALPIANO devices all", 2, "takes no arguments"},
    };
    WRITE_SONG("note.mid", HELD_A4);
    for (int i = 0; i < COUNT_OF(faults); i++) {
        Run run = run_shell("%s", faults[i].command);
        assert_contains(run.text, faults[i].message);
        assert_int_equal(run.status, faults[i].status);
        assert_int_equal(run.lines, 1);
        run_shell("rm -rf config"); /* PulseAudio's */
        assert_int_equal(count_files(), 1);
    }
}

TEST(devices_says_when_there_are_none) {
    Run run = run_shell(DEAF "$MODALPIANO devices");
    assert_int_equal(run.status, 0);
    assert_int_equal(run.lines, 4);
    assert_contains(run.text, "none found; connect a sound card");
}

RUN_TESTS(SCRATCH_CASE(a_file_plays_in_real_time_as_it_renders),
          SCRATCH_CASE(files_play_in_turn_each_from_the_same_piano_and_a_bad_one_stops_no_other),
          SCRATCH_CASE(a_loop_goes_on_until_it_is_stopped),
          SCRATCH_CASE(a_signal_ends_it_cleanly_with_a_whole_recording),
          SCRATCH_CASE(a_full_disk_keeps_the_start_of_the_take_and_the_earlier_file),
          SCRATCH_CASE(a_terminal_gets_a_status_line),
          SCRATCH_CASE(each_fault_gets_one_message_and_leaves_no_file),
          SCRATCH_CASE(devices_says_when_there_are_none))

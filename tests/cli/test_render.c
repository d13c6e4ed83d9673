/* The program, run as a user runs it. */
#include "preset/params.h"
#include "support/scratch.h"
#include "support/sound.h"

#define HALF_SECOND_OF_A4 "\0\x90\x45\x64\x83\x74\x45\0"

TEST(renders_beside_the_user_until_the_sound_has_died) {
    WRITE_SONG("note.mid", HALF_SECOND_OF_A4);
    Run run = run_shell("$MODALPIANO render note.mid");
    assert_int_equal(run.status, 0);
    assert_int_equal(run.lines, 1);
    assert_contains(run.text, "wrote note.wav");
    Sound sound = sound_read("note.wav");
    double seconds = (double)sound.frames / sound.rate_hz;
    assert_between(seconds, 0.8, 6);
    assert_near(sound_peak_hz(&sound, (Stretch){0, 0.5}, 440, 100), 440, 0.5);
    assert_between(gain_to_db(sound_peak(&sound)), -26, -6);
    assert_below(sound_level_db(&sound, (Stretch){seconds - 0.1, seconds}), -90);
    sound_free(&sound);
}

TEST(takes_rate_bits_tail_normalize_and_set) {
    WRITE_SONG("note.mid", HALF_SECOND_OF_A4);
    Run run = run_shell("for name in a b; do $MODALPIANO render note.mid -o $name.wav --quiet "
                        "--rate 22050 --bits float --tail 0.5 --normalize "
                        "--set tuning.reference=415; sleep 1; done; cmp a.wav b.wav");
    assert_int_equal(run.status, 0);
    assert_string_equal(run.text, "");
    Sound sound = sound_read("a.wav");
    assert_int_equal(sound.frames, 22050);
    assert_near(gain_to_db(sound_peak(&sound)), -1, 0.001);
    assert_near(sound_peak_hz(&sound, (Stretch){0, 0.5}, 440, 150), 415, 0.5);
    sound_free(&sound);
}

TEST(a_note_that_is_never_released_ends_within_the_bound) {
    WRITE_SONG("stuck.mid", "\0\x90\x15\x7F");
    run_shell("$MODALPIANO render stuck.mid --rate 22050 --set string.decay=4");
    Sound sound = sound_read("stuck.wav");
    assert_int_equal(sound.frames, 30 * 22050);
    assert_true(sound.left[sound.frames - 1] == 0);
    sound_free(&sound);
}

TEST(each_fault_gets_one_message_and_leaves_no_output) {
    static const struct {
        const char *arguments;
        int status;
        const char *message;
    } faults[] = {
        {"render missing.mid", 1, "cannot read missing.mid: No such file"},
        {"render letter.mid", 1, "letter.mid: this is not a Standard MIDI File"},
        {"render .", 1, "Is a directory"},
        {"render note.mid -o nowhere/a.wav", 1, "cannot write nowhere/a.wav"},
        {"render note.mid --preset nothing", 1, "no preset or file 'nothing'"},
        {"render note.mid --preset letter.mid", 1, "letter.mid:1: a preset must begin"},
        {"render note.mid -o note.mid", 2, "would be overwritten"},
        {"render note.mid -o a.txt", 2, "end it in .wav"},
        {"render note.mid -o a.flac --bits float", 2, "FLAC cannot hold floats"},
        {"render note.mid -o a.mp3 --rate 96000", 2, "MP3 takes a rate of"},
        {"render note.mid --set hammer.hardness=1", 2, "unknown parameter 'hammer.hardness'"},
        {"render note.mid --set hammer.mass=100", 2, "must be from 0.25 to 4, not 100"},
        {"render note.mid --set hammer.mass", 2, "ID=VALUE"},
        {"render note.mid --rate 8000", 2, "from 22050 to 192000"},
        {"render note.mid --bits 8", 2, "16, 24 or float"},
        {"render note.mid --tail -1", 2, "--tail must be"},
        {"render note.mid --tail", 2, "--tail needs a value"},
        {"render note.mid --normalise", 2, "did you mean '--normalize'"},
        {"render note.mid --norm", 2, "unknown option '--norm'"},
        {"render note.mid -g 0", 2, "a factor from 0.001 to 10"},
        {"render note.mid -g 3x", 2, "a factor from 0.001 to 10"},
        {"render note.mid -g 2 --normalize", 2, "leave out --gain"},
        {"render note.mid --voicing maybe", 2, "on or off"},
        {"note.mid", 2, "'modalpiano play note.mid'"},
        {"help rendre", 2, "did you mean 'render'"},
        {"render", 2, "name a MIDI file"},
        {"rendre", 2, "did you mean 'render'"},
    };
    WRITE_SONG("note.mid", HALF_SECOND_OF_A4);
    write_text("letter.mid", "Dear pianist");
    for (int i = 0; i < COUNT_OF(faults); i++) {
        Run run = run_shell("$MODALPIANO %s", faults[i].arguments);
        assert_contains(run.text, faults[i].message);
        assert_int_equal(run.status, faults[i].status);
        assert_int_equal(run.lines, 1);
        assert_int_equal(count_files(), 2);
    }
}

TEST(a_failed_write_leaves_the_earlier_output) {
    static const char *const outputs[] = {"a.wav", "a.flac", "a.ogg", "a.mp3"};
    if (program_is_for_windows()) /* wine ends at a limit on file size */
        skip();
    WRITE_SONG("note.mid", HALF_SECOND_OF_A4);
    for (int i = 0; i < COUNT_OF(outputs); i++) {
        write_text(outputs[i], "earlier");
        Run run = run_shell("ulimit -f 12; $MODALPIANO render note.mid -o %s", outputs[i]);
        assert_int_equal(run.status, 1);
        assert_contains(run.text, "File too large");
        assert_string_equal(run_shell("cat %s", outputs[i]).text, "earlier");
        assert_int_equal(count_files(), 2 + i);
    }
}

TEST(lists_presets_parameters_help_and_version) {
    assert_contains(run_shell("$MODALPIANO presets").text, "grand");
    assert_contains(run_shell("$MODALPIANO --version").text, modalpiano_version());
    assert_contains(run_shell("$MODALPIANO --help").text, "render");
    assert_contains(run_shell("$MODALPIANO render --help").text, "--normalize");
    assert_contains(run_shell("$MODALPIANO help render").text, "--normalize");
    assert_int_equal(run_shell("$MODALPIANO params").lines, 2 * (PARAM_COUNT + FILE_COUNT));
    Run json = run_shell("$MODALPIANO params --json");
    assert_contains(json.text, "{\"id\": \"string.decay\", \"type\": \"number\", \"unit\": \"x\", "
                               "\"min\": 0.1, \"max\": 4,");
    for (int id = 0; id < PARAM_COUNT; id++)
        assert_null(strpbrk(PARAMS[id].help, "\"\\|"));
}

RUN_TESTS(SCRATCH_CASE(renders_beside_the_user_until_the_sound_has_died),
          SCRATCH_CASE(takes_rate_bits_tail_normalize_and_set),
          SCRATCH_CASE(a_note_that_is_never_released_ends_within_the_bound),
          SCRATCH_CASE(each_fault_gets_one_message_and_leaves_no_output),
          SCRATCH_CASE(a_failed_write_leaves_the_earlier_output),
          SCRATCH_CASE(lists_presets_parameters_help_and_version))

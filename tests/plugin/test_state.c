/* The state of the CLAP and VST3 plug-ins, and the user's own files in it. */
#include "plugin/rack.h"

#define CHORD SCORE(ON(0, 50, 100), ON(0.01, 60, 70))
#define CHORD_S 0.15
#define VOICED_OPTIONS OWN_OPTIONS " --set room.level=2 --set hammer.mass=4"

/* Voiced by the user's files, by a knob, and by a controller. */
static FileContent voiced_state(const Format *format) {
    write_own_files();
    Rack *rack = rack_open(format, TEST_RATE_HZ, true);
    rack_choose(rack, "Scale", "five.scl"); /* which outlasts a change of piano */
    rack_choose(rack, "Piano", "mine");
    rack_choose(rack, "Key map", "on-d.kbm");
    rack_set(rack, 0, "Room level", 2);
    Sound sound = rack_perform(rack, SCORE(CC(0, 23, 127)), 0.03, 256);
    sound_free(&sound);
    FileContent state = rack_save(rack);
    rack_close(rack);
    return state;
}

static void expect_state(Rack *rack, FileContent expected) {
    FileContent state = rack_save(rack);
    assert_int_equal(state.size, expected.size);
    assert_memory_equal(state.data, expected.data, state.size);
    free(state.data);
}

FORMAT_TEST(it_holds_a_fitted_piano_and_a_scale_whose_files_are_gone) {
    FileContent state = voiced_state(format);
    assert_above(state.size, 100000);
    Sound expected = program_render(VOICED_OPTIONS, CHORD, CHORD_S, 96000);
    remove_own_files();
    write_text(OWN_PRESETS "/other.piano", "[preset]\nformat = 1\n"); /* in its place in the list */

    Rack *rack = rack_open(format, 0, true);
    assert_true(rack_restore(rack, state));
    rack_activate(rack, 96000);
    assert_string_equal(rack_label(rack, "Piano").text, "mine.piano");
    assert_string_equal(rack_label(rack, "Scale").text, "five.scl");
    assert_near(rack_get(rack, "String decay"), 0.7, 1e-6);
    for (int i = 0; i < rack->shown_count; i++) /* as Ardour does */
        rack_set(rack, 0, rack->shown[i].title, rack_get(rack, rack->shown[i].title));
    assert_below(largest_difference(expected, rack_perform(rack, CHORD, CHORD_S, 256)),
                 RENDER_ROUNDING);
    expect_state(rack, state);
    assert_string_equal(rack->logged, "");
    free(state.data);
    rack_close(rack);
}

/* A live piano skips the soundboard's work if that is late, which spares the first 20 ms. */
FORMAT_TEST(the_first_live_note_after_a_restore_has_the_restored_sound) {
    FileContent state = voiced_state(format);
    Sound expected = program_render(VOICED_OPTIONS, CHORD, 0.02, TEST_RATE_HZ);
    Rack *rack = rack_open(format, TEST_RATE_HZ, false);
    Sound sound = rack_perform(rack, SCORE(OFF(0, 21)), 1000 / TEST_RATE_HZ, 512);
    sound_free(&sound);
    assert_true(rack_restore(rack, state));
    sound = rack_perform(rack, CHORD, 0.02, 1024);
    assert_below(sound_difference_db(&expected, &sound), -60);
    sound_free(&sound);
    sound_free(&expected);
    free(state.data);
    rack_close(rack);
}

FORMAT_TEST(a_choice_made_while_inactive_is_saved) {
    Rack *rack = rack_open(format, 0, true);
    rack_choose(rack, "Piano", "felt");
    rack_choose(rack, "Scale", "vallotti");
    rack_set(rack, 0, "Output volume", -3);
    rack_flush(rack);
    FileContent state = rack_save(rack);
    rack_close(rack);
    rack = rack_open(format, TEST_RATE_HZ, true);
    assert_true(rack_restore(rack, state));
    Sound expected = program_render("--preset felt --temperament vallotti --set output.volume=-3",
                                    CHORD, CHORD_S, TEST_RATE_HZ);
    assert_below(largest_difference(expected, rack_perform(rack, CHORD, CHORD_S, 256)),
                 RENDER_ROUNDING);
    free(state.data);
    rack_close(rack);
}

static FileContent format_1(void) {
    FileContent state;
    assert_true(
        file_read(PROJECT_FOLDER "/tests/fuzz/corpus/state/format-1.bin", 1 << 20, &state, NULL));
    return state;
}

/* It must open for good. A host may hand over more bytes after it. */
FORMAT_TEST(a_state_of_format_1_opens) {
    FileContent state = format_1();
    Rack *rack = rack_open(format, TEST_RATE_HZ, true);
    assert_true(rack_restore(rack, (FileContent){state.data, state.size + 1}));
    assert_near(rack_get(rack, "String decay"), 0.5, 1e-6);
    assert_near(rack_get(rack, "Piano"), 20, 0);
    assert_string_equal(rack_label(rack, "Piano").text, "gone.piano");
    assert_string_equal(rack_label(rack, "Scale").text, "werckmeister3");
    free(state.data);
    rack_close(rack);
}

FORMAT_TEST(a_bad_state_names_its_fault_and_changes_nothing) {
    static const struct {
        int changed_byte, lost_bytes;
        const char *cause;
    } cases[] = {{0, 0, "not a state of modalpiano"},
                 {12, 0, "format 2, and needs a later modalpiano"},
                 {19, 0, "damaged"},
                 {90, 0, "damaged"},
                 {90, 10, "cut short"}};
    Rack *rack = rack_open(format, TEST_RATE_HZ, true);
    rack_set(rack, 0, "String decay", 2);
    rack_flush(rack);
    FileContent before = rack_save(rack);
    for (int i = 0; i < COUNT_OF(cases); i++) {
        FileContent state = format_1();
        state.data[cases[i].changed_byte] ^= 3;
        state.size -= cases[i].lost_bytes;
        assert_false(rack_restore(rack, state));
        assert_contains(rack_label(rack, "Piano").text, cases[i].cause);
        if (format == &CLAP)
            assert_contains(rack->logged, cases[i].cause);
        expect_state(rack, before);
        free(state.data);
    }
    assert_false(rack_restore(rack, (FileContent){before.data, 0}));
    free(before.data);
    rack_close(rack);
}

RUN_TESTS(FORMAT_CASES(it_holds_a_fitted_piano_and_a_scale_whose_files_are_gone),
          FORMAT_CASES(the_first_live_note_after_a_restore_has_the_restored_sound),
          FORMAT_CASES(a_choice_made_while_inactive_is_saved),
          FORMAT_CASES(a_state_of_format_1_opens),
          FORMAT_CASES(a_bad_state_names_its_fault_and_changes_nothing))

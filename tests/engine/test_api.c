/* The public header, as a user's program sees it. */
#include "support/perform.h"
#include "support/scratch.h"

static double get(modalpiano *piano, const char *id) {
    double value = NAN;
    assert_true(modalpiano_get(piano, id, &value, NULL));
    return value;
}

TEST(create_names_what_is_wrong) {
    Error error;
    assert_null(modalpiano_create(8000, MODALPIANO_LIVE, NULL, &error));
    assert_int_equal(error.cause, MODALPIANO_ERROR_ARGUMENT);
    assert_contains(error.message, "from 22050 to 192000 Hz, not 8000");
    assert_null(modalpiano_create(NAN, MODALPIANO_LIVE, NULL, NULL));
    assert_null(modalpiano_create(48000, MODALPIANO_LIVE, "grnad", &error));
    assert_contains(error.message, "did you mean 'grand'");
    modalpiano_destroy(NULL);
}

TEST(parameters_are_set_and_read_by_id_and_key) {
    modalpiano *piano = piano_with("string.decay=2 string.decay@C4-B4=0.5");
    assert_true(get(piano, "string.decay") == 2);
    assert_true(get(piano, "string.decay@71") == 0.5);
    assert_true(get(piano, "string.decay@72") == 1);

    Error error;
    assert_false(modalpiano_set(piano, "string.decay", 5, &error));
    assert_string_equal(error.message, "string.decay must be from 0.1 to 4, not 5");
    assert_false(modalpiano_set(piano, "string.decay", NAN, &error));
    assert_false(modalpiano_set(piano, "strnig.decay", 1, &error));
    assert_contains(error.message, "did you mean 'string.decay'");
    assert_false(modalpiano_set(piano, "room.level@60", 1, &error));
    assert_contains(error.message, "whole piano");
    assert_false(modalpiano_set(piano, "string.decay@109", 1, &error));
    assert_false(modalpiano_set(piano, "tuning.transpose", 0.5, &error));
    assert_contains(error.message, "whole number");
    assert_false(modalpiano_load_preset(piano, "missing.piano", &error));
    assert_true(get(piano, "string.decay") == 2);
    modalpiano_destroy(piano);
}

TEST(a_saved_preset_plays_the_same_on_a_second_piano) {
    modalpiano *first = piano_with("hammer.mass@50-70=1.2345678 soundboard.size=0.7");
    assert_true(modalpiano_save_preset(first, "mine.piano", NULL));
    modalpiano *second = piano_with("");
    assert_true(modalpiano_load_preset(second, "mine.piano", NULL));
    Sound a = perform_on(first, SCORE(ON(0, 60, 90)), 0.2);
    Sound b = perform_on(second, SCORE(ON(0, 60, 90)), 0.2);
    assert_above(sound_peak(&a), 0.01);
    assert_memory_equal(a.left, b.left, sizeof(float) * a.frames);
    sound_free(&a);
    sound_free(&b);
    modalpiano_destroy(first);
    modalpiano_destroy(second);
}

TEST(malformed_midi_is_refused) {
    modalpiano *piano = piano_with("");
    assert_false(modalpiano_send_midi(piano, 0, NULL, 0));
    assert_false(modalpiano_send_midi(piano, 0, (uint8_t[]){0x90, 60}, 2));
    assert_false(modalpiano_send_midi(piano, 0, (uint8_t[]){60, 60, 60}, 3));
    assert_false(modalpiano_send_midi(piano, 0, (uint8_t[]){0x90, 200, 60}, 3));
    assert_true(modalpiano_send_midi(piano, 0, (uint8_t[]){0xF8}, 1));
    modalpiano_destroy(piano);
}

TEST(a_full_queue_never_loses_a_release) {
    modalpiano *piano = piano_with("room.level=0 damper.last_key=108");
    assert_true(modalpiano_send_midi(piano, 0, (uint8_t[]){0x93, 60, 100}, 3));
    assert_true(modalpiano_send_midi(piano, 0, (uint8_t[]){0xB3, CC_SUSTAIN, 127}, 3));
    int accepted = 0;
    while (modalpiano_send_midi(piano, 100, (uint8_t[]){0xB0, 1, 5}, 3))
        accepted++;
    assert_above(accepted, 8000);
    assert_true(modalpiano_send_midi(piano, 4800, (uint8_t[]){0x93, 60, 0}, 3));
    assert_true(modalpiano_send_midi(piano, 4800, (uint8_t[]){0xB3, CC_SUSTAIN, 0}, 3));
    Sound sound = perform_on(piano, (Score){0}, 1.5);
    assert_below(sound_level_db(&sound, (Stretch){1.2, 1.5}) -
                     sound_level_db(&sound, (Stretch){0, 0.1}),
                 -70);
    assert_true(modalpiano_send_midi(piano, 0, (uint8_t[]){0x90, 60, 100}, 3));
    sound_free(&sound);
    modalpiano_destroy(piano);
}

RUN_TESTS(SCRATCH_CASE(create_names_what_is_wrong),
          SCRATCH_CASE(parameters_are_set_and_read_by_id_and_key),
          SCRATCH_CASE(a_saved_preset_plays_the_same_on_a_second_piano),
          CASE(malformed_midi_is_refused), CASE(a_full_queue_never_loses_a_release))

/* Timing, repeatability and limits of the whole piano. */
#include "dsp/denormals.h"
#include "platform/program.h"
#include "support/perform.h"

#define PASSAGE                                                                                    \
    SCORE(ON(0.0007, 33, 120), CC(0.05, CC_SUSTAIN, 90), ON(0.1003, 64, 70), ON(0.1004, 100, 110), \
          OFF(0.2, 33), CC(0.25, 28, 20), CC(0.26, 104, 90), CC(0.3, 9, 50), ON(0.4001, 64, 100),  \
          CC(0.5, CC_SUSTAIN, 50), OFF(0.6, 64))

static Sound passage_in_blocks(size_t frames) {
    modalpiano *piano = piano_with("");
    Sound sound = perform_in_blocks(piano, PASSAGE, 0.9, frames);
    modalpiano_destroy(piano);
    return sound;
}

TEST(the_sound_is_the_same_at_any_block_size) {
    static const size_t sizes[] = {1, 17, 4096};
    Sound expected = passage_in_blocks(64);
    for (int i = 0; i < COUNT_OF(sizes); i++) {
        Sound sound = passage_in_blocks(sizes[i]);
        assert_below(sound_difference_db(&expected, &sound), -100);
        sound_free(&sound);
    }
    Sound again = passage_in_blocks(64);
    assert_memory_equal(expected.left, again.left, sizeof(float) * again.frames);
    sound_free(&again);
    sound_free(&expected);
}

TEST(every_kernel_plays_the_same_piano) {
    environment_set("MODALPIANO_KERNEL", "portable", true);
    Sound expected = passage_in_blocks(256);
    const Kernels *list[KERNELS_MAX];
    for (int i = kernels_available(list) - 2; i >= 0; i--) {
        environment_set("MODALPIANO_KERNEL", list[i]->name, true);
        Sound sound = passage_in_blocks(256);
        assert_below(sound_difference_db(&expected, &sound), -60); /* rounding drifts the phases */
        sound_free(&sound);
    }
    environment_set("MODALPIANO_KERNEL", "", true);
    sound_free(&expected);
}

TEST(a_note_starts_at_its_exact_frame) {
    enum { DELAY = 1037 };
    Sound first = perform("", SCORE(ON(0, 96, 127)), 0.1);
    Sound later = perform("", SCORE(ON(DELAY / TEST_RATE_HZ, 96, 127)), 0.1 + DELAY / TEST_RATE_HZ);
    for (int n = 0; n < DELAY; n++)
        assert_true(later.left[n] == 0);
    assert_true(later.left[DELAY] != 0);
    Sound shifted = {later.left + DELAY, later.right + DELAY, first.frames, TEST_RATE_HZ};
    assert_below(sound_difference_db(&first, &shifted), -60);
    sound_free(&first);
    sound_free(&later);
}

TEST(a_chord_has_the_same_spectrum_at_every_rate) {
    static const double rates_hz[] = {48000, 22050, 44100, 192000};
    double expected_db[7];
    for (int r = 0; r < COUNT_OF(rates_hz); r++) {
        modalpiano *piano = must(modalpiano_create(rates_hz[r], MODALPIANO_OFFLINE, NULL, NULL));
        Sound sound = perform_on(piano, SCORE(ON(0, 36, 100), ON(0, 67, 100), ON(0, 98, 100)), 0.4);
        for (int octave = 0; octave < COUNT_OF(expected_db); octave++) {
            double db = sound_band_db(&sound, (Stretch){0, 0.4}, 50 << octave, 100 << octave);
            expected_db[octave] = r == 0 ? db : expected_db[octave];
            assert_near(db, expected_db[octave], 1);
        }
        sound_free(&sound);
        modalpiano_destroy(piano);
    }
}

static void strike_all_keys(modalpiano *piano, int velocity) {
    for (int key = FIRST_KEY; key <= LAST_KEY; key++)
        modalpiano_send_midi(piano, 0, (uint8_t[]){MIDI_NOTE_ON, key, velocity}, 3);
}

TEST(the_limiter_keeps_all_88_keys_from_clipping) {
    for (int limited = 0; limited < 2; limited++) {
        modalpiano *piano = piano_with(limited ? "" : "output.limiter=0");
        strike_all_keys(piano, 127);
        Sound sound = perform_on(piano, (Score){0}, 0.3);
        assert_between(sound_peak(&sound), limited ? 0.8 : 1, limited ? 0.97 : 30);
        sound_free(&sound);
        modalpiano_destroy(piano);
    }
}

TEST(the_polyphony_limit_is_on_cost_and_takes_the_quietest_partials) {
    Sound sounds[2];
    for (int limited = 0; limited < 2; limited++) {
        modalpiano *piano =
            piano_with(limited ? "string.sympathy=0 engine.polyphony=5000" : "string.sympathy=0");
        strike_all_keys(piano, 60);
        sounds[limited] = perform_on(piano, (Score){0}, 0.5);
        assert_between(piano->status.resonators, limited ? 3000 : 6000, limited ? 5000 : 40000);
        assert_between(piano->status.voices, 80, KEY_COUNT);
        modalpiano_destroy(piano);
    }
    assert_between(sound_difference_db(&sounds[0], &sounds[1]), -100, -25);
    sound_free(&sounds[0]);
    sound_free(&sounds[1]);
}

TEST(a_damped_piano_falls_to_exact_silence_and_sleeps) {
    modalpiano *piano = piano_with("damper.last_key=108");
    Sound sound = perform_on(piano, SCORE(ON(0, 50, 127), OFF(0.1, 50)), 6);
    assert_true(sound.left[sound.frames - 1] == 0);
    assert_int_equal(piano->status.resonators, 0);
    sound_free(&sound);
    modalpiano_destroy(piano);
}

TEST(a_blow_that_is_cut_off_leaves_nothing_for_the_next) {
    Sound after = perform(
        "room.level=0", SCORE(ON(0, 72, 127), CC(0.0005, CC_ALL_SOUND_OFF, 0), ON(1, 72, 10)), 1.2);
    Sound alone = perform("room.level=0", SCORE(ON(1, 72, 10)), 1.2);
    Stretch when = {1, 1.2};
    assert_near(sound_level_db(&after, when), sound_level_db(&alone, when), 0.1);
    sound_free(&after);
    sound_free(&alone);
}

TEST(rendering_restores_the_callers_floating_point_mode) {
    const FloatMode flags = 0x3F; /* x86 keeps sticky exception flags in the same register */
    FloatMode before = float_mode_get() | flags;
    Sound sound = perform("", SCORE(ON(0, 60, 80)), 0.01);
    assert_int_equal(float_mode_get() | flags, before);
    sound_free(&sound);
}

RUN_TESTS(CASE(the_sound_is_the_same_at_any_block_size), CASE(every_kernel_plays_the_same_piano),
          CASE(a_note_starts_at_its_exact_frame), CASE(a_chord_has_the_same_spectrum_at_every_rate),
          CASE(the_limiter_keeps_all_88_keys_from_clipping),
          CASE(the_polyphony_limit_is_on_cost_and_takes_the_quietest_partials),
          CASE(a_damped_piano_falls_to_exact_silence_and_sleeps),
          CASE(a_blow_that_is_cut_off_leaves_nothing_for_the_next),
          CASE(rendering_restores_the_callers_floating_point_mode))

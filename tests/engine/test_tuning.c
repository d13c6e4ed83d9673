/* Pitches as they are heard: bends, RPNs, the MIDI Tuning Standard, temperaments and scales. */
#include "preset/scala.h"
#include "support/perform.h"

#define A4 "\x90\x45\x50"
#define RPN(number, data) "\xB0\x65\0\xB0\x64" number "\xB0\x06" data
#define PLAIN "room.level=0 string.sympathy=0 string.detune=0 hammer.knock=0 "

static const Stretch HEARD = {0.1, 0.4};

/* The published design, whose partial 1 is exactly at the key's pitch. */
static modalpiano *piano_tuned(const TuningTable *tuning) {
    Preset *preset = must(preset_create(NULL));
    preset->tuning = *tuning;
    modalpiano *piano = must(engine_create(TEST_RATE_HZ, MODALPIANO_OFFLINE, preset, NULL));
    set_all(piano, PLAIN);
    return piano;
}

static modalpiano *equal_piano(void) {
    modalpiano *piano = piano_tuned(&(TuningTable){0});
    set_all(piano, "tuning.stretch=0");
    return piano;
}

static double cents_off(const Sound *sound, double hz) {
    Stretch when = {HEARD.from_s, (double)sound->frames / sound->rate_hz};
    double near_hz = sound_peak_hz(sound, when, hz, 150);
    return ratio_to_cents(sound_frequency_hz(sound, when, near_hz) / hz);
}

static double hear_cents_off(modalpiano *piano, double hz) {
    Sound sound = perform_on(piano, (Score){0}, hz < 100 ? 1.2 : HEARD.to_s);
    assert_above(sound_level_db(&sound, HEARD), -80);
    double cents = cents_off(&sound, hz);
    sound_free(&sound);
    return cents;
}

/* Sends messages, and checks the pitch against A4's. */
#define assert_pitch(piano, bytes, cents)                                                          \
    (SEND(piano, bytes), assert_near(hear_cents_off(piano, 440 * cents_to_ratio(cents)), 0, 0.5))
#define HUSH "\xB0\x78\0"

TEST(a_bend_moves_a_sounding_note_over_the_registered_range) {
    modalpiano *piano = equal_piano();
    assert_pitch(piano, A4, 0);
    assert_pitch(piano, "\xE0\0\x60", 100);
    assert_pitch(piano, "\xE1\0\0", 100);
    assert_pitch(piano, RPN("\0", "\x0C") "\xB0\x26\x32\xE0\0\0", -1250);
    assert_pitch(piano, "\xB0\x79\0", 0);
    assert_pitch(piano, HUSH "\xE0\0\x20" A4, -625);
    modalpiano_destroy(piano);
}

TEST(a_sudden_bend_or_volume_does_not_click) {
    modalpiano *piano = piano_with("");
    Sound sound = perform_on(piano,
                             SCORE(ON(0, 48, 45), {0.6, {0xE0, 127, 127}}, {0.7, {0xE0, 0, 0}},
                                   CC(0.8, CC_VOLUME, 50), CC(0.9, CC_VOLUME, 127)),
                             1);
    for (int i = 0; i < 80; i++) {
        Stretch when = {0.58 + i * 0.005, 0.6 + i * 0.005};
        assert_below(sound_band_db(&sound, when, 6000, 24000) - sound_level_db(&sound, when), -60);
    }
    sound_free(&sound);
    modalpiano_destroy(piano);
}

TEST(registered_and_master_tunings_add_up_until_a_reset) {
    modalpiano *piano = equal_piano();
    assert_pitch(piano, RPN("\1", "\x60") A4, 50);
    assert_pitch(piano, "\xB0\x65\x7F\xB0\x64\x7F\xB0\x06\0", 50);
    assert_pitch(piano, HUSH RPN("\2", "\x43") A4, 350);
    assert_pitch(piano, HUSH "\xB0\x60\0" A4, 450);
    assert_pitch(piano, "\xF0\x7F\x7F\x04\x03\0\x30\xF7", 425);
    assert_pitch(piano, HUSH "\xF0\x7F\x7F\x04\x04\0\x34\xF7" A4, -775);
    assert_pitch(piano, HUSH "\xF0\x7E\x7F\x09\x01\xF7" A4, 0);
    modalpiano_destroy(piano);
}

TEST(two_channels_can_hold_one_note_at_two_pitches) {
    modalpiano *piano = equal_piano();
    SEND(piano, A4 "\xE1\0\x5C\x91\x45\x50");
    Sound sound = perform_on(piano, (Score){0}, 1);
    Stretch when = {0.1, 1};
    assert_near(sound_partial_db(&sound, when, 440),
                sound_partial_db(&sound, when, 440 * cents_to_ratio(87.5)), 12);
    sound_free(&sound);
    modalpiano_destroy(piano);
}

TEST(single_notes_are_tuned_at_once_or_from_their_next_blow) {
    modalpiano *piano = equal_piano();
    assert_pitch(piano, A4 "\xF0\x7F\x7F\x08\x02\0\1\x45\x45\x20\0\xF7", 25);
    assert_pitch(piano, "\xF0\x7E\x7F\x08\x07\0\0\1\x45\x51\x40\0\xF7", 25);
    assert_pitch(piano, HUSH A4, 1250);
    assert_pitch(piano, HUSH "\xF0\x7F\x7F\x08\x02\0\1\x45\x7F\x7F\x7F\xF7" A4, 1250);
    assert_pitch(piano, HUSH "\xF0\x7F\x7F\x08\x02\0\1\x05\x40\0\0\xF7\x90\x05\x50", -500);
    assert_pitch(piano, HUSH "\xFF" A4, 0);
    modalpiano_destroy(piano);
}

TEST(a_bulk_dump_fills_the_program_that_a_channel_can_choose) {
    modalpiano *piano = equal_piano();
    for (int program = 1; program <= 2; program++) {
        uint8_t dump[408] = {0xF0, 0x7E, 0, 8, 1, program, [407] = 0xF7};
        for (int note = 0; note < MIDI_NOTES; note++)
            memcpy(dump + 22 + 3 * note, (uint8_t[]){note, 16 * program, 0}, 3);
        assert_true(modalpiano_send_midi(piano, 0, dump, sizeof dump));
        assert_false(modalpiano_send_midi(piano, 0, dump, sizeof dump - 1));
    }
    assert_pitch(piano, A4, 25);
    assert_pitch(piano, HUSH RPN("\3", "\1") A4, 12.5);
    assert_pitch(piano, HUSH "\xF0\x7E\0\x08\x05\0\1sixteen letters.@@@@@@@@@\x22@@\0\xF7" A4, -30);
    modalpiano_destroy(piano);
}

TEST(octave_tunings_act_on_the_channels_that_they_name) {
    modalpiano *piano = equal_piano();
    assert_pitch(piano, A4 "\xF0\x7F\x7F\x08\x08\0\0\2@@@@@@@@@\x54@@\xF7", 0);
    assert_pitch(piano, "\xF0\x7F\x7F\x08\x08\0\0\1@@@@@@@@@\x54@@\xF7", 20);
    assert_pitch(piano,
                 HUSH "\xF0\x7E\x7F\x08\x09\0\0\1@\0@\0@\0@\0@\0@\0@\0@\0@\0\x10\0@\0@\0\xF7" A4,
                 -75);
    assert_pitch(piano, "\xF0\x41\x10\x42\x12\x40\x11\x49\x4A\x1C\xF7", 10);
    modalpiano_destroy(piano);
}

TEST(a_temperament_is_heard) {
    TuningTable tuning;
    assert_true(tuning_table_temper(&tuning, "meantone", NULL));
    modalpiano *piano = piano_tuned(&tuning);
    set_all(piano, "tuning.stretch=0");
    assert_pitch(piano, "\x90\x49\x50", ratio_to_cents(5.0 / 4));
    modalpiano_destroy(piano);
}

static double strike_db(modalpiano *piano, int note, double hz) {
    Sound sound = perform_on(piano, SCORE(CC(0, CC_ALL_SOUND_OFF, 0)), 1);
    sound_free(&sound);
    sound = perform_on(piano, SCORE(ON(0, note, 80)), hz < 100 ? 1.2 : HEARD.to_s);
    if (hz > 0)
        assert_near(cents_off(&sound, hz), 0, 0.5);
    double db = sound_level_db(&sound, (Stretch){0, 0.1});
    sound_free(&sound);
    return db;
}

TEST(a_scale_far_from_the_keys_is_exact_and_as_loud_as_the_usual_key_of_that_pitch) {
    static const struct {
        double step_cents;
        int note;
    } cases[] = {{1200.0 / 31, 3}, {1200.0 / 31, 21}, {1200.0 / 31, 108}, {1200.0 / 31, 125},
                 {300, 48},        {300, 76},         {-100, 24},         {-100, 96}};
    modalpiano *equal = equal_piano();
    for (int i = 0; i < COUNT_OF(cases); i++) {
        static Scale scale = {.count = 1};
        static KeyMapping mapping;
        TuningTable tuning;
        scale.cents[0] = cases[i].step_cents;
        key_mapping_init(&mapping);
        scala_tune(&scale, &mapping, &tuning);
        modalpiano *piano = piano_tuned(&tuning);
        double key = 60 + (cases[i].note - 60) * cases[i].step_cents / 100;
        assert_near(strike_db(piano, cases[i].note, key_nominal_hz(key)),
                    strike_db(equal, (int)lround(key), 0), 9);
        modalpiano_destroy(piano);
    }
    modalpiano_destroy(equal);
}

TEST(a_note_that_is_unmapped_or_beyond_any_string_is_silent) {
    modalpiano *piano = piano_tuned(
        &(TuningTable){.by_scale = true, .pitch_hz = {[30] = 3, [60] = 250, [100] = 1e9}});
    Sound sound = perform_on(piano, SCORE(ON(0, 30, 90), ON(0, 61, 90), ON(0, 100, 90)), 0.1);
    assert_true(sound_peak(&sound) == 0);
    assert_int_equal(piano->status.keyless_notes, 3);
    set_all(piano, "tuning.reference=415");
    assert_pitch(piano, "\x90\x3C\x50", ratio_to_cents(250.0 / 440 * 415 / 440));
    sound_free(&sound);
    modalpiano_destroy(piano);
}

RUN_TESTS(CASE(a_bend_moves_a_sounding_note_over_the_registered_range),
          CASE(a_sudden_bend_or_volume_does_not_click),
          CASE(registered_and_master_tunings_add_up_until_a_reset),
          CASE(two_channels_can_hold_one_note_at_two_pitches),
          CASE(single_notes_are_tuned_at_once_or_from_their_next_blow),
          CASE(a_bulk_dump_fills_the_program_that_a_channel_can_choose),
          CASE(octave_tunings_act_on_the_channels_that_they_name), CASE(a_temperament_is_heard),
          CASE(a_scale_far_from_the_keys_is_exact_and_as_loud_as_the_usual_key_of_that_pitch),
          CASE(a_note_that_is_unmapped_or_beyond_any_string_is_silent))

/* Strings that are far out of tune are found in the spectrum, and given sines of their own. */
#include "fit/regression.h"
#include "fit/unison.h"
#include "platform/system.h"
#include "support/check.h"

#define PITCH_HZ 880.0

static StrayStrings strays_with_second_string(double cents, double gain) {
    Clip clip;
    assert_true(clip_init(&clip, 1, 48000, 48000));
    for (int n = 0; n < clip.frames; n++) {
        double t = n / clip.rate_hz;
        double angle = 2 * PI * PITCH_HZ * t;
        clip.samples[0][n] =
            (float)(exp(-2 * t) * (sin(angle) + gain * sin(angle * cents_to_ratio(cents))));
    }
    Transforms transforms = {.capacity = 0};
    PowerSpectrum spectrum;
    assert_true(power_spectrum(&transforms, &clip, 0, 1, &spectrum));
    StrayStrings strays = unison_find_strays(&spectrum, PITCH_HZ);
    memory_free(spectrum.power);
    transforms_free(&transforms);
    clip_free(&clip);
    return strays;
}

TEST(a_string_20_cents_flat_beats_in_every_partial) {
    StrayStrings strays = strays_with_second_string(-20, 0.7);
    assert_int_equal(strays.count, 1);
    for (int number = 1; number <= 3; number++) {
        Envelope envelope = {{{1, 0, 2, 0}}, 1};
        unison_add_strays(&strays, number, number * PITCH_HZ, &envelope);
        const Component *sines = envelope.components;
        assert_int_equal(envelope.count, 2);
        assert_near(
            ratio_to_cents(1 + (sines[1].offset_hz - sines[0].offset_hz) / (number * PITCH_HZ)),
            -20, 1);
        assert_near(gain_to_db(sines[1].amplitude / sines[0].amplitude / 0.7), 0, 1);
        assert_near(envelope_decay_per_s(&envelope), 2, 0.05);
    }
}

TEST(strays_keep_a_quick_first_decay) {
    const Envelope prompt = {{{1, 0, 35, 0}, {0.03, 1, 7, 0}}, 2};
    Envelope fitted = prompt;
    envelope_normalise(&fitted);
    Envelope envelope = fitted;
    unison_add_strays(&(StrayStrings){2, {-16, 12}, {0.7, 0.6}}, 1, 3350, &envelope);
    assert_int_equal(envelope.count, 4);
    Mean excess = {0};
    for (int point = 0; track_time_s(point) < 0.4; point++)
        mean_add(&excess,
                 power_to_db(envelope_power(&envelope, point) / envelope_power(&fitted, point)),
                 track_time_s(point) > 0.1);
    assert_near(mean_or(excess, INFINITY), 0, 3);
}

TEST(a_close_or_faint_string_is_no_stray) {
    assert_int_equal(strays_with_second_string(5, 0.9).count, 0);
    assert_int_equal(strays_with_second_string(20, 0.2).count, 0);
}

RUN_TESTS(CASE(a_string_20_cents_flat_beats_in_every_partial),
          CASE(strays_keep_a_quick_first_decay), CASE(a_close_or_faint_string_is_no_stray))

#include "dsp/limiter.h"
#include "support/check.h"
#include "support/sound.h"

static Sound limited_sine(double amplitude, double loud_until_s) {
    Sound sound = sound_make(3, 48000);
    for (size_t n = 0; n < sound.frames; n++) {
        double t = (double)n / sound.rate_hz;
        sound.left[n] = (float)((t < loud_until_s ? amplitude : 0.1) * sin(2 * PI * 55 * t));
        sound.right[n] = sound.left[n] / 2;
    }
    Limiter limiter = limiter_make(sound.rate_hz);
    limiter_process(&limiter, sound.left, sound.right, (int)sound.frames);
    return sound;
}

TEST(leaves_sound_under_the_knee_alone) {
    Sound sound = limited_sine(0.69, 3);
    for (size_t n = 0; n < sound.frames; n += 7)
        assert_true(sound.left[n] == (float)(0.69 * sin(2 * PI * 55 * ((double)n / 48000))));
    sound_free(&sound);
}

TEST(holds_a_loud_bass_under_full_scale_without_distorting_it) {
    Sound sound = limited_sine(10, 1);
    assert_between(sound_peak(&sound), 0.9, LIMITER_CEILING);
    Stretch loud = {0.2, 1};
    assert_below(sound_band_db(&sound, loud, 100, 20000) - sound_level_db(&sound, loud), -60);
    assert_near(sound.right[1000] / sound.left[1000], 0.5, 1e-6);
    assert_near(sound_partial_db(&sound, (Stretch){2, 3}, 55), gain_to_db(0.1 * sqrt(0.625)), 0.01);
    sound_free(&sound);
}

RUN_TESTS(CASE(leaves_sound_under_the_knee_alone),
          CASE(holds_a_loud_bass_under_full_scale_without_distorting_it))

/* Adaptive feedback AM, on plain and on hostile sounds. */
#include "effects/adaptive.h"
#include "support/check.h"
#include "support/sound.h"

#define RATE_HZ 48000.0F
#define PITCH_HZ 250.0F
static const Stretch STEADY = {0.5, 1};

static void process(Adaptive *adaptive, AdaptiveDesign design, Sound *sound) {
    for (size_t done = 0; done + BLOCK_FRAMES <= sound->frames; done += BLOCK_FRAMES) {
        Block block[CHANNELS] = {0};
        memcpy(block[MID].at, sound->left + done, sizeof block[MID].at);
        adaptive_process(adaptive, &design, PITCH_HZ, block, BLOCK_FRAMES);
        memcpy(sound->left + done, block[MID].at, sizeof block[MID].at);
        memcpy(sound->right + done, block[MID].at, sizeof block[MID].at);
    }
}

static Sound cosine(double amplitude) {
    Sound sound = sound_make(STEADY.to_s, RATE_HZ);
    for (size_t n = 0; n < sound.frames; n++)
        sound.left[n] = sound.right[n] =
            (float)(amplitude * cos(2 * PI * PITCH_HZ * (double)n / RATE_HZ));
    return sound;
}

static double against_pitch_db(const Sound *sound, double ratio) {
    return sound_partial_db(sound, STEADY, ratio * PITCH_HZ) -
           sound_partial_db(sound, STEADY, PITCH_HZ);
}

/* In (43), a weak cosine gains a second harmonic in proportion to its own amplitude. */
TEST(a_sound_that_modulates_itself_gains_harmonics_as_it_gets_louder) {
    static const double amplitudes[] = {1e-4, 1e-3, 0.3};
    double second_db[COUNT_OF(amplitudes)];
    for (int i = 0; i < COUNT_OF(amplitudes); i++) {
        Sound sound = cosine(amplitudes[i]);
        process(&(Adaptive){.rate_hz = RATE_HZ}, (AdaptiveDesign){.depth = 1}, &sound);
        second_db[i] = against_pitch_db(&sound, 2);
        assert_near(sound_level_db(&sound, STEADY), gain_to_db(amplitudes[i]) - 3.01, 0.1);
        assert_below(against_pitch_db(&sound, 0), -35);
        sound_free(&sound);
    }
    assert_near(second_db[1] - second_db[0], 20, 0.1);
    assert_above(second_db[2], -12);
}

/* The ratio of the paper's figure 27. In (42), the first sidebands are about beta / 2. */
TEST(a_cosine_at_a_ratio_to_the_pitch_gives_sidebands) {
    Sound sound = cosine(0.5);
    process(&(Adaptive){.rate_hz = RATE_HZ}, (AdaptiveDesign){0.2F, 1, 2.4F}, &sound);
    double expected_db = gain_to_db(0.2 * ADAPTIVE_MOST_FEEDBACK / 2);
    assert_near(against_pitch_db(&sound, 3.4), expected_db, 0.5);
    assert_near(against_pitch_db(&sound, 1.4), expected_db, 0.5);
    assert_below(against_pitch_db(&sound, 2), -70);
    sound_free(&sound);
}

static float hostile(int kind, size_t n, Random *random) {
    switch (kind) {
    case 0:
        return 1;
    case 1:
        return n % 2 ? 1 : -1;
    case 2:
        return n / 900 % 2 ? 1 : -1;
    case 3:
        return n % 9000 ? 0 : 1;
    default:
        return n / 6000 % 2 ? (float)random_between(random, -1, 1) : 0;
    }
}

TEST(it_is_bounded_on_any_input) {
    static const float scales[] = {1e-6F, 1, 1e24F};
    Random random = test_random();
    for (int i = 0; i < 30; i++) {
        Sound sound = sound_make(0.4, RATE_HZ);
        for (size_t n = 0; n < sound.frames; n++)
            sound.left[n] = scales[i % 3] * hostile(i % 5, n, &random);
        process(&(Adaptive){.rate_hz = RATE_HZ}, (AdaptiveDesign){1, (float)(i % 2), 1}, &sound);
        assert_below(sound_peak(&sound) / scales[i % 3], 1 / (1 - ADAPTIVE_MOST_FEEDBACK));
        sound_free(&sound);
    }
}

TEST(switched_off_again_it_comes_to_rest) {
    Adaptive adaptive = {.rate_hz = RATE_HZ};
    AdaptiveDesign off = {.ratio = 1};
    Sound sound = cosine(0.5);
    process(&adaptive, (AdaptiveDesign){.depth = 1}, &sound);
    assert_false(adaptive_rests(&adaptive, &off));
    process(&adaptive, off, &sound);
    assert_true(adaptive_rests(&adaptive, &off));
    sound_free(&sound);
}

RUN_TESTS(CASE(a_sound_that_modulates_itself_gains_harmonics_as_it_gets_louder),
          CASE(a_cosine_at_a_ratio_to_the_pitch_gives_sidebands), CASE(it_is_bounded_on_any_input),
          CASE(switched_off_again_it_comes_to_rest))

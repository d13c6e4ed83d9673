/* Resonators at a fraction of the rate, against the same ones at the full rate, on every kernel. */
#include "dsp/kernels.h"
#include "support/check.h"

#define RATE_HZ 48000.0
enum { TICKS = 40, FRAMES = TICKS * BLOCK_FRAMES };

/* Its lanes lie from 27 Hz up to `top_hz`. */
static Resonators ringing_group(const Kernels *kernels, double top_hz, int lanes) {
    Random random = test_random();
    Resonators group = {.idle_lanes = LANES - lanes};
    Poles poles;
    poles_clear(&poles);
    for (int lane = 0; lane < lanes; lane++) {
        poles_set(&poles, lane, 27 * pow(top_hz / 27, (lane + 1.0) / lanes), 1, 0, RATE_HZ);
        group.y[lane] = (float)random_between(&random, 0.5, 1);
    }
    kernels->tune(&group, &poles, (Bend){.ratio = 1});
    return group;
}

static void run_plainly(const Kernels *kernels, Resonators *group, float *out, int frames) {
    LaneSums sums = {{0}};
    Block block = {{0}};
    kernels->resonate(&group, 1, &(Pass){frames, .sums = &sums});
    kernels->sum_lanes(&sums, block.at, frames);
    memcpy(out, block.at, sizeof(float) * frames);
}

static Block coast_a_tick(const Kernels *kernels, Resonators *group, const Lowpass *lowpass) {
    Coasting plan;
    kernels->plan_coasting(&plan, group, lowpass);
    LaneSums sums = {{0}};
    Block slow = {{0}};
    Block out = {{0}};
    int samples = coasting_samples(lowpass) + 1;
    kernels->coast(&group, (const Coasting *[]){&plan}, 1, samples, &sums);
    kernels->sum_lanes(&sums, slow.at, samples);
    kernels->interpolate(lowpass, slow.at + lowpass->span - 1, &out);
    return out;
}

TEST(a_coasting_group_is_within_65_db_of_one_at_the_full_rate) {
    const Kernels *list[KERNELS_MAX];
    for (int i = kernels_available(list) - 1; i >= 0; i--) {
        for (int stride = 2; stride <= LONGEST_STRIDE; stride *= 2) {
            Lowpass lowpass;
            lowpass_design(&lowpass, stride, LONGEST_SPAN);
            double top_hz = 0.99 * HIGHEST_SLOW_SHARE * RATE_HZ / stride;
            Resonators plain = ringing_group(list[i], top_hz, stride == 4 ? 5 : LANES);
            Resonators coasting = plain;
            assert_int_equal(coasting_stride(&coasting, LONGEST_STRIDE), stride);
            float expected[FRAMES];
            float got[FRAMES];
            for (int at = 0; at < FRAMES; at += BLOCK_FRAMES) {
                run_plainly(list[i], &plain, expected + at, BLOCK_FRAMES);
                Block tick = coast_a_tick(list[i], &coasting, &lowpass);
                memcpy(got + at, tick.at, sizeof tick);
            }
            assert_below(samples_error_db(expected, got, FRAMES), -65);
        }
    }
}

TEST(a_group_that_is_rewound_goes_on_without_a_step) {
    const Kernels *kernels = kernels_choose(NULL);
    Lowpass lowpass;
    lowpass_design(&lowpass, 4, LONGEST_SPAN);
    for (int left = 1; left < BLOCK_FRAMES; left += 9) {
        Resonators plain = ringing_group(kernels, 3000, LANES);
        Resonators coasting = plain;
        Block expected;
        Block rest;
        run_plainly(kernels, &plain, expected.at, BLOCK_FRAMES);
        Block got = coast_a_tick(kernels, &coasting, &lowpass);
        coasting_rewind(&coasting, left, &got);
        run_plainly(kernels, &coasting, rest.at, left);
        for (int n = 0; n < left; n++)
            got.at[BLOCK_FRAMES - left + n] += rest.at[n];
        assert_below(samples_error_db(expected.at, got.at, BLOCK_FRAMES), -80);
        assert_below(samples_error_db(plain.y, coasting.y, LANES), -80);
    }
}

TEST(a_sine_passes_both_filters_with_their_gain_and_delay) {
    const Kernels *list[KERNELS_MAX];
    for (int i = kernels_available(list) - 1; i >= 0; i--) {
        for (int stride = 1; stride <= LONGEST_STRIDE; stride *= 2) {
            Lowpass lowpass;
            lowpass_design(&lowpass, stride, 4);
            double angle = 2 * PI * 0.3 / stride;
            float in[FRAMES];
            float slow[FRAMES] = {0};
            for (int n = 0; n < FRAMES; n++)
                in[n] = (float)sin(angle * n);
            const int start = 8 * BLOCK_FRAMES;
            for (int at = start / 2; at <= start; at += BLOCK_FRAMES)
                list[i]->decimate(&lowpass, in + at, slow + at / stride);
            Block got = {{0}};
            list[i]->interpolate(&lowpass, slow + start / stride, &got);
            Block expected;
            for (int n = 0; n < BLOCK_FRAMES; n++)
                expected.at[n] = (float)(stride * square(lowpass_gain(&lowpass, angle)) *
                                         sin(angle * (start + n + 1 - lowpass_taps(&lowpass))));
            assert_below(samples_error_db(expected.at, got.at, BLOCK_FRAMES), -48);
        }
    }
}

TEST(fir_mono_gives_its_taps_for_an_impulse) {
    const Kernels *list[KERNELS_MAX];
    enum { TAPS = 70, PAST = 2 * BLOCK_FRAMES };
    const float taps[5 * LANES] = {0.5F, -0.25F, 2, [20] = 3, [45] = -1, [TAPS - 1] = 5};
    float in[PAST + BLOCK_FRAMES] = {[PAST - 10] = 1, [PAST + 40] = 2};
    const Block expected = {{[10] = 3, [35] = -1, [40] = 1, -0.5F, 4, [59] = 5, 6}};
    for (int i = kernels_available(list) - 1; i >= 0; i--) {
        Block got = {{0}};
        list[i]->fir_mono(taps, TAPS, in + PAST, &got);
        assert_below(samples_error_db(expected.at, got.at, BLOCK_FRAMES), -120);
    }
}

RUN_TESTS(CASE(a_coasting_group_is_within_65_db_of_one_at_the_full_rate),
          CASE(a_group_that_is_rewound_goes_on_without_a_step),
          CASE(a_sine_passes_both_filters_with_their_gain_and_delay),
          CASE(fir_mono_gives_its_taps_for_an_impulse))

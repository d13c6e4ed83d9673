/* Every kernel against plain C, and plain C against the closed form. */
#include "dsp/kernels.h"
#include "platform/program.h"
#include "platform/system.h"
#include "support/check.h"

enum { GROUPS = 19, PASSES = 6 };
#define RATE_HZ 48000.0
#define LARGEST_ERROR_DB (-100.0)

static void fill(Random *random, float *values, int count) {
    for (int i = 0; i < count; i++)
        values[i] = (float)random_between(random, -1, 1);
}

static void random_groups(const Kernels *kernels, Random *random, Resonators *groups) {
    for (Resonators *group = groups; group < groups + GROUPS; group++) {
        Poles poles;
        for (int lane = 0; lane < LANES; lane++)
            poles_set(&poles, lane, 30 * exp2(random_between(random, 0, 8)), 2, 30, RATE_HZ);
        kernels->tune(group, &poles, (Bend){.ratio = 1.01F, .damping = 0.5F});
        resonators_silence(group);
        fill(random, group->y, LANES);
        fill(random, (float *)&group->weights, sizeof(Weights) / sizeof(float));
        group->idle_lanes = 0;
    }
}

/* A job writes what it computes to `out`, from the same random numbers for every kernel. */
typedef int Job(const Kernels *kernels, Random random, int variant, float *out);

static void compare_kernels(Job *job, int variants) {
    const Kernels *list[KERNELS_MAX];
    int count = kernels_available(list);
    Random random = test_random();
    for (int variant = 0; variant < variants; variant++) {
        random_bits(&random);
        alignas(64) float expected[1024] = {0};
        int size = job(&kernels_portable, random, variant, expected);
        for (int i = 0; i < count - 1; i++) {
            alignas(64) float got[1024] = {0};
            job(list[i], random, variant, got);
            assert_below(samples_error_db(expected, got, size), LARGEST_ERROR_DB);
        }
    }
}

static void make_idle(Resonators *group, int lanes) {
    group->idle_lanes = lanes;
    for (int lane = LANES - lanes; lane < LANES; lane++)
        group->y[lane] = group->weights.force_to_v[lane] = group->weights.force_to_y[lane] =
            group->weights.drive_to_v[lane] = 0;
}

static int resonate_job(const Kernels *kernels, Random random, int variant, float *out) {
    static const int frame_counts[PASSES] = {64, 1, 17, 63, 16, 33};
    Resonators groups[GROUPS];
    Resonators *list[GROUPS];
    random_groups(kernels, &random, groups);
    for (int i = 0; i < GROUPS; i++) {
        list[i] = &groups[i];
        make_idle(list[i], (i + variant) * 5 % LANES);
    }
    LaneSums sums = {{0}};
    for (int i = 0; i < PASSES; i++) {
        Block force;
        OwnInputs own[GROUPS];
        for (int group = 0; group < GROUPS; group++) {
            fill(&random, own[group].force, BLOCK_FRAMES);
            fill(&random, own[group].drive, BLOCK_FRAMES);
        }
        fill(&random, force.at, BLOCK_FRAMES);
        Pass pass = {frame_counts[i], variant & 1 ? force.at : NULL, &sums, NULL,
                     variant & 2 ? own : NULL};
        kernels->resonate(list, 1 + variant / 4, &pass);
        kernels->sum_lanes(&sums, &out[i * BLOCK_FRAMES], pass.frames);
    }
    return PASSES * BLOCK_FRAMES;
}

TEST(resonate_matches_plain_c_for_any_count_and_inputs) {
    compare_kernels(resonate_job, 4 * GROUPS);
}

static int trace_job(const Kernels *kernels, Random random, int variant, float *out) {
    enum { FRAMES = 41 };
    Resonators groups[GROUPS];
    random_groups(kernels, &random, groups);
    Resonators *list[TRACE_GROUPS] = {&groups[0], &groups[1], &groups[2], &groups[3]};
    LaneSums sums = {{0}};
    Correlation products;
    Block force;
    fill(&random, force.at, BLOCK_FRAMES);
    int count = 1 + variant / 2 % TRACE_GROUPS;
    make_idle(list[count - 1], variant / 2 % LANES);
    kernels->resonate(list, count,
                      &(Pass){FRAMES, variant & 1 ? force.at : NULL, &sums, &products, NULL});
    for (int lag = 0; lag < LAGS; lag++)
        memcpy(&out[lag * FRAMES], products.at_lag[lag], sizeof(float) * FRAMES);
    return LAGS * FRAMES;
}

TEST(correlation_matches_plain_c) {
    compare_kernels(trace_job, 2 * LANES);
}

static int step_job(const Kernels *kernels, Random random, int variant, float *out) {
    Resonators groups[GROUPS];
    random_groups(kernels, &random, groups);
    for (int n = 0; n < 100; n++)
        out[n] = kernels->step(groups, 1 + variant, (float)random_between(&random, -1, 1));
    return 100;
}

TEST(step_matches_plain_c) {
    compare_kernels(step_job, 10);
}

static int convolution_job(const Kernels *kernels, Random random, int variant, float *out) {
    enum { BINS = 80, PRODUCTS = 9 };
    alignas(64) float a[PRODUCTS][OUTPUTS * 2 * BINS];
    alignas(64) float b[PRODUCTS][2 * BINS];
    fill(&random, (float *)a, sizeof a / sizeof(float));
    fill(&random, (float *)b, sizeof b / sizeof(float));
    fill(&random, out, OUTPUTS * 2 * BINS);
    if (variant < PRODUCTS) {
        SpectrumProduct products[PRODUCTS];
        for (int i = 0; i < PRODUCTS; i++)
            products[i] = (SpectrumProduct){b[i], a[i], BINS - i % 3 * LANES};
        kernels->multiply_add(out, products, 1 + variant);
        return OUTPUTS * 2 * BINS;
    }
    int frames = 1 + variant - PRODUCTS;
    Block sums[OUTPUTS] = {{{0}}};
    int past = 5 * variant % 150;
    float *in = (float *)b + 256 + frames;
    memset(in - 256, 0, sizeof(float) * (256 - past));
    kernels->fir(a[0], 128, in, past, sums, frames);
    for (int output = 0; output < OUTPUTS; output++)
        memcpy(out + output * frames, sums[output].at, sizeof(float) * frames);
    return OUTPUTS * frames;
}

TEST(spectra_and_fir_match_plain_c) {
    compare_kernels(convolution_job, 9 + BLOCK_FRAMES);
}

static int mixing_job(const Kernels *kernels, Random random, int variant, float *out) {
    Block blocks[4];
    float gains[3];
    fill(&random, gains, COUNT_OF(gains));
    for (int i = 0; i < COUNT_OF(blocks); i++)
        fill(&random, blocks[i].at, BLOCK_FRAMES);
    kernels->mix(&blocks[3], gains, blocks, COUNT_OF(gains));
    enum { BINS = BLOCK_FRAMES / 2 };
    const float *in = blocks[0].at;
    if (variant == 0)
        kernels->split(blocks[3].at, out, BINS);
    else if (variant == 1)
        kernels->join((const float *)blocks, out, BINS);
    else if (variant == 2)
        kernels->twist(in, blocks[3].at, out, BINS);
    else
        kernels->untwist(in, blocks[3].at, out, BINS);
    return variant == 3 ? BINS : 2 * BINS;
}

TEST(mixing_and_the_steps_of_a_transform_match_plain_c) {
    compare_kernels(mixing_job, 4);
}

TEST(a_resonator_is_the_sampled_decaying_sine) {
    const Kernels *list[KERNELS_MAX];
    for (int i = kernels_available(list) - 1; i >= 0; i--) {
        for (int octave = 0; octave < 10; octave++) {
            double hz = 37 * exp2(octave);
            Poles poles;
            Resonators group = {0};
            poles_clear(&poles);
            poles_set(&poles, 5, hz, 3, 0, RATE_HZ);
            weights_set_response(&group.weights, &poles, 5, 0.5, 1.1, RATE_HZ);
            list[i]->tune(&group, &poles, (Bend){.ratio = 1});
            LaneSums sums = {{0}};
            Block out = {{0}};
            Block impulse = {{RATE_HZ}};
            list[i]->resonate((Resonators *[]){&group}, 1,
                              &(Pass){BLOCK_FRAMES, .force = impulse.at, .sums = &sums});
            list[i]->sum_lanes(&sums, out.at, BLOCK_FRAMES);
            Block expected;
            for (int n = 0; n < BLOCK_FRAMES; n++) {
                double t = (n + 1) / RATE_HZ;
                expected.at[n] = (float)(0.5 * exp(-3 * t) * sin(2 * PI * hz * t + 1.1));
            }
            assert_below(samples_error_db(expected.at, out.at, BLOCK_FRAMES), -90);
            assert_near(power_to_db(list[i]->power(&group)), gain_to_db(0.5), 0.2);
        }
    }
}

TEST(the_environment_forces_a_kernel) {
    const Kernels *list[KERNELS_MAX];
    for (int i = kernels_available(list) - 1; i >= 0; i--) {
        environment_set("MODALPIANO_KERNEL", list[i]->name, true);
        assert_ptr_equal(kernels_choose(NULL), list[i]);
    }
    environment_set("MODALPIANO_KERNEL", "mmx", true);
    Error error;
    assert_null(kernels_choose(&error));
    assert_contains(error.message, "portable");
    environment_set("MODALPIANO_KERNEL", "", true);
    assert_ptr_equal(kernels_choose(NULL), list[0]);
}

/* Every third lane is at rest, and so are the first four. */
static int circulate_job(const Kernels *kernels, Random random, int variant, float *out) {
    enum { ROW = BLOCK_FRAMES + LANES };
    LoopFilters filters = {.allpasses = variant};
    float in[LANES][ROW] = {{0}};
    float filtered[LANES][ROW] = {{0}};
    LoopSignals signals;
    for (int lane = 0; lane < LANES; lane++) {
        signals.in[lane] = in[lane];
        signals.out[lane] = filtered[lane];
        if (lane < 4 || lane % 3 == 0)
            continue;
        filters.running |= 1U << lane;
        fill(&random, in[lane], ROW);
        for (AllpassLanes *at = filters.dispersion; at < filters.dispersion + variant; at++) {
            at->k[lane] = (float)random_between(&random, 0.001, 1);
            at->input[lane] = at->d[lane] = (float)random_between(&random, 0.01, 1);
        }
        filters.loss.input[lane] = filters.loss.k[lane] = (float)random_between(&random, 0.1, 1);
        filters.loss.from_v[lane] = filters.loss.d[lane] = (float)random_between(&random, 0.5, 1);
        filters.fraction[lane] = (float)random_between(&random, -0.2, 0.3);
        filters.gain[lane] = 1;
        filters.gain_step[lane] = -0.001F;
    }
    kernels->circulate(&filters, &signals, 1 + 7 * variant);
    kernels->circulate(&filters, &signals, BLOCK_FRAMES);
    Block panned[OUTPUTS] = {{{0}}};
    kernels->pan(panned, (const float *const *)signals.out, in[4], LANES, BLOCK_FRAMES - variant);
    memcpy(out, panned, sizeof panned);
    return OUTPUTS * BLOCK_FRAMES;
}

TEST(loop_filters_and_pan_match_plain_c) {
    compare_kernels(circulate_job, MOST_ALLPASSES + 1);
}

RUN_TESTS(CASE(loop_filters_and_pan_match_plain_c),
          CASE(resonate_matches_plain_c_for_any_count_and_inputs),
          CASE(correlation_matches_plain_c), CASE(step_matches_plain_c),
          CASE(spectra_and_fir_match_plain_c),
          CASE(mixing_and_the_steps_of_a_transform_match_plain_c),
          CASE(a_resonator_is_the_sampled_decaying_sine), CASE(the_environment_forces_a_kernel))

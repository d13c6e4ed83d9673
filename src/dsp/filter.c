#include "dsp/filter.h"

#include "base/maths.h"
#include "platform/system.h"

#include <stdlib.h>

enum { STAGE_RATIO = 4 };
#define SHORTEST_PARTITION_S 0.001

/* Above this a piano has little power, and the gain that may be cut rises by 12 dB an octave. */
#define FAINT_TREBLE_HZ 6000.0

/* A cut also rounds the edges of each block, which buzzes in octaves where a soft low note has
 * nothing to hide it. So that is held this much lower than the treble that is lost: 35 dB. */
#define BUZZ_MARGIN 3000.0

FilterShape filter_shape(int inputs, int max_taps, double rate_hz) {
    int frames = max_int(BLOCK_FRAMES, next_power_of_two((int)(SHORTEST_PARTITION_S * rate_hz)));
    FilterShape shape = {.inputs = inputs, .max_taps = max_taps, .rate_hz = rate_hz};
    for (int stage = 0; stage < STAGES; stage++, frames *= STAGE_RATIO)
        shape.frames[stage] = frames;
    return shape;
}

static bool is_late(const FilterShape *shape, int stage) {
    return stage >= STAGE_LONG && !shape->batch;
}

Lags filter_lags(const FilterShape *shape, int stage, int taps) {
    int frames = shape->frames[stage];
    Lags lags = {is_late(shape, stage) ? FIRST_LATE_LAG : 1, (taps + frames - 1) / frames};
    if (stage < STAGE_TAIL)
        lags.last = min_int(lags.last, (is_late(shape, stage + 1) ? 2 : 1) * STAGE_RATIO - 1);
    else if (shape->batch)
        lags.first = 0;
    bool silent = (lags.last + 1) * frames <= shape->silent_taps;
    lags.last = silent || lags.last < lags.first ? lags.first - 1 : lags.last;
    return lags;
}

/* What a stage's partitions are made with. */
typedef struct {
    Transform transform;
    float complex *spectra[OUTPUTS];
    double rate_hz;
    double least_power; /* of a bin that is kept */
    double most_buzz;
} Cutter;

typedef struct {
    float whole; /* the mean power of its bins */
    float inner; /* the same under a Hann window, without what leaks from the partition's ends */
} BandPower;

/* Of the group of bins that ends `reach` bins above the middle. Those below the middle mirror the
 * frequencies between them. */
static BandPower band_power(const Cutter *cutter, int reach) {
    const float hann_power = 0.75F; /* against the triangle by which a block uses a partition */
    int half = cutter->transform.fft.size / 2;
    BandPower sum = {0, 0};
    for (int output = 0; output < OUTPUTS; output++) {
        const float complex *middle = cutter->spectra[output] + half;
        for (int bin = reach - LANES; bin < reach; bin++) {
            float complex beside = conjf(middle[-bin] + middle[1 - bin]);
            sum.whole += (float)complex_power(middle[bin]);
            sum.inner += (float)complex_power(middle[bin] / 2 - beside / 4) / hann_power;
        }
    }
    return (BandPower){sum.whole / (OUTPUTS * LANES), sum.inner / (OUTPUTS * LANES)};
}

/* The edges of a block of low sound have a spectrum of 1 / (2 sin^2(w / 2)). */
static int bins_that_matter(const Cutter *cutter) {
    int frames = cutter->transform.fft.size;
    double buzz = 0;
    for (int reach = frames / 2; reach > 0; reach -= LANES) {
        BandPower power = band_power(cutter, reach);
        double half_angle = PI * (reach - LANES / 2.0) / frames;
        buzz += power.whole * LANES / (2 * square(sin(half_angle)));
        double above = fmax(half_angle / PI * cutter->rate_hz / FAINT_TREBLE_HZ, 1);
        if (power.inner >= cutter->least_power * square(square(above)) || buzz >= cutter->most_buzz)
            return 2 * reach;
    }
    return 0;
}

/* Returns where they start in the filter's data, which is at a cache line of the filter. */
static int append_floats(Filter *filter, int count) {
    size_t start = (filter->bytes + CACHE_LINE_BYTES - 1) / CACHE_LINE_BYTES * CACHE_LINE_BYTES;
    filter->bytes = start + sizeof(float) * count;
    return (int)((start - offsetof(Filter, data)) / sizeof(float));
}

static Partition append_spectra(Filter *filter, const Cutter *cutter, int bins) {
    int start = append_floats(filter, 2 * OUTPUTS * bins);
    float *to = &filter->data[start];
    for (int group = 0; group < bins / LANES; group++) {
        for (int output = 0; output < OUTPUTS; output++, to += GROUP_FLOATS) {
            const float complex *from =
                cutter->spectra[output] + group_place(group, cutter->transform.fft.size);
            for (int lane = 0; lane < LANES; lane++) {
                to[lane] = crealf(from[lane]);
                to[LANES + lane] = cimagf(from[lane]);
            }
        }
    }
    return (Partition){start, bins};
}

static bool append_stage(Filter *filter, const FilterShape *shape, int stage,
                         const float *responses, int taps, double negligible) {
    int frames = shape->frames[stage];
    Lags lags = filter_lags(shape, stage, taps);
    int count = filter->lags[stage] = lags.last + 1;
    double share = square(negligible) / max_int(count, 1);
    Cutter cutter = {.rate_hz = shape->rate_hz,
                     .least_power = share / square(frames),
                     .most_buzz = share / BUZZ_MARGIN};
    float complex *first = memory_aligned(sizeof *first * frames);
    bool ok = first && transform_init(&cutter.transform, &kernels_portable, frames);
    _Static_assert(OUTPUTS == 2, "the second spectrum stays in the FFT");
    cutter.spectra[0] = first;
    cutter.spectra[1] = cutter.transform.fft.spectrum;

    filter->partitions_at[stage] =
        append_floats(filter, shape->inputs * count * (int)(sizeof(Partition) / sizeof(float)));
    Partition *partitions = (Partition *)&filter->data[filter->partitions_at[stage]];
    memset(partitions, 0, sizeof *partitions * shape->inputs * count);
    for (int input = 0; ok && input < shape->inputs; input++) {
        const float *response = responses + (size_t)input * taps;
        for (int lag = lags.first; lag <= lags.last; lag++) {
            transform_partition(&cutter.transform, response, taps, lag);
            memcpy(first, cutter.transform.fft.spectrum, sizeof *first * frames);
            transform_partition(&cutter.transform, response + (size_t)shape->inputs * taps, taps,
                                lag);
            bool cut = stage == STAGE_TAIL && lag >= FIRST_LATE_LAG;
            int bins = cut ? bins_that_matter(&cutter) : frames;
            partitions[input * count + lag] = append_spectra(filter, &cutter, bins);
        }
    }
    memory_free(first);
    transform_free(&cutter.transform);
    return ok;
}

static void append_head(Filter *filter, const FilterShape *shape, const float *responses,
                        int taps) {
    int frames = shape->frames[STAGE_SHORT];
    int count = shape->inputs * OUTPUTS * frames;
    filter->head_at = append_floats(filter, count);
    float *head = memset(&filter->data[filter->head_at], 0, sizeof *head * count);
    for (int input = 0; input < shape->inputs; input++)
        for (int output = 0; output < OUTPUTS; output++)
            memcpy(&head[(input * OUTPUTS + output) * frames],
                   &responses[(size_t)(output * shape->inputs + input) * taps],
                   sizeof(float) * min_int(taps, frames));
    filter->has_head = any_sound(head, count);
}

/* If nothing were cut. A cache line is room enough for each Partition, and for the header. */
static size_t most_bytes(const FilterShape *shape, int taps) {
    _Static_assert(sizeof(Filter) <= CACHE_LINE_BYTES, "the header fits");
    size_t floats = (size_t)OUTPUTS * shape->frames[STAGE_SHORT];
    for (int stage = 0; stage < STAGES; stage++)
        floats += (size_t)(filter_lags(shape, stage, taps).last + 1) *
                  ((size_t)2 * OUTPUTS * shape->frames[stage] + CACHE_LINE_BYTES / sizeof(float));
    return CACHE_LINE_BYTES + sizeof(float) * shape->inputs * floats;
}

/* Most of the draft is never written, and so costs nothing. */
Filter *filter_create(const FilterShape *shape, const float *responses, int taps,
                      double negligible) {
    Filter *draft = malloc(most_bytes(shape, taps));
    if (!draft)
        return NULL;
    *draft = (Filter){.bytes = sizeof *draft};
    append_head(draft, shape, responses, taps);
    bool ok = true;
    for (int stage = 0; ok && stage < STAGES; stage++)
        ok = append_stage(draft, shape, stage, responses, taps, negligible);
    Filter *filter = ok ? memory_aligned(draft->bytes) : NULL;
    if (filter)
        memcpy(filter, draft, draft->bytes);
    free(draft);
    return filter;
}

#include "dsp/filter.h"

#include "base/maths.h"
#include "base/memory.h"

enum { SHORT_PARTITIONS_IN_LONG = 16 };
#define SHORTEST_PARTITION_S 0.001

FilterShape filter_shape(int inputs, int max_taps, double rate_hz) {
    int frames = max_int(BLOCK_FRAMES, next_power_of_two((int)(SHORTEST_PARTITION_S * rate_hz)));
    return (FilterShape){inputs, frames, SHORT_PARTITIONS_IN_LONG * frames, max_taps};
}

static int partitions_covering(int taps, int frames) {
    return (max_int(taps, 0) + frames - 1) / frames;
}

int filter_early_partitions(const FilterShape *shape, int taps) {
    int end = min_int(taps, 2 * shape->long_frames);
    return partitions_covering(end - shape->short_frames, shape->short_frames);
}

int filter_late_partitions(const FilterShape *shape, int taps) {
    return partitions_covering(taps - 2 * shape->long_frames, shape->long_frames);
}

static bool transform(PartitionedResponses *out, int frames, const float *responses, int inputs,
                      int taps, int first_tap) {
    Fft fft;
    bool ok = fft_init(&fft, 2 * frames);
    float *spectrum = out->spectra;
    for (int input = 0; ok && input < inputs; input++) {
        for (int at = first_tap; at < first_tap + out->count * frames; at += frames) {
            for (int output = 0; output < OUTPUTS; output++, spectrum += 2 * frames)
                partitions_transform(&fft,
                                     responses + (size_t)(output * inputs + input) * taps + at,
                                     taps - at, spectrum);
        }
    }
    fft_free(&fft);
    return ok;
}

Filter *filter_create(const FilterShape *shape, const float *responses, int taps) {
    _Static_assert(sizeof(Filter) <= CACHE_LINE_BYTES, "the data starts one cache line in");
    int count = shape->inputs * OUTPUTS;
    int early = filter_early_partitions(shape, taps);
    int late = filter_late_partitions(shape, taps);
    size_t head_floats = (size_t)count * shape->short_frames;
    size_t early_floats = (size_t)2 * shape->short_frames * count * early;
    size_t late_floats = (size_t)2 * shape->long_frames * count * late;
    Filter *filter = memory_aligned(CACHE_LINE_BYTES +
                                    sizeof(float) * (head_floats + early_floats + late_floats));
    if (!filter)
        return NULL;

    float *head = (float *)((char *)filter + CACHE_LINE_BYTES);
    *filter = (Filter){
        taps, head, {early, head + head_floats}, {late, head + head_floats + early_floats}};
    for (int i = 0; i < count; i++)
        for (int n = 0; n < min_int(taps, shape->short_frames); n++)
            head[(i % shape->inputs * OUTPUTS + i / shape->inputs) * shape->short_frames + n] =
                responses[(size_t)i * taps + n];
    if (!any_sound(head, (int)head_floats))
        filter->head = NULL;
    if (!transform(&filter->early, shape->short_frames, responses, shape->inputs, taps,
                   shape->short_frames) ||
        !transform(&filter->late, shape->long_frames, responses, shape->inputs, taps,
                   2 * shape->long_frames)) {
        free(filter);
        return NULL;
    }
    return filter;
}

#include "dsp/filter.h"

#include "base/maths.h"
#include "base/memory.h"

enum { SHORT_PARTITIONS_IN_LONG = 16 };
#define SHORTEST_PARTITION_S 0.001

FilterShape filter_shape(int inputs, int outputs, int max_taps, double rate_hz) {
    int frames = max_int(BLOCK_FRAMES, next_power_of_two((int)(SHORTEST_PARTITION_S * rate_hz)));
    return (FilterShape){inputs, outputs, frames, SHORT_PARTITIONS_IN_LONG * frames, max_taps};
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

static bool transform(PartitionedResponses *out, int frames, const float *responses, int count,
                      int taps, int first_tap) {
    Fft fft;
    bool ok = fft_init(&fft, 2 * frames);
    size_t floats = out->count * partitions_spectrum_floats(frames);
    for (int i = 0; ok && out->count > 0 && i < count; i++)
        partitions_transform(&fft, responses + (size_t)i * taps + first_tap, taps - first_tap,
                             out->count, out->spectra + i * floats);
    fft_free(&fft);
    return ok;
}

Filter *filter_create(const FilterShape *shape, const float *responses, int taps) {
    _Static_assert(sizeof(Filter) <= CACHE_LINE_BYTES, "the data starts one cache line in");
    int count = shape->inputs * shape->outputs;
    int early = filter_early_partitions(shape, taps);
    int late = filter_late_partitions(shape, taps);
    size_t head_floats = (size_t)count * shape->short_frames;
    size_t early_floats = partitions_spectrum_floats(shape->short_frames) * count * early;
    size_t late_floats = partitions_spectrum_floats(shape->long_frames) * count * late;
    Filter *filter = memory_aligned(CACHE_LINE_BYTES +
                                    sizeof(float) * (head_floats + early_floats + late_floats));
    if (!filter)
        return NULL;

    float *head = (float *)((char *)filter + CACHE_LINE_BYTES);
    *filter = (Filter){
        taps, head, {early, head + head_floats}, {late, head + head_floats + early_floats}};
    for (int i = 0; i < count; i++)
        for (int n = 0; n < min_int(taps, shape->short_frames); n++)
            head[i * shape->short_frames + n] = responses[(size_t)i * taps + n];
    if (!transform(&filter->early, shape->short_frames, responses, count, taps,
                   shape->short_frames) ||
        !transform(&filter->late, shape->long_frames, responses, count, taps,
                   2 * shape->long_frames)) {
        free(filter);
        return NULL;
    }
    return filter;
}

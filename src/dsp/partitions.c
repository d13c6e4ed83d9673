#include "dsp/partitions.h"

#include "base/maths.h"
#include "base/memory.h"

/* A block has frames + 1 bins, padded here to whole vectors. */
static int padded_bins(int frames) {
    return frames + LANES;
}

size_t partitions_spectrum_floats(int frames) {
    return (size_t)2 * padded_bins(frames);
}

static void split_spectrum(const Fft *fft, float *restrict spectrum) {
    int frames = fft->size / 2;
    for (int bin = 0; bin <= frames; bin++) {
        spectrum[bin] = crealf(fft->spectrum[bin]);
        spectrum[padded_bins(frames) + bin] = cimagf(fft->spectrum[bin]);
    }
}

static void join_spectrum(Fft *fft, const float *restrict spectrum) {
    int frames = fft->size / 2;
    float *restrict parts = (float *)fft->spectrum;
    for (int bin = 0; bin <= frames; bin++) {
        parts[2 * bin] = spectrum[bin];
        parts[2 * bin + 1] = spectrum[padded_bins(frames) + bin];
    }
}

void partitions_transform(Fft *fft, const float *taps, int length, int count, float *spectra) {
    int frames = fft->size / 2;
    for (int partition = 0; partition < count; partition++) {
        memset(fft->time, 0, sizeof(float) * fft->size);
        for (int n = 0; n < min_int(frames, length - partition * frames); n++)
            fft->time[n] = taps[partition * frames + n] / (float)fft->size;
        fft_forward(fft);
        split_spectrum(fft, spectra + partition * partitions_spectrum_floats(frames));
    }
}

bool partitions_init(Partitions *stage, const Kernels *kernels, int frames, int inputs, int outputs,
                     int capacity) {
    capacity = max_int(capacity, 1);
    *stage = (Partitions){
        .kernels = kernels,
        .frames = frames,
        .inputs = inputs,
        .outputs = outputs,
        .capacity = capacity,
        .last = memory_floats((size_t)inputs * frames),
        .history = memory_floats(partitions_spectrum_floats(frames) * inputs * capacity),
        .audible = memory_aligned(sizeof(bool) * inputs * capacity),
        .sum = memory_floats(partitions_spectrum_floats(frames)),
    };
    return stage->last && stage->history && stage->audible && stage->sum &&
           fft_init(&stage->fft, 2 * frames);
}

void partitions_free(Partitions *stage) {
    free(stage->last);
    free(stage->history);
    free(stage->audible);
    free(stage->sum);
    fft_free(&stage->fft);
}

static bool any_sound(const float *samples, int count) {
    int any = 0;
    for (int n = 0; n < count; n++)
        any |= samples[n] != 0;
    return any;
}

void partitions_push(Partitions *stage, const float *block, int stride) {
    int frames = stage->frames;
    size_t bytes = sizeof(float) * frames;
    stage->newest = (stage->newest + stage->capacity - 1) % stage->capacity;
    for (int input = 0; input < stage->inputs; input++) {
        float *last = &stage->last[input * frames];
        memcpy(stage->fft.time, last, bytes);
        if (block)
            memcpy(last, &block[input * stride], bytes);
        else
            memset(last, 0, bytes);
        memcpy(stage->fft.time + frames, last, bytes);

        int slot = input * stage->capacity + stage->newest;
        stage->audible[slot] = any_sound(stage->fft.time, 2 * frames);
        if (stage->audible[slot]) {
            fft_forward(&stage->fft);
            split_spectrum(&stage->fft, stage->history + slot * partitions_spectrum_floats(frames));
        }
    }
}

/* Sums the spectrum of one output; false if it is zero. */
static bool sum_products(Partitions *stage, const float *response, int count) {
    size_t floats = partitions_spectrum_floats(stage->frames);
    bool any = false;
    memset(stage->sum, 0, sizeof(float) * floats);
    for (int input = 0; input < stage->inputs; input++) {
        int place = stage->newest;
        for (int partition = 0; partition < count; partition++, response += floats) {
            int slot = input * stage->capacity + place;
            place = place + 1 < stage->capacity ? place + 1 : 0;
            if (!stage->audible[slot])
                continue;
            stage->kernels->multiply_add_spectra(stage->sum, stage->history + slot * floats,
                                                 response, padded_bins(stage->frames));
            any = true;
        }
    }
    return any;
}

void partitions_convolve(Partitions *stage, const PartitionedResponses *responses, float *out) {
    int frames = stage->frames;
    size_t output_floats = partitions_spectrum_floats(frames) * stage->inputs * responses->count;
    for (int output = 0; output < stage->outputs; output++, out += frames) {
        if (sum_products(stage, responses->spectra + output * output_floats, responses->count)) {
            join_spectrum(&stage->fft, stage->sum);
            fft_inverse(&stage->fft);
            memcpy(out, stage->fft.time + frames, sizeof(float) * frames);
        } else {
            memset(out, 0, sizeof(float) * frames);
        }
    }
}

/* Convolution by overlap-save in partitions of one size, from several inputs to two outputs.
 * Each input is transformed once, and each output is transformed back once. */
#pragma once

#include "dsp/fft.h"
#include "dsp/kernels.h"

/* A stretch of every response, as spectra in the order [input][partition][output]. A spectrum
 * is the real parts and then the imaginary ones, with the bin at half the rate as the first of
 * those. */
typedef struct {
    int count; /* partitions in each response */
    float *spectra;
    int *bins; /* [input][partition]: above these a partition is negligible */
} PartitionedResponses;

typedef struct {
    const Kernels *kernels;
    int frames; /* in a partition, and in a block of signal */
    int inputs;
    int capacity;   /* the most partitions in a response */
    int newest;     /* the latest block's place in `history` */
    float *last;    /* [input][frames]: the latest block */
    float *history; /* [input][capacity]: the spectra of past blocks */
    bool *audible;  /* [input][capacity]: false where that spectrum is zero, and is not stored */
    float *sums;    /* a spectrum for each output */
    SpectrumProduct *products; /* [input * capacity] */
    Fft fft;
} Partitions;

bool any_sound(const float *samples, int count);

/* Writes the spectrum of the first partition of `length` taps. `fft` is twice a partition's size.
 */
void partitions_transform(Fft *fft, const float *taps, int length, float *spectrum);

/* After a failure, as after success, partitions_free() is safe. */
bool partitions_init(Partitions *stage, const Kernels *kernels, int frames, int inputs,
                     int capacity);
void partitions_free(Partitions *stage);

/* Forgets all past input. */
void partitions_clear(Partitions *stage);

/* Takes the next block: input i is at block + i * stride. NULL is silence. */
void partitions_push(Partitions *stage, const float *block, int stride);

/* Writes the output for the latest block to out[output][frames]. */
void partitions_convolve(Partitions *stage, const PartitionedResponses *responses, float *out);

/* Convolution by overlap-save in partitions of one size, from several inputs to several outputs.
 * Each input is transformed once, and each output is transformed back once. */
#pragma once

#include "dsp/fft.h"
#include "dsp/kernels.h"

/* A stretch of every response, as spectra in the order [output][input][partition]. */
typedef struct {
    int count; /* partitions in each response */
    float *spectra;
} PartitionedResponses;

typedef struct {
    const Kernels *kernels;
    int frames; /* in a partition, and in a block of signal */
    int inputs, outputs;
    int capacity;   /* the most partitions in a response */
    int newest;     /* the latest block's place in `history` */
    float *last;    /* [input][frames]: the latest block */
    float *history; /* [input][capacity]: the spectra of past blocks */
    bool *audible;  /* [input][capacity]: false where that spectrum is zero, and is not stored */
    float *sum;     /* one spectrum */
    Fft fft;
} Partitions;

/* The floats in one spectrum. */
size_t partitions_spectrum_floats(int frames);

/* Writes the spectra of `count` partitions of `taps`, which is zero from `length` on. `fft` is
 * twice the size of a partition. */
void partitions_transform(Fft *fft, const float *taps, int length, int count, float *spectra);

/* After a failure, as after success, partitions_free() is safe. */
bool partitions_init(Partitions *stage, const Kernels *kernels, int frames, int inputs, int outputs,
                     int capacity);
void partitions_free(Partitions *stage);

/* Takes the next block: input i is at block + i * stride. NULL is silence. */
void partitions_push(Partitions *stage, const float *block, int stride);

/* Writes the output for the latest block to out[output][frames]. */
void partitions_convolve(Partitions *stage, const PartitionedResponses *responses, float *out);

/* The inner loops, in one version for each instruction set. kernels_portable.c is plain C and
 * defines what they compute; the others are kernels_vector.h at different widths. */
#pragma once

#include "base/error.h"
#include "dsp/loop_filters.h"
#include "dsp/multirate.h"

#include <stddef.h>

enum { OUTPUTS = 2 }; /* of a convolution: each input is loaded once for both */

/* A spectrum is stored in groups of bins: LANES real parts, and then their imaginary parts. The
 * spectra of the outputs take turns, group by group. */
enum { GROUP_FLOATS = 2 * LANES };

/* A group's first bin in an FFT whose lowest frequencies are in the middle. The groups go outwards
 * to each side in turn, so the start of a spectrum is its bass. */
static inline int group_place(int group, int bins) {
    return bins / 2 + LANES * (group % 2 ? -(group + 1) / 2 : group / 2);
}

typedef struct {
    const float *signal;
    const float *responses; /* a spectrum for each output */
    int bins;               /* that those have: a multiple of LANES */
} SpectrumProduct;

typedef struct {
    const char *name;

    /* Sets k and d. */
    void (*tune)(Resonators *group, const Poles *poles, Bend bend);

    /* Runs the groups. The more there are, the better they hide each other's latency. */
    void (*resonate)(Resonators *const *groups, int count, const Pass *pass);

    /* Adds the sum across lanes to `out`, which has BLOCK_FRAMES floats, and zeroes `sums`. */
    void (*sum_lanes)(LaneSums *sums, float *out, int frames);

    /* Adds `force` to the step just taken, takes a free step, and returns the sum of y. This is
     * for a caller that works out each force from that sum. */
    float (*step)(Resonators *groups, int count, float force);

    /* The sum of the squared amplitudes of a group's resonators. */
    float (*power)(const Resonators *group);

    /* Adds each product to the sum of its output. */
    void (*multiply_add)(float *sums, const SpectrumProduct *products, int count);

    /* out[output].at[n] += the sum of taps[output * count + i] in[n - i], for `count` taps. Only
     * `past` frames before `in` may hold sound, and any further ones must be zeros. `in` can be
     * read up to `frames` rounded up to BLOCK_FRAMES. */
    void (*fir)(const float *taps, int count, const float *in, int past, Block out[OUTPUTS],
                int frames);

    /* sum += each block times its gain. */
    void (*mix)(Block *sum, const float *gains, const Block *blocks, int count);

    /* From an FFT's pairs of a real and an imaginary part to a spectrum, and back from the spectrum
     * of one output among the others. */
    void (*split)(const float *pairs, float *spectrum, int bins);
    void (*join)(const float *spectrum, float *pairs, int bins);

    /* Turns real samples through angles, given as `frames` cosines and then their sines; and turns
     * pairs back, to keep their imaginary parts. */
    void (*twist)(const float *samples, const float *angles, float *pairs, int frames);
    void (*untwist)(const float *pairs, const float *angles, float *samples, int frames);

    /* Filters each running lane's signal. */
    void (*circulate)(LoopFilters *filters, const LoopSignals *signals, int frames);

    /* Adds each signal to out[0], and its side gain times it to out[1]. */
    void (*pan)(Block out[OUTPUTS], const float *const *signals, const float *sides, int count,
                int frames);

    /* For a group as it is tuned now, and a lowpass of LONGEST_SPAN. */
    void (*plan_coasting)(Coasting *plan, const Resonators *group, const Lowpass *lowpass);

    /* Takes each group through a whole block by its plan, and adds its slow samples to `sums`. An
     * odd number of `samples` is rounded up. */
    void (*coast)(Resonators *const *groups, const Coasting *const *plans, int count, int samples,
                  LaneSums *sums);

    /* slow[j] = the sum of tap i times in[j stride - i], over a whole block. It may write to all of
     * BLOCK_FRAMES floats. */
    void (*decimate)(const Lowpass *lowpass, const float *in, float *slow);

    /* out[n] += the sum of tap n - j stride times slow[j], with j from 1 - span. It may read
     * LANES floats past the last. */
    void (*interpolate)(const Lowpass *lowpass, const float *slow, Block *out);

    /* out[n] += the sum of taps[i] in[n - i], over a whole block. Zeros must follow the taps, up to
     * a multiple of LANES. */
    void (*fir_mono)(const float *taps, int count, const float *in, Block *out);
} Kernels;

extern const Kernels kernels_portable, kernels_sse2, kernels_avx2, kernels_avx512, kernels_neon;

enum { KERNELS_MAX = 4 };

/* Lists the kernels that this processor can run, fastest first, and returns their count. */
int kernels_available(const Kernels *list[KERNELS_MAX]);

#define KERNEL_VARIABLE "MODALPIANO_KERNEL"

/* The fastest kernels, or those that this environment variable names. */
const Kernels *kernels_choose(Error *error);

/* The vector kernels that work at a fraction of the sample rate. */
#pragma once

#include "dsp/vector.h"

enum { BLOCK_VECTORS = BLOCK_FRAMES / WIDTH };
enum { FIR_ROWS = WIDTH == 16 ? 3 : 2 }; /* as many as the registers hold */

INLINE void coast_batch(const Batches *batches, const Coasting *const *plans, int samples,
                        LaneSums *sums, int size) {
    Vector now[BATCH], next[BATCH], a[BATCH], b[BATCH];
    UNROLLED for (int i = 0; i < size; i++) {
        Resonators *group = batches->groups[batches->batch[i].group];
        const Coasting *plan = plans[batches->batch[i].group];
        int lane = batches->batch[i].lane;
        Vector y = AT(&group->y[lane]), v = AT(&group->v[lane]);
#define FROM_STATE(row) (AT(&plan->row.from_y[lane]) * y + AT(&plan->row.from_v[lane]) * v)
        now[i] = FROM_STATE(first);
        next[i] = FROM_STATE(second);
        AT(&group->y[lane]) = y + FROM_STATE(y_change);
        AT(&group->v[lane]) = v + FROM_STATE(v_change);
        a[i] = AT(&plan->a[lane]);
        b[i] = AT(&plan->b[lane]);
    }
    for (int n = 0; n < samples; n += 2) {
        AT(&sums->values[n * WIDTH]) += sum_pairwise(now, size);
        AT(&sums->values[(n + 1) * WIDTH]) += sum_pairwise(next, size);
        UNROLLED for (int i = 0; i < size; i++) {
            now[i] = now[i] * b[i] + a[i] * next[i];
            next[i] = next[i] * b[i] + a[i] * now[i];
        }
    }
}

static void coast(Resonators *const *groups, const Coasting *const *plans, int count, int samples,
                  LaneSums *sums) {
    for (Batches batches = batches_of(groups, count); batches_next(&batches);)
        RUN_BATCH(coast_batch, batches, plans, samples, sums);
}

/* The slow samples that stand at a vector of frames. `repeats` is a constant. */
INLINE Vector held(const float *slow, int repeats) {
    if (repeats >= WIDTH)
        return *slow - (Vector){0};
    Vector x = AT(slow);
    return repeats == 1   ? x
           : repeats == 2 ? SHUFFLE(x, x, LANES_REPEATED(2))
           : repeats == 4 ? SHUFFLE(x, x, LANES_REPEATED(4))
                          : SHUFFLE(x, x, LANES_REPEATED(8));
}

INLINE void interpolate_by(const Lowpass *lowpass, const float *slow, Block *out, int stride) {
    Vector sums[BLOCK_VECTORS];
    UNROLLED for (int j = 0; j < BLOCK_VECTORS; j++) {
        sums[j] = AT(&out->at[j * WIDTH]);
    }
    for (int i = 0; i < lowpass->span; i++) {
        UNROLLED for (int j = 0; j < BLOCK_VECTORS; j++) {
            sums[j] += AT(&lowpass->phases[i][j * WIDTH % (stride > WIDTH ? stride : WIDTH)]) *
                       held(&slow[j * WIDTH / stride - i], stride);
        }
    }
    UNROLLED for (int j = 0; j < BLOCK_VECTORS; j++) {
        AT(&out->at[j * WIDTH]) = sums[j];
    }
}

INLINE void decimate_by(const Lowpass *lowpass, const float *in, float *slow, int stride) {
    Vector sums[BLOCK_VECTORS] = {{0}};
    for (int i = 0; i < lowpass->span; i++) {
        const float *oldest = in + 1 - (lowpass->span - i) * stride;
        UNROLLED for (int j = 0; j < BLOCK_VECTORS; j++) {
            sums[j] += AT(&lowpass->phases[i][j * WIDTH % (stride > WIDTH ? stride : WIDTH)]) *
                       AT(&oldest[j * WIDTH]);
        }
    }
    /* Neighbours are added until each stride has one sum. */
    int count = BLOCK_VECTORS;
    UNROLLED for (int joined = 1; joined < stride; joined *= 2) {
        count = (count + 1) / 2;
        UNROLLED for (int j = 0; j < count; j++) {
            Vector a = sums[2 * j], b = sums[2 * j + 1];
            sums[j] = SHUFFLE(a, b, EVEN_LANES) + SHUFFLE(a, b, ODD_LANES);
        }
    }
    UNROLLED for (int j = 0; j < count; j++) {
        AT(&slow[j * WIDTH]) = sums[j];
    }
}

/* Calls run(lowpass, ..., stride) with the stride as a constant. */
#define RUN_IF_STRIDE(n, run, lowpass, ...)                                                        \
    if ((lowpass)->stride == (n))                                                                  \
    run(lowpass, __VA_ARGS__, n)
#define RUN_STRIDE(...)                                                                            \
    do {                                                                                           \
        _Static_assert(LONGEST_STRIDE == 32, "a case for each");                                   \
        RUN_IF_STRIDE(1, __VA_ARGS__);                                                             \
        RUN_IF_STRIDE(2, __VA_ARGS__);                                                             \
        RUN_IF_STRIDE(4, __VA_ARGS__);                                                             \
        RUN_IF_STRIDE(8, __VA_ARGS__);                                                             \
        RUN_IF_STRIDE(16, __VA_ARGS__);                                                            \
        RUN_IF_STRIDE(32, __VA_ARGS__);                                                            \
    } while (0)

static void interpolate(const Lowpass *lowpass, const float *slow, Block *out) {
    RUN_STRIDE(interpolate_by, lowpass, slow, out);
}

static void decimate(const Lowpass *lowpass, const float *in, float *slow) {
    RUN_STRIDE(decimate_by, lowpass, in, slow);
}

/* Taps that lie a vector apart meet the same vectors of input, so each is loaded once for several.
 * `rows` of them, a constant, are taken from `first` on. */
INLINE void fir_mono_rows(const float *taps, const float *in, Block *out, int first, int rows) {
    enum { AT_ONCE = 4 };
    for (int frame = 0; frame < BLOCK_FRAMES; frame += AT_ONCE * WIDTH) {
        Vector sums[FIR_ROWS][AT_ONCE] = {{{0}}};
        for (int i = first; i < first + WIDTH; i++) {
            UNROLLED for (int place = 1 - rows; place < AT_ONCE; place++) {
                Vector x = AT(&in[frame + place * WIDTH - i]);
                UNROLLED for (int row = 0; row < rows; row++) {
                    if (place + row >= 0 && place + row < AT_ONCE)
                        sums[row][place + row] += taps[i + row * WIDTH] * x;
                }
            }
        }
        UNROLLED for (int row = 0; row < rows; row++) {
            UNROLLED for (int j = 0; j < AT_ONCE; j++) {
                AT(&out->at[frame + j * WIDTH]) += sums[row][j];
            }
        }
    }
}

static void fir_mono(const float *taps, int count, const float *in, Block *out) {
    int first = 0;
    for (; first + FIR_ROWS * WIDTH <= count; first += FIR_ROWS * WIDTH)
        fir_mono_rows(taps, in, out, first, FIR_ROWS);
    for (; first < count; first += WIDTH)
        fir_mono_rows(taps, in, out, first, 1);
}

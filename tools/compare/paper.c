/* The baseline: the method of Bank, Zambon and Fontana (2010), section VIII, as they describe it.
 * 10,000 direct-form resonators in SSE, one pass over the bank for each sample, and four 20,000-tap
 * convolutions by FFTW in uniform partitions of one block. Prints CPU seconds for each second. */
#include <fftw3.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <xmmintrin.h>

enum { RATE_HZ = 48000, BLOCK = 128, SECONDS = 10, VECTORS = 10000 / 4, INPUTS = 2, OUTPUTS = 2 };
enum { PARTITIONS = (20000 + BLOCK - 1) / BLOCK, BIN_VECTORS = BLOCK / 4 + 1 };

typedef struct {
    __m128 re[BIN_VECTORS], im[BIN_VECTORS];
} Spectrum;

static __m128 a1[VECTORS], a2[VECTORS], last[VECTORS], before[VECTORS];
static Spectrum history[INPUTS][PARTITIONS], responses[OUTPUTS][INPUTS][PARTITIONS];
static float input[INPUTS][2 * BLOCK], window[2 * BLOCK];
static fftwf_complex bins[BLOCK + 1];

static float run_resonators(int first, int end) {
    __m128 sum = _mm_setzero_ps();
    for (int i = first; i < end; i++) {
        __m128 y = a1[i] * last[i] - a2[i] * before[i];
        before[i] = last[i];
        last[i] = y;
        sum += y;
    }
    return sum[0] + sum[1] + sum[2] + sum[3];
}

static void convolve(int output, int newest) {
    Spectrum sum = {{{0}}, {{0}}};
    for (int i = 0; i < INPUTS * PARTITIONS; i++) {
        const Spectrum *x = &history[i / PARTITIONS][(newest + i) % PARTITIONS];
        const Spectrum *h = &responses[output][i / PARTITIONS][i % PARTITIONS];
        for (int v = 0; v < BIN_VECTORS; v++) {
            sum.re[v] += x->re[v] * h->re[v] - x->im[v] * h->im[v];
            sum.im[v] += x->re[v] * h->im[v] + x->im[v] * h->re[v];
        }
    }
    for (int bin = 0; bin <= BLOCK; bin++) {
        bins[bin][0] = sum.re[bin / 4][bin % 4];
        bins[bin][1] = sum.im[bin / 4][bin % 4];
    }
}

int main(void) {
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
    for (int i = 0; i < VECTORS; i++) {
        a1[i] = _mm_set1_ps(2 * 0.9999995F * cosf(0.01F + 0.0005F * (float)i));
        a2[i] = _mm_set1_ps(0.999999F);
        last[i] = before[i] = _mm_set1_ps(1e-3F);
    }
    for (size_t i = 0; i < sizeof responses / sizeof(float); i++)
        ((float *)responses)[i] = 1e-4F * sinf((float)i);
    fftwf_plan forward = fftwf_plan_dft_r2c_1d(2 * BLOCK, window, bins, FFTW_MEASURE);
    fftwf_plan inverse = fftwf_plan_dft_c2r_1d(2 * BLOCK, bins, window, FFTW_MEASURE);

    clock_t start = clock();
    for (int block = 0; block < SECONDS * RATE_HZ / BLOCK; block++) {
        int newest = PARTITIONS - 1 - block % PARTITIONS;
        for (int i = 0; i < INPUTS; i++) {
            memcpy(input[i], input[i] + BLOCK, sizeof(float) * BLOCK);
            for (int n = 0; n < BLOCK; n++)
                input[i][BLOCK + n] =
                    run_resonators(i * VECTORS / INPUTS, (i + 1) * VECTORS / INPUTS);
            memcpy(window, input[i], sizeof window);
            fftwf_execute(forward);
            for (int bin = 0; bin <= BLOCK; bin++) {
                history[i][newest].re[bin / 4][bin % 4] = bins[bin][0];
                history[i][newest].im[bin / 4][bin % 4] = bins[bin][1];
            }
        }
        for (int output = 0; output < OUTPUTS; output++) {
            convolve(output, newest);
            fftwf_execute(inverse);
        }
    }
    printf("%f\n", (double)(clock() - start) / CLOCKS_PER_SEC / SECONDS);
    return !isfinite(window[BLOCK]);
}

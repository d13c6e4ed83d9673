/* The vector kernels for AVX-512: 32 registers of 16 floats. */
#define WIDTH 16
#define BATCH 8
#define EVEN_LANES 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30
#define ODD_LANES 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31
#define LANES_FROM(n)                                                                              \
    (n), (n) + 1, (n) + 2, (n) + 3, (n) + 4, (n) + 5, (n) + 6, (n) + 7, (n) + 8, (n) + 9,          \
        (n) + 10, (n) + 11, (n) + 12, (n) + 13, (n) + 14, (n) + 15
#include "dsp/kernels_vector.h"

const Kernels kernels_avx512 = VECTOR_KERNELS("avx512");

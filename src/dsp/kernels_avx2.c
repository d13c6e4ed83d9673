/* The vector kernels for AVX2 with FMA: 16 registers of 8 floats. */
#define WIDTH 8
#define BATCH 7
#define EVEN_LANES 0, 2, 4, 6, 8, 10, 12, 14
#define ODD_LANES 1, 3, 5, 7, 9, 11, 13, 15
#define LANES_FROM(n) (n), (n) + 1, (n) + 2, (n) + 3, (n) + 4, (n) + 5, (n) + 6, (n) + 7
#include "dsp/kernels_vector.h"

const Kernels kernels_avx2 = VECTOR_KERNELS("avx2");

/* Seeded random numbers, the same on every machine: SplitMix64 (Steele, Lea and Flood, 2014). */
#pragma once

#include "base/maths.h"

#include <stdint.h>

typedef struct {
    uint64_t state;
} Random;

static inline uint64_t random_bits(Random *random) {
    uint64_t z = random->state += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

/* One of many independent sequences of a seed. */
static inline Random random_stream(uint64_t seed, uint64_t stream) {
    Random mixer = {(seed << 32) ^ stream};
    return (Random){random_bits(&mixer)};
}

static inline double random_between(Random *random, double low, double high) {
    return lerp(low, high, (double)(random_bits(random) >> 11) * 0x1p-53);
}

static inline double random_sign(Random *random) {
    return random_bits(random) & 1 ? 1 : -1;
}

/* Mean 0 and variance 1, by the Box-Muller transform. */
static inline double random_normal(Random *random) {
    double radius = sqrt(-2 * log(1 - random_between(random, 0, 1)));
    return radius * cos(random_between(random, 0, 2 * PI));
}

/* Units and small numerical helpers. */
#pragma once

#include <math.h>

#define PI 3.14159265358979323846
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* ln(1000): a decay rate per second times its time to fall by 60 dB. */
#define NEPERS_IN_60_DB 6.907755278982137

static inline int min_int(int a, int b) {
    return a < b ? a : b;
}

static inline int max_int(int a, int b) {
    return a > b ? a : b;
}

/* Unlike fminf() and fmaxf(), each is one instruction. */
static inline float min_float(float a, float b) {
    return a < b ? a : b;
}

static inline float max_float(float a, float b) {
    return a > b ? a : b;
}

static inline int clamp_int(int x, int low, int high) {
    return min_int(max_int(x, low), high);
}

static inline double clamp(double x, double low, double high) {
    return x < low ? low : (x > high ? high : x);
}

static inline double square(double x) {
    return x * x;
}

static inline double lerp(double from, double to, double share) {
    return from + (to - from) * share;
}

/* From 0 to 1 as `share` goes there, with no slope at either end. */
static inline double smooth_step(double share) {
    return share * share * (3 - 2 * share);
}

static inline double db_to_gain(double db) {
    return exp(db * (NEPERS_IN_60_DB / 60));
}

static inline double gain_to_db(double gain) {
    return 20 * log10(fmax(gain, 1e-15));
}

static inline double power_to_db(double power) {
    return 10 * log10(fmax(power, 1e-30));
}

static inline double cents_to_ratio(double cents) {
    return exp2(cents / 1200);
}

static inline double ratio_to_cents(double ratio) {
    return 1200 * log2(ratio);
}

static inline int next_power_of_two(int at_least) {
    int power = 1;
    while (power < at_least)
        power *= 2;
    return power;
}

/* Reads a table between its entries, and holds its end values outside them. */
static inline double table_at(const float *table, int count, double position) {
    double inside = clamp(position, 0, count - 1);
    int below = (int)inside;
    return lerp(table[below], table[min_int(below + 1, count - 1)], inside - below);
}

/* One partial of a key as it is voiced: a few decaying sines, one for each of its resonators. */
#pragma once

#include "calibration/wire.h"

typedef struct {
    double frequency_hz;
    double decay_per_s;
    double gain; /* against the ideal string */
    double phase;
} Sine;

typedef struct {
    Sine sines[1 + COMPANIONS]; /* the primary resonator comes first */
    int count;
    bool measured; /* its level already holds a real soundboard's peaks and dips */
} VoicedPartial;

/* `number` counts from 1. */
VoicedPartial partial_voiced(const Preset *preset, int key, const Wire *wire, int number);

/* The energy of its first 0.4 s, beats included: how loud it seems. */
double partial_opening_energy(const VoicedPartial *partial);

/* A mode's shape at a point, given as a share of the length (14). */
double partial_shape(int number, double point);

/* A click that is added to the sound after it has been recorded. Audio thread only. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    bool on;
    double beats_per_minute;
    int beats_per_bar; /* the first is higher and louder, unless it is the only one */
    double level_db;   /* of that one's peak, against full scale */
} MetronomeSettings;

/* Set the rate, and zero the rest. */
typedef struct {
    double rate_hz;
    MetronomeSettings settings;
    double beats_left; /* until the next click; a new tempo thus goes on from the same place */
    int beat;          /* in its bar, from 1; 0 before the first */
    float real, imaginary, turn_real, turn_imaginary; /* the click is a decaying phasor */
} Metronome;

/* When it is turned on, it starts a bar at once. */
void metronome_set(Metronome *metronome, MetronomeSettings settings);

void metronome_add(Metronome *metronome, float *left, float *right, size_t frames);

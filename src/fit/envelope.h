/* A partial's decay and beats, as up to three decaying sines.
 *
 * They are fitted to the partial's level over time, in decibels, which is what is heard. Its phase
 * is left out: it differs from one microphone to the other. */
#pragma once

#include "fit/analysis.h"

typedef struct {
    double amplitude, offset_hz, decay_per_s, phase;
} Component;

/* The strongest component comes first. The mean power is 1 over the first quarter second, and the
 * offsets are from the middle of that power. */
typedef struct {
    Component components[1 + COMPANIONS];
    int count; /* 0 if the partial could not be followed */
} Envelope;

/* The mean power over a track's point. */
double envelope_power(const Envelope *envelope, int point);

/* Brings an envelope into the form described above. */
void envelope_normalise(Envelope *envelope);

/* How quickly it falls on the whole, as the rate of one plain decay. */
double envelope_decay_per_s(const Envelope *envelope);

/* Scales every decay rate so that envelope_decay_per_s() gives `decay_per_s`. */
void envelope_set_decay(Envelope *envelope, double decay_per_s);

/* Fits partial `n`, from 0, of several notes of one key, which differ only in level. */
Envelope envelope_fit(const Analysis *const *notes, int count, int n, double frequency_hz);

/* The level at which an envelope matches a track, and how far that can be trusted. With no trust,
 * the level is one that the partial is not above. */
double envelope_level_db(const Envelope *envelope, const Track *track, int points, double *trust);

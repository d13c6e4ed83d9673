/* What the impulse responses of the soundboard and the room share, however they are made. */
#pragma once

#include "base/maths.h"
#include "dsp/filter.h"
#include "preset/preset.h"

#define FIRST_REFLECTION_S 0.006 /* the room is silent until then */

/* Most rooms fit a convolver of the first length. One of the second is made when it is needed, and
 * a room that rings longer still is left to the delay network, whose tail has no end. */
#define SHORT_ROOM_S 4.0
#define LONG_ROOM_S 20.1 /* just over the longest room.file */

#define TONE_PIVOT_HZ 500.0

FilterShape soundboard_board_shape(double rate_hz);
FilterShape soundboard_room_shape(double longest_s, double rate_hz);

/* What soundboard.tone adds to it. */
double board_tone_db(const Preset *preset, double frequency_hz);

/* Some inputs' responses, mid and side. */
typedef struct {
    float *at[CHANNELS]; /* [inputs][taps] */
    int inputs, taps;
    double rate_hz;
} Responses;

/* From responses[CHANNELS][inputs][taps]. */
static inline Responses responses_make(float *responses, int inputs, int taps, double rate_hz) {
    return (Responses){{responses, responses + (size_t)inputs * taps}, inputs, taps, rate_hz};
}

static inline float *response_of(Responses responses, int channel, int input) {
    return responses.at[channel] + (size_t)input * responses.taps;
}

static inline Responses responses_select(Responses all, int first, int inputs) {
    return (Responses){{response_of(all, MID, first), response_of(all, SIDE, first)},
                       inputs,
                       all.taps,
                       all.rate_hz};
}

double response_energy(const float *response, int taps);

/* Closes the last third of a response with half a cosine. */
void response_fade_out(float *response, int taps);

/* Makes it pass nothing at 0 Hz, where the tension is strongest. */
void response_remove_dc(float *response, int taps);

/* Does both. */
void response_close(float *response, int taps);

/* Turns the FFT's spectrum into a closed response. */
void response_from_spectrum(Fft *fft, float *response, int taps);

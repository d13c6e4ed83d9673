/* The measurements of one note: its key, its partials, their levels over time and envelopes. */
#pragma once

#include "fit/spectrum.h"
#include "preset/design.h"

/* Partials are followed up to the lower of these two. */
#define HIGHEST_PARTIAL_HZ 16000.0
#define RECORDED_SHARE_OF_RATE 0.46 /* above this, anti-aliasing filters cut in */

#define AFTER_KNOCK_S 0.02      /* spectra of partials start here, after the loudest of the knock */
#define MOST_INHARMONICITY 0.05 /* a larger B is taken for a false match */

/* The partials of one key. */
typedef struct {
    double pitch_hz;      /* of partial 1 in the stiff string's series */
    double inharmonicity; /* B */
    double certainty;     /* of B, from 0 to 1 */
    int count;
    float hz[MAX_PARTIALS]; /* as found, or else as expected */
} Series;

double series_ideal_hz(const Series *series, int number);

/* The sum of two equal or adjacent partials that lies just flat of partial `number`, from 2. */
static inline double series_phantom_hz(const Series *series, int number) {
    return series->hz[number / 2 - 1] + series->hz[(number + 1) / 2 - 1];
}

/* B of pianos in general, after Rigaud, David and Daudet (JASA 133, 2013). */
double pitch_typical_inharmonicity(int key);

/* The spectrum in which a key's partials show best. */
bool pitch_spectrum(Transforms *transforms, const Clip *clip, int key, PowerSpectrum *spectrum);

enum { PITCH_REACH = 25, PITCH_CANDIDATES = 2 * PITCH_REACH + 1 };

/* How well the peaks line up with each key from PITCH_REACH below `key` to as far above. A clear
 * note scores several times PITCH_LEAST_SALIENCE, and noise less. */
#define PITCH_LEAST_SALIENCE 0.1
bool pitch_saliences(const PowerSpectrum *spectrum, int key, float saliences[PITCH_CANDIDATES]);

/* Finds the partials below `highest_hz`. */
bool pitch_find_series(const PowerSpectrum *spectrum, int key, double highest_hz, Series *series);

/* A recording and its rendering go through the same code, so measuring errors cancel. */

enum { TRACK_POINTS = 106, CELL_FRAMES = 7, ATTACK_FRAMES = 3 };

/* A track's points lengthen from 15 ms at the start to 200 ms at 8 s. */
double track_edge_s(int point);

static inline double track_time_s(int point) {
    return (track_edge_s(point) + track_edge_s(point + 1)) / 2;
}

/* A cell is one auditory band in one frame: all of its power, or that between the partials. */
typedef enum { TOTAL, BETWEEN, CELL_KINDS } CellKind;
extern const double CELL_EDGES_S[CELL_FRAMES + 1];

Band auditory_band(int band);

/* One partial's power over time. */
typedef struct {
    float power[TRACK_POINTS];
    float floor[TRACK_POINTS]; /* what the gaps beside it hold, and so its own band too */
    int first;                 /* the band's filter has settled from this point */
} Track;

/* Powers are means over the channels, against full scale. */
typedef struct {
    int partials, points, frames; /* how much of each is valid */
    Track tracks[MAX_PARTIALS];
    float cells[CELL_KINDS][BANDS][CELL_FRAMES];
    float noise[BANDS]; /* the steady part of the BETWEEN cells */
    double early_power; /* of all bands in the first half second */
    double brightness;  /* their centroid then, in octaves above 1 Hz */
    double spread;      /* their variance about it */

    float phantoms[MAX_PARTIALS]; /* the power at the sum of two adjacent partials, or 0 */
    float phantom_floors[MAX_PARTIALS];
} Analysis;

/* For free(); NULL without memory. With no series, it measures only TOTAL cells and loudness. */
Analysis *analyse(Transforms *transforms, const Clip *clip, const Series *series);

#define HIDDEN_WEIGHT 0.7 /* in a fit, of a level under the floor: it is only an upper bound */

/* How far a point can be trusted, from 0 in the floor to 1 well above it. */
double track_trust(const Track *track, int point);

/* A point's power without the floor. */
double track_db(const Track *track, int point);

/* A partial's decay and beats, as up to four decaying sines.
 *
 * They are fitted to the partial's level over time, in decibels, which is what is heard. Its phase
 * is left out: it differs from one microphone to the other. */
typedef struct {
    double amplitude, offset_hz, decay_per_s, phase;
} Component;

/* The strongest component comes first. The mean power is 1 over the first quarter second, and the
 * offsets are from the middle of the partial's peak in a spectrum. */
typedef struct {
    Component components[1 + COMPANIONS];
    int count; /* 0 if the partial could not be followed */
} Envelope;

/* The mean power over a track's point. */
double envelope_power(const Envelope *envelope, int point);

/* Brings an envelope into the form described above. */
void envelope_normalise(Envelope *envelope);

/* The rate of the single exponential that best stands for the whole envelope. */
double envelope_decay_per_s(const Envelope *envelope);

/* Scales every decay rate so that envelope_decay_per_s() gives `decay_per_s`. */
void envelope_set_decay(Envelope *envelope, double decay_per_s);

/* Fits partial `n`, from 0, of several notes of one key, which differ only in level. */
Envelope envelope_fit(const Analysis *const *notes, int count, int n, double frequency_hz);

/* The level at which an envelope matches a track, and how far that can be trusted. If the trust is
 * 0, the level is only an upper bound. */
double envelope_level_db(const Envelope *envelope, const Track *track, int points, double *trust);

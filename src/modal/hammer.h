/* The hammer: a mass behind a nonlinear, lossy felt (12), in two-way contact with one string.
 *
 * The explicit scheme (13) gains energy in the treble. This one conserves it: with the felt's
 * potential V(u) = K u^(p+1) / (p+1) at compression u, each step solves
 *
 *     F = (V(u[n+1]) - V(u[n-1])) / (u[n+1] - u[n-1]) + hysteresis,   u[n+1] = u_free - c F.
 *
 * A treble contact lasts only a few frames and involves modes above hearing, so the hammer meets a
 * copy of the string that runs at a multiple of the sample rate. The copy starts from the real
 * string's motion, and the force that results drives the real string, which thereby moves as the
 * copy did. The sound of a blow is then the same at every sample rate. */
#pragma once

#include "dsp/kernels.h"
#include "modal/string.h"
#include "source/touch.h"

#include <stdint.h>

enum { PRIMARY_GROUPS = MAX_PARTIALS / LANES };

/* One group of the string's copy. Its y is each mode's displacement under the hammer, in metres. */
typedef struct {
    Poles poles;
    alignas(64) float force_to_v[LANES];
} ContactModes;

/* What one of the key's resonators adds to the state of a mode of the copy. */
typedef struct {
    uint16_t slot, mode; /* each counts lanes through all groups */
    float y_from_y, y_from_v, v_from_y, v_from_v;
} StateConversion;

enum { STRING_RESONATORS = 256 }; /* primary and secondary */

/* Everything is for one string of the key. */
typedef struct {
    double mass_kg;
    double exponent;           /* p */
    double step_s;             /* a frame divided by `substeps` */
    double viscosity;          /* the felt adds this times the rise of K u^p over two steps */
    double compliance_m_per_n; /* how far a newton parts hammer and string in one step */
    double recontact_s; /* a string that has not caught a falling hammer by then never will */
    int substeps;
    int groups;

    /* Quotients that would otherwise be taken in every step. */
    double stiffness_n_per_m; /* 1 / compliance_m_per_n */
    double work_share;        /* 1 / (p + 1) */
    double braking_m_per_s_n; /* step_s / mass_kg */
    double mean_share;        /* 1 / (2 substeps^3) */
} HammerPhysics;

typedef struct {
    HammerPhysics physics;
    HammerVoicing voicing;
    ContactModes modes[PRIMARY_GROUPS];
    StateConversion conversions[STRING_RESONATORS];
    int conversion_count;
} HammerModel;

/* The felt at one step. */
typedef struct {
    double compression_m; /* u; negative is a gap */
    double elastic_n;     /* K u^p */
} Felt;

typedef struct {
    Resonators string[PRIMARY_GROUPS];
    HammerPhysics physics;
    bool flying;  /* from the blow until it has fallen away */
    bool precise; /* set it after the strike, to read the force's spectrum below -100 dB */
    double force_at_1_mm_n; /* K, in these units */
    double position_m, speed_m_per_s;
    Felt before, now;
    double force_n, earlier_force_n; /* of the last two steps */
    double shares_n[3];              /* of the force so far, for this frame and the next two */
    double elapsed_s, apart_s;
} Hammer;

/* Starts a blow on `string`: the key's groups tuned to `ratio`, or NULL for one at rest. */
void hammer_strike(Hammer *hammer, const HammerModel *model, const Kernels *kernels, Blow blow,
                   const Resonators *string, float ratio);

/* Writes each hammer's force on its string, in newtons; zeros once it has fallen away. Several
 * together take little more time than one. */
enum { HAMMERS_AT_ONCE = 8 };
void hammers_run(Hammer *const *hammers, float *const *forces, int count, const Kernels *kernels,
                 int frames);

static inline void hammer_run(Hammer *hammer, const Kernels *kernels, float *force, int frames) {
    hammers_run(&hammer, &force, 1, kernels, frames);
}

/* hammer_run() spreads each step's force over three frames, so that what lies above half the sample
 * rate does not fold back. This is what that does to the force at `angle` radians a frame. */
typedef struct {
    double gain, lag; /* in radians */
} Smoothing;

Smoothing hammer_smoothing(double angle, int substeps);

/* A resonator that the hammer meets, and how it stands to a mode of the string. */
typedef struct {
    int slot, number; /* its lane through all groups, and its partial */
    double y_to_m;    /* from its y to its share of the displacement under the hammer */
    double angle;     /* its frequency, in radians a frame */
    double phase;     /* by which it leads */
} MetResonator;

/* The strike point as voiced, as a share of the length. */
double hammer_strike_point(const Preset *preset, int key);

/* Fills in the hammer and the voicing of its felt. */
void hammer_design(HammerModel *model, const Preset *preset, int key, const Wire *wire,
                   const MetResonator *met, int met_count, double rate_hz);

/* Steps of the hammer in a frame. */
int hammer_substeps(int key, double rate_hz);

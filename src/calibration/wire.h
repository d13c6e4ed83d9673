/* A key's string as it is tuned and voiced: the constants of the string equation (1). */
#pragma once

#include "preset/preset.h"

#define HIGHEST_AUDIBLE_HZ 20000.0

typedef struct {
    double length_m;
    double mass_kg_per_m;  /* mu */
    double stiffness_n;    /* E S, along the string */
    double tension_n;      /* T0 */
    double fundamental_hz; /* f0: of the same string without stiffness */
    double inharmonicity;  /* B */
} Wire;

/* The design's B, or else that of its wire (6). */
double wire_design_inharmonicity(const KeyDesign *design, int key);

/* Tensions the wire so that partial 1 is at `pitch_hz`. */
Wire wire_tuned(const Preset *preset, int key, double pitch_hz);

/* Equation 5d, for partial `number` from 1. */
double wire_partial_hz(const Wire *wire, int number);

/* The first longitudinal mode (21). */
double wire_longitudinal_hz(const Wire *wire);

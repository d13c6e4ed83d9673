#include "calibration/wire.h"

#include "base/maths.h"

#define STEEL_MODULUS_PA 2.02e11

static Wire wire_at(const KeyDesign *design, double fundamental_hz) {
    double radius_m = design->diameter_mm / 2000;
    double area_m2 = PI * square(radius_m);
    Wire wire = {.length_m = design->length_m,
                 .mass_kg_per_m = design->density_kg_per_m3 * area_m2,
                 .stiffness_n = STEEL_MODULUS_PA * area_m2,
                 .fundamental_hz = fundamental_hz};
    wire.tension_n = wire.mass_kg_per_m * square(2 * wire.length_m * fundamental_hz);
    /* A round wire's radius of gyration is half its radius. */
    wire.inharmonicity =
        square(PI * radius_m / 2 / wire.length_m) * wire.stiffness_n / wire.tension_n;
    return wire;
}

double wire_design_inharmonicity(const KeyDesign *design, int key) {
    return isnan(design->inharmonicity) ? wire_at(design, key_nominal_hz(key)).inharmonicity
                                        : design->inharmonicity;
}

Wire wire_tuned(const Preset *preset, int key, double pitch_hz) {
    const KeyDesign *design = &preset->design.keys[key - FIRST_KEY];
    double b = wire_design_inharmonicity(design, key) *
               voicing_at_key(&preset->voicing, PARAM_INHARMONICITY, key);
    Wire wire = wire_at(design, pitch_hz / sqrt(1 + b));
    wire.inharmonicity = b;
    return wire;
}

double wire_partial_hz(const Wire *wire, int number) {
    return wire->fundamental_hz * number * sqrt(1 + wire->inharmonicity * square(number));
}

double wire_longitudinal_hz(const Wire *wire) {
    return sqrt(wire->stiffness_n / wire->mass_kg_per_m) / (2 * wire->length_m);
}

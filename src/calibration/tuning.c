#include "calibration/tuning.h"

#include "base/maths.h"
#include "calibration/wire.h"

#define WIDEST_STRETCH_CENTS 100.0

static double inharmonicity_near(const Design *design, int key) {
    key = clamp_int(key, FIRST_KEY, LAST_KEY);
    return wire_design_inharmonicity(&design->keys[key - FIRST_KEY], key);
}

/* A tuner matches partial 2q of a key with partial q of the key an octave up, where q falls from
 * about 4.5 in the bass to 1 in the treble (Rigaud, David and Daudet, JASA 133, 2013). */
static double octave_stretch_cents(const Design *design, int lower_key) {
    double q = 1 + 1.75 * (1 - erf((lower_key - 60) / 25.0));
    double lower = inharmonicity_near(design, lower_key);
    double upper = inharmonicity_near(design, lower_key + 12);
    return ratio_to_cents(
        sqrt((1 + 4 * q * q * lower) / (1 + q * q * upper) * (1 + upper) / (1 + lower)));
}

double tuning_stretch_cents(const Design *design, int key) {
    /* Each semitone takes a twelfth of the stretch of the octave around it. */
    double cents = 0;
    for (int step = min_int(key, KEY_A4); step < max_int(key, KEY_A4); step++)
        cents += octave_stretch_cents(design, step - 6) / 12;
    return clamp(key < KEY_A4 ? -cents : cents, -WIDEST_STRETCH_CENTS, WIDEST_STRETCH_CENTS);
}

double tuning_pitch_hz(const Preset *preset, int key) {
    const Voicing *voicing = &preset->voicing;
    double stretch_cents = preset->design.keys[key - FIRST_KEY].tuning_cents;
    if (isnan(stretch_cents))
        stretch_cents = tuning_stretch_cents(&preset->design, key);
    double cents = 100.0 * (key - KEY_A4) + stretch_cents * voicing->whole[PARAM_STRETCH] +
                   voicing_at_key(voicing, PARAM_STRING_TUNING, key);
    return voicing->whole[PARAM_REFERENCE_PITCH] * cents_to_ratio(cents);
}

#include "calibration/hammer_design.h"

#include "base/maths.h"
#include "calibration/partials.h"
#include "model/touch.h"

/* Of the slowest step rate that the key can get. It must take in every mode of the real string,
 * up to 20 kHz: one that felt the hammer without pushing back would gain energy from nothing. */
#define HIGHEST_MODE_SHARE 0.455

#define LONGEST_RECONTACT_S 0.002

/* A shorter contact needs finer steps: without them C8's partials are up to 6 dB off. */
static double least_step_rate_hz(int key) {
    return 44100.0 * (key < 67 ? 1 : (key < 85 ? 2 : 4));
}

int hammer_substeps(int key, double rate_hz) {
    return (int)ceil(least_step_rate_hz(key) / rate_hz);
}

double hammer_strike_point(const Preset *preset, int key) {
    return preset->design.keys[key - FIRST_KEY].strike_point *
           voicing_at_key(&preset->voicing, PARAM_STRIKE_POINT, key);
}

/* A state is the phasor (y (e^(i w) - 1) + v) / sin w, whose imaginary part is y. This scales it,
 * turns it back by `phase`, and gives the state that has it at the hammer's shorter step. */
static void set_state_conversion(ContactModes *modes, int lane, double frame_angle, double scale,
                                 double phase) {
    double complex from_v = scale * cexp(-I * phase) / sin(frame_angle);
    double complex from_y = from_v * (cexp(I * frame_angle) - 1);
    double complex to_v = 1 - cexp(-I * (double)modes->poles.angle[lane]);
    modes->y_from_y[lane] = (float)cimag(from_y);
    modes->y_from_v[lane] = (float)cimag(from_v);
    modes->v_from_y[lane] = (float)cimag(from_y * to_v);
    modes->v_from_v[lane] = (float)cimag(from_v * to_v);
}

static void design_contact(KeyModel *model, const Preset *preset, int key, const Wire *wire,
                           const PrimaryMode *primary) {
    const KeyDesign *design = &preset->design.keys[key - FIRST_KEY];
    HammerPhysics *physics = &model->hammer.physics;
    double point = hammer_strike_point(preset, key);
    double highest_hz = HIGHEST_MODE_SHARE * least_step_rate_hz(key);
    for (int n = 0; n < MAX_PARTIALS && wire_partial_hz(wire, n + 1) < highest_hz; n++) {
        ContactModes *modes = &model->hammer.modes[n / LANES];
        int lane = n % LANES;
        if (lane == 0)
            poles_clear(&modes->poles);
        physics->groups = n / LANES + 1;

        /* A contact is far too short for the string's own loss to matter. */
        double hz = wire_partial_hz(wire, n + 1);
        poles_set(&modes->poles, lane, hz, design->loss_per_s, 0, 1 / physics->step_s);
        double shape = partial_shape(n + 1, point);
        double amplitude =
            square(shape) / (PI * wire->length_m * wire->mass_kg_per_m * hz); /* 5b */
        /* A mode that is heard must ring as the real one does. One that is not only has to give
         * way as much, which impulse invariance would understate. */
        double angle = modes->poles.angle[lane];
        double gain = hz < HIGHEST_AUDIBLE_HZ ? sin(angle) : 2 * (1 - cos(angle)) / angle;
        modes->force_to_v[lane] = (float)(amplitude * physics->step_s * gain);
        physics->compliance_m_per_n += modes->force_to_v[lane];
        if (primary[n].y_to_slope != 0)
            set_state_conversion(modes, lane, model->groups[n / LANES].poles.angle[lane],
                                 primary[n].y_to_slope * shape / (n + 1), primary[n].phase);
    }
}

void hammer_design(KeyModel *model, const Preset *preset, int key, const Wire *wire,
                   const PrimaryMode primary[MAX_PARTIALS], double rate_hz) {
    const KeyDesign *design = &preset->design.keys[key - FIRST_KEY];
    const Voicing *voicing = &preset->voicing;
    int substeps = hammer_substeps(key, rate_hz);
    model->hammer.physics = (HammerPhysics){
        .mass_kg = design->hammer_mass_g / 1000 / design->strings *
                   voicing_at_key(voicing, PARAM_HAMMER_MASS, key),
        .exponent = design->hammer_exponent,
        .hysteresis_s = design->hammer_hysteresis_s,
        .step_s = 1 / (rate_hz * substeps),
        .recontact_s = fmin(1 / wire->fundamental_hz, LONGEST_RECONTACT_S),
        .substeps = substeps,
    };
    design_contact(model, preset, key, wire, primary);

    /* Felt h times as hard would leave a rigid string h times as soon. */
    float log_voicing[DYNAMICS];
    for (int dynamic = 0; dynamic < DYNAMICS; dynamic++) {
        log_voicing[dynamic] =
            (float)log(voicing_at_key(voicing, PARAM_HARDNESS_SOFT + dynamic, key));
        model->knock_trim_db[dynamic] = design->knock_trim_db[dynamic];
    }
    for (int point = 0; point < VELOCITY_POINTS; point++) {
        double share = (double)point / (VELOCITY_POINTS - 1);
        double log_hardness =
            log(table_at(design->hardness, HARDNESS_POINTS, share * (HARDNESS_POINTS - 1))) +
            table_at(log_voicing, DYNAMICS, touch_dynamic(1 + 126 * share));
        model->log_stiffness[point] =
            (float)(log(design->hammer_stiffness) + (design->hammer_exponent + 1) * log_hardness);
        model->regulation_db[point] = design->regulation_db[point];
    }
}

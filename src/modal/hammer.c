#include "modal/hammer.h"

#include "base/maths.h"
#include "dsp/phasor.h"
#include "modal/string.h"

#include <string.h>

#define BACKCHECK_S 0.04 /* by then the action has caught the hammer, whatever it does */
#define MM_PER_M 1000.0
#define TOLERANCE 1e-3 /* Newton's last step, as a share; the error left is about its square */

/* Real felt takes a few. From far above, Newton's method gains only a constant factor a step, so
 * felt as stiff as a preset can make it takes hundreds; stopping short would add energy. */
enum { MAX_ITERATIONS = 400 };

/* The power is taken of millimetres, so that it stays within the range of a float. */
static Felt felt_at(const Hammer *hammer, double compression_m) {
    float mm = (float)(compression_m * MM_PER_M);
    Felt felt = {mm * (1 / MM_PER_M), 0};
    double exponent = hammer->physics.exponent;
    if (mm > 0)
        felt.elastic_n = hammer->force_at_1_mm_n *
                         (hammer->precise ? pow(mm, exponent) : powf(mm, (float)exponent));
    return felt;
}

void hammer_strike(Hammer *hammer, const HammerModel *model, const Kernels *kernels, Blow blow,
                   const Resonators *string, float ratio) {
    for (int i = 0; i < model->physics.groups; i++) {
        Resonators *copy = &hammer->string[i];
        kernels->tune(copy, &model->modes[i].poles, (Bend){.ratio = ratio});
        memcpy(copy->weights.force_to_v, model->modes[i].force_to_v, sizeof(float) * LANES);
        resonators_silence(copy);
    }
    double string_m = 0;
    double string_step_m = 0;
    for (int i = 0; string && i < model->conversion_count; i++) {
        const StateConversion *from = &model->conversions[i];
        float y = string[from->slot / LANES].y[from->slot % LANES];
        float v = string[from->slot / LANES].v[from->slot % LANES];
        float copy_y = from->y_from_y * y + from->y_from_v * v;
        float copy_v = from->v_from_y * y + from->v_from_v * v;
        hammer->string[from->mode / LANES].y[from->mode % LANES] += copy_y;
        hammer->string[from->mode / LANES].v[from->mode % LANES] += copy_v;
        string_m += copy_y;
        string_step_m += copy_v;
    }
    hammer->physics = model->physics;
    if (!hammer->flying) /* the last blow may have been cut off */
        memset(hammer->shares_n, 0, sizeof hammer->shares_n);
    hammer->flying = true;
    hammer->precise = false;
    hammer->force_at_1_mm_n = blow.stiffness * pow(MM_PER_M, -model->physics.exponent);
    hammer->position_m = string_m; /* just touching, wherever the string is */
    hammer->speed_m_per_s = blow.speed_m_per_s;
    hammer->before = (Felt){fmin(string_step_m - blow.speed_m_per_s * model->physics.step_s, 0), 0};
    hammer->now = (Felt){0, 0};
    hammer->force_n = hammer->earlier_force_n = hammer->elapsed_s = hammer->apart_s = 0;
}

/* The force over a step that ends at `next`, and how it and the elastic force grow with `next`. */
typedef struct {
    double force_n, slope_n_per_m, elastic_slope_n_per_m;
} Contact;

static Contact contact_until(const Hammer *hammer, Felt next) {
    const HammerPhysics *physics = &hammer->physics;
    Felt before = hammer->before;
    double stiffness =
        next.elastic_n > 0 ? physics->exponent * next.elastic_n / next.compression_m : 0;
    Contact contact = {(next.elastic_n + before.elastic_n) / 2, stiffness / 2, stiffness};

    /* Over a tiny span the quotient has no digits left, and its limit, above, is exact enough. */
    double span_m = next.compression_m - before.compression_m;
    if (fabs(span_m) > (hammer->precise ? 1e-5 : 1e-3) * fabs(before.compression_m)) {
        double work = next.elastic_n * next.compression_m - before.elastic_n * before.compression_m;
        double per_m = 1 / span_m;
        contact.force_n = work * physics->work_share * per_m;
        contact.slope_n_per_m = (next.elastic_n - contact.force_n) * per_m;
    }
    contact.force_n += physics->viscosity * (next.elastic_n - before.elastic_n);
    contact.slope_n_per_m += physics->viscosity * stiffness;
    return contact;
}

/* A step in the making. */
typedef struct {
    double free_m; /* the compression that no force would give */
    Felt next;     /* a guess, and then the felt after the step */
} Step;

static Step begin_step(Hammer *hammer, const Kernels *kernels) {
    const HammerPhysics *physics = &hammer->physics;
    double string_m = kernels->step(hammer->string, physics->groups, (float)hammer->force_n);
    Step step = {hammer->position_m + hammer->speed_m_per_s * physics->step_s - string_m, {0, 0}};
    double expected_n = clamp(2 * hammer->force_n - hammer->earlier_force_n, 0, INFINITY);
    step.next.compression_m = step.free_m - physics->compliance_m_per_n * expected_n;
    return step;
}

/* Finds the force, and the felt after it. The force is convex in the compression, so Newton's
 * method converges from any guess. */
static double solve_contact(const Hammer *hammer, Step *step) {
    const HammerPhysics *physics = &hammer->physics;
    Felt *next = &step->next;
    if (step->free_m <= 0 && hammer->before.compression_m <= 0) {
        *next = (Felt){step->free_m, 0};
        return 0;
    }
    for (int i = 0; i < MAX_ITERATIONS; i++) {
        if (i > 0)
            *next = felt_at(hammer, next->compression_m);
        Contact contact = contact_until(hammer, *next);
        double change_m =
            (step->free_m - physics->compliance_m_per_n * contact.force_n - next->compression_m) /
            (1 + physics->compliance_m_per_n * contact.slope_n_per_m);
        next->compression_m += change_m;
        next->elastic_n += contact.elastic_slope_n_per_m * change_m;
        if (fabs(change_m) <= TOLERANCE * fabs(next->compression_m))
            break;
    }
    if (next->compression_m < step->free_m)
        return (step->free_m - next->compression_m) * physics->stiffness_n_per_m;
    *next = felt_at(hammer, step->free_m); /* felt cannot pull */
    return 0;
}

/* `index` counts the steps of the frame. */
static void end_step(Hammer *hammer, Step *step, int index) {
    const HammerPhysics *physics = &hammer->physics;
    double force_n = solve_contact(hammer, step);
    hammer->earlier_force_n = hammer->force_n;
    hammer->force_n = force_n;
    hammer->before = hammer->now;
    hammer->now = step->next;
    hammer->speed_m_per_s -= force_n * physics->braking_m_per_s_n;
    hammer->position_m += hammer->speed_m_per_s * physics->step_s;
    hammer->elapsed_s += physics->step_s;
    hammer->apart_s = step->next.compression_m > 0 ? 0 : hammer->apart_s + physics->step_s;

    /* Against aliasing, the force passes three running means, each a frame long. */
    int steps = physics->substeps;
    int first = (steps - index) * (steps - index + 1);
    int last = index * (index - 1);
    double part_n = force_n * physics->mean_share;
    hammer->shares_n[0] += part_n * first;
    hammer->shares_n[1] += part_n * (2 * steps * steps - first - last);
    hammer->shares_n[2] += part_n * last;
}

static float end_frame(Hammer *hammer) {
    double force_n = hammer->shares_n[0];
    hammer->shares_n[0] = hammer->shares_n[1];
    hammer->shares_n[1] = hammer->shares_n[2];
    hammer->shares_n[2] = 0;
    bool fallen = hammer->speed_m_per_s < 0 && hammer->apart_s > hammer->physics.recontact_s;
    hammer->flying &= !fallen && hammer->elapsed_s <= BACKCHECK_S;
    return (float)force_n;
}

/* Each part of a step waits for the one before, so the hammers take each part in turn. False if
 * none has a step with this index. */
static bool step_together(Hammer *const *hammers, int count, const Kernels *kernels, int index) {
    Hammer *moving[HAMMERS_AT_ONCE];
    Step steps[HAMMERS_AT_ONCE];
    int size = 0;
    for (int i = 0; i < count; i++) {
        if (hammers[i]->flying && index < hammers[i]->physics.substeps) {
            steps[size] = begin_step(hammers[i], kernels);
            moving[size++] = hammers[i];
        }
    }
    for (int i = 0; i < size; i++)
        steps[i].next = felt_at(moving[i], steps[i].next.compression_m);
    for (int i = 0; i < size; i++)
        end_step(moving[i], &steps[i], index);
    return size > 0;
}

void hammers_run(Hammer *const *hammers, float *const *forces, int count, const Kernels *kernels,
                 int frames) {
    for (int frame = 0; frame < frames; frame++) {
        for (int index = 0; step_together(hammers, count, kernels, index);)
            index++;
        for (int i = 0; i < count; i++)
            forces[i][frame] = end_frame(hammers[i]);
    }
}

Smoothing hammer_smoothing(double angle, int substeps) {
    if (substeps == 1)
        return (Smoothing){1, 0};
    double mean =
        sinf((float)angle / 2) / (substeps * (double)sinf((float)angle / (2.0F * (float)substeps)));
    return (Smoothing){mean * mean * mean, angle * (substeps - 1) / (2 * substeps)};
}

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
 * turns it back by its phase, and gives the state that has it at the hammer's shorter step. */
static StateConversion conversion_of(const HammerModel *model, const MetResonator *met) {
    int mode = met->number - 1;
    float complex half_step = phasor(met->angle / 2);
    float complex own_half_step = phasor(model->modes[mode / LANES].poles.angle[mode % LANES] / 2);
    float complex turned = (float)met->y_to_m * phasor(-met->phase) / crealf(half_step);
    float complex from_v = turned / (2 * cimagf(half_step));
    float complex from_y = turned * I * half_step;
    float complex to_v = 2 * I * cimagf(own_half_step) * conjf(own_half_step);
    return (StateConversion){met->slot,
                             mode,
                             cimagf(from_y),
                             cimagf(from_v),
                             cimagf(from_y * to_v),
                             cimagf(from_v * to_v)};
}

static void design_contact(HammerModel *model, const Preset *preset, int key, const Wire *wire) {
    const KeyDesign *design = &preset->design.keys[key - FIRST_KEY];
    HammerPhysics *physics = &model->physics;
    double point = hammer_strike_point(preset, key);
    double highest_hz = HIGHEST_MODE_SHARE * least_step_rate_hz(key);
    for (int n = 0; n < MAX_PARTIALS && wire_partial_hz(wire, n + 1) < highest_hz; n++) {
        ContactModes *modes = &model->modes[n / LANES];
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
        float angle = modes->poles.angle[lane];
        double gain = hz < HIGHEST_AUDIBLE_HZ ? sinf(angle) : 2 * (1 - cosf(angle)) / angle;
        modes->force_to_v[lane] = (float)(amplitude * physics->step_s * gain);
        physics->compliance_m_per_n += modes->force_to_v[lane];
    }
}

void hammer_design(HammerModel *model, const Preset *preset, int key, const Wire *wire,
                   const MetResonator *met, int met_count, double rate_hz) {
    const KeyDesign *design = &preset->design.keys[key - FIRST_KEY];
    const Voicing *voicing = &preset->voicing;
    int substeps = hammer_substeps(key, rate_hz);
    double step_s = 1 / (rate_hz * substeps);
    double mass_kg = design->hammer_mass_g / 1000 / design->strings *
                     voicing_at_key(voicing, PARAM_HAMMER_MASS, key);
    model->physics = (HammerPhysics){
        .mass_kg = mass_kg,
        .exponent = design->hammer_exponent,
        .step_s = step_s,
        .viscosity = design->hammer_hysteresis_s / (2 * step_s),
        .compliance_m_per_n = square(step_s) / mass_kg,
        .recontact_s = fmin(1 / wire->fundamental_hz, LONGEST_RECONTACT_S),
        .substeps = substeps,
        .work_share = 1 / (design->hammer_exponent + 1.0),
        .braking_m_per_s_n = step_s / mass_kg,
        .mean_share = 0.5 / (substeps * substeps * substeps),
    };
    design_contact(model, preset, key, wire);
    model->physics.stiffness_n_per_m = 1 / model->physics.compliance_m_per_n;
    model->conversion_count = met_count;
    for (int i = 0; i < met_count; i++)
        model->conversions[i] = conversion_of(model, &met[i]);

    /* Felt h times as hard would leave a rigid string h times as soon. */
    model->voicing.exponent = design->hammer_exponent;
    float log_voicing[DYNAMICS];
    for (int dynamic = 0; dynamic < DYNAMICS; dynamic++) {
        log_voicing[dynamic] =
            (float)log(voicing_at_key(voicing, PARAM_HARDNESS_SOFT + dynamic, key));
        model->voicing.knock_trim_db[dynamic] = design->knock_trim_db[dynamic];
    }
    for (int point = 0; point < VELOCITY_POINTS; point++) {
        double share = (double)point / (VELOCITY_POINTS - 1);
        double log_hardness =
            log(table_at(design->hardness, HARDNESS_POINTS, share * (HARDNESS_POINTS - 1))) +
            table_at(log_voicing, DYNAMICS, touch_dynamic(1 + 126 * share));
        model->voicing.log_stiffness[point] =
            (float)(log(design->hammer_stiffness) + (design->hammer_exponent + 1) * log_hardness);
        model->voicing.regulation_db[point] = design->regulation_db[point];
    }
}

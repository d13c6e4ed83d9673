#include "model/hammer.h"

#include "base/maths.h"

#define BACKCHECK_S 0.04 /* by then the action has caught the hammer, whatever it does */
#define TOLERANCE 1e-4   /* Newton's last step, as a share; the error left is about its square */

/* Real felt takes a few. From far above, Newton's method gains only a constant factor a step, so
 * felt as stiff as a preset can make it takes hundreds; stopping short would add energy. */
enum { MAX_ITERATIONS = 400 };

static Felt felt_at(const Hammer *hammer, double compression_m) {
    double elastic_n =
        compression_m > 0 ? hammer->stiffness * pow(compression_m, hammer->physics.exponent) : 0;
    return (Felt){compression_m, elastic_n};
}

void hammer_strike(Hammer *hammer, const HammerModel *model, const Kernels *kernels, Blow blow,
                   const Resonators *string, float ratio) {
    double string_m = 0;
    double string_step_m = 0;
    for (int i = 0; i < model->physics.groups; i++) {
        const ContactModes *modes = &model->modes[i];
        Resonators *copy = &hammer->string[i];
        kernels->tune(copy, &modes->poles, (Bend){.ratio = ratio});
        for (int lane = 0; lane < LANES; lane++) {
            float y = string[i].y[lane];
            copy->weights.force_to_v[lane] = modes->force_to_v[lane];
            copy->y[lane] = modes->y_from_y[lane] * y + modes->y_from_v[lane] * string[i].v[lane];
            copy->v[lane] = modes->v_from_y[lane] * y + modes->v_from_v[lane] * string[i].v[lane];
            string_m += copy->y[lane];
            string_step_m += copy->v[lane];
        }
    }
    hammer->physics = model->physics;
    if (!hammer->flying) /* the last blow may have been cut off */
        hammer->carry_n[0] = hammer->carry_n[1] = 0;
    hammer->flying = true;
    hammer->stiffness = blow.stiffness;
    hammer->position_m = string_m; /* just touching, wherever the string is */
    hammer->speed_m_per_s = blow.speed_m_per_s;
    hammer->before = (Felt){fmin(string_step_m - blow.speed_m_per_s * model->physics.step_s, 0), 0};
    hammer->now = (Felt){0, 0};
    hammer->force_n = hammer->elapsed_s = hammer->apart_s = 0;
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
    if (fabs(span_m) > 1e-5 * fabs(before.compression_m)) {
        double work = next.elastic_n * next.compression_m - before.elastic_n * before.compression_m;
        contact.force_n = work / ((physics->exponent + 1) * span_m);
        contact.slope_n_per_m = (next.elastic_n - contact.force_n) / span_m;
    }
    double viscosity = physics->hysteresis_s / (2 * physics->step_s);
    contact.force_n += viscosity * (next.elastic_n - before.elastic_n);
    contact.slope_n_per_m += viscosity * stiffness;
    return contact;
}

/* Finds the force, and the felt after it, from the compression that no force would give. The
 * force is convex in the compression, so Newton's method converges from any start. */
static double solve_contact(const Hammer *hammer, double free_m, double compliance_m_per_n,
                            Felt *next) {
    if (free_m <= 0 && hammer->before.compression_m <= 0) {
        *next = (Felt){free_m, 0};
        return 0;
    }
    double compression_m = free_m - compliance_m_per_n * hammer->force_n;
    for (int i = 0; i < MAX_ITERATIONS; i++) {
        *next = felt_at(hammer, compression_m);
        Contact contact = contact_until(hammer, *next);
        double step_m = (free_m - compliance_m_per_n * contact.force_n - compression_m) /
                        (1 + compliance_m_per_n * contact.slope_n_per_m);
        compression_m += step_m;
        *next = (Felt){compression_m, next->elastic_n + contact.elastic_slope_n_per_m * step_m};
        if (fabs(step_m) <= TOLERANCE * fabs(compression_m))
            break;
    }
    if (compression_m < free_m)
        return (free_m - compression_m) / compliance_m_per_n;
    *next = felt_at(hammer, free_m); /* felt cannot pull */
    return 0;
}

static double step(Hammer *hammer, const Kernels *kernels) {
    const HammerPhysics *physics = &hammer->physics;
    double step_s = physics->step_s;
    double string_m = kernels->step(hammer->string, physics->groups, (float)hammer->force_n);
    double free_m = hammer->position_m + hammer->speed_m_per_s * step_s - string_m;
    double compliance_m_per_n = square(step_s) / physics->mass_kg + physics->compliance_m_per_n;
    Felt next;
    hammer->force_n = solve_contact(hammer, free_m, compliance_m_per_n, &next);
    hammer->before = hammer->now;
    hammer->now = next;
    hammer->speed_m_per_s -= hammer->force_n * step_s / physics->mass_kg;
    hammer->position_m += hammer->speed_m_per_s * step_s;
    hammer->elapsed_s += step_s;
    hammer->apart_s = next.compression_m > 0 ? 0 : hammer->apart_s + step_s;
    return hammer->force_n;
}

void hammer_run(Hammer *hammer, const Kernels *kernels, float *force, int frames) {
    int substeps = hammer->physics.substeps;
    for (int frame = 0; frame < frames; frame++) {
        double shares_n[3] = {hammer->carry_n[0], hammer->carry_n[1], 0};
        for (int i = 0; hammer->flying && i < substeps; i++) {
            /* Three running means, each a frame long. */
            double share_n = step(hammer, kernels) / substeps;
            double first = (substeps - i) * (substeps - i + 1) / (2 * square(substeps));
            double last = i * (i - 1) / (2 * square(substeps));
            shares_n[0] += share_n * first;
            shares_n[1] += share_n * (1 - first - last);
            shares_n[2] += share_n * last;
        }
        force[frame] = (float)shares_n[0];
        hammer->carry_n[0] = shares_n[1];
        hammer->carry_n[1] = shares_n[2];
        bool fallen = hammer->speed_m_per_s < 0 && hammer->apart_s > hammer->physics.recontact_s;
        if (fallen || hammer->elapsed_s > BACKCHECK_S)
            hammer->flying = false;
    }
}

Smoothing hammer_smoothing(double angle, int substeps) {
    double mean = sin(angle / 2) / (substeps * sin(angle / (2 * substeps)));
    return (Smoothing){mean * mean * mean, angle * (substeps - 1) / (2 * substeps)};
}

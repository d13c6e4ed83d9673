#include "model/body.h"

#include "base/maths.h"
#include "dsp/partitions.h"

/* A lane may get a far lower mode, at which the same speed would be a far greater amplitude. */
static void retune(Resonators *group, const Poles *poles, const Kernels *kernels) {
    Resonators before = *group;
    kernels->tune(group, poles, (Bend){.ratio = 1});
    for (int lane = 0; lane < LANES; lane++)
        if (group->k[lane] < before.k[lane])
            group->v[lane] *= sqrtf(group->k[lane] / before.k[lane]);
}

void body_set_model(Body *body, const BodyModel *model, const Kernels *kernels) {
    body->direct = model ? model->direct : 0;
    body->driven_groups = model ? (model->modes + LANES - 1) / LANES : 0;
    for (int i = 0; i < BODY_GROUPS; i++) {
        body->groups[i].weights = model ? model->groups[i].weights : (Weights){0};
        if (i < body->driven_groups)
            retune(&body->groups[i], &model->groups[i].poles, kernels);
    }
}

void body_process(Body *body, const Kernels *kernels, LaneSums *sums, Block *signal, int frames) {
    if (body->driven_groups > 0 && any_sound(signal->at, frames)) {
        body->heard = true;
        body->awake_groups = max_int(body->awake_groups, body->driven_groups);
    }
    if (body->awake_groups == 0)
        return;
    Resonators *groups[BODY_GROUPS];
    for (int i = 0; i < BODY_GROUPS; i++)
        groups[i] = &body->groups[i];
    kernels->resonate(groups, body->awake_groups, &(Pass){frames, signal->at, .sums = sums});
    for (int n = 0; n < frames; n++)
        signal->at[n] += body->direct * signal->at[n];
    kernels->sum_lanes(sums, signal->at, frames);
}

void body_survey(Body *body, const Kernels *kernels, float faint_power) {
    int driven = body->heard ? body->driven_groups : 0;
    while (body->awake_groups > driven &&
           kernels->power(&body->groups[body->awake_groups - 1]) < faint_power)
        resonators_silence(&body->groups[--body->awake_groups]);
    body->heard = false;
}

float body_power(const Body *body, const Kernels *kernels) {
    float power = 0;
    for (int i = 0; i < body->awake_groups; i++)
        power += kernels->power(&body->groups[i]);
    return power;
}

void body_damp(Body *body, float loss) {
    for (int i = 0; i < body->awake_groups; i++)
        for (int lane = 0; lane < LANES; lane++)
            body->groups[i].d[lane] = max_float(body->groups[i].d[lane], 2 * loss);
}

void body_scale(Body *body, float gain) {
    for (Resonators *group = body->groups; group < body->groups + body->awake_groups; group++) {
        for (int lane = 0; lane < LANES; lane++) {
            group->y[lane] *= gain;
            group->v[lane] *= gain;
        }
    }
    if (gain == 0)
        body->awake_groups = 0;
}

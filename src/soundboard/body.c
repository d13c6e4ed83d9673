#include "soundboard/body.h"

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

#define SILENT_BODY_POWER 1e-16F

static void follow(BodyFader *fader, BodyUpdate update) {
    BodyModel *fresh = mailbox_take(update.models);
    if (fresh) {
        fader->next = *fresh;
        fader->waiting = true;
        mailbox_give_back(update.models, fresh);
    }
    if (fader->waiting && !fader->sounding)
        fader->level = 0;
    if (!fader->waiting || fader->level > 0 || !update.settled ||
        (fader->sounding && !update.at_tick))
        return;
    for (int output = 0; output < OUTPUTS; output++) {
        body_scale(&fader->bodies[output], 0);
        body_set_model(&fader->bodies[output], &fader->next, fader->kernels);
    }
    fader->waiting = false;
    fader->level = fader->sounding ? 0 : 1;
}

/* The input fades so that its start does not ring the modes, and the output so that they stop. */
static void run_body(BodyFader *fader, Body *body, const Block *levels, Block *sound, int frames) {
    Block fed = *sound;
    for (int n = 0; n < frames; n++)
        fed.at[n] *= levels->at[n];
    Block whole = fed;
    body_process(body, fader->kernels, &fader->sums, &whole, frames);
    for (int n = 0; n < frames; n++)
        sound->at[n] += levels->at[n] * (whole.at[n] - fed.at[n]);
}

void body_fader_process(BodyFader *fader, BodyUpdate update, Block sound[OUTPUTS], int frames) {
    follow(fader, update);
    fader->sounding = sound[0].at[frames - 1] != 0 || sound[1].at[frames - 1] != 0;
    if (!body_runs(&fader->bodies[0]) && !body_runs(&fader->bodies[1])) {
        fader->level = 0;
        return;
    }
    Block levels;
    float step = fader->waiting ? -fader->step : fader->step;
    for (int n = 0; n < frames; n++) {
        fader->level = (float)clamp(fader->level + step, 0, 1);
        levels.at[n] = (float)smooth_step(fader->level);
    }
    for (int output = 0; output < OUTPUTS; output++) {
        if (update.at_tick)
            body_survey(&fader->bodies[output], fader->kernels, SILENT_BODY_POWER);
        run_body(fader, &fader->bodies[output], &levels, &sound[output], frames);
    }
}

void body_fader_clear(BodyFader *fader) {
    for (int output = 0; output < OUTPUTS; output++)
        body_scale(&fader->bodies[output], 0);
    fader->sounding = false;
}

#include "model/body_stage.h"

#include "base/maths.h"

#define SILENT_BODY_POWER 1e-16F

static void follow(BodyStage *stage, BodyNews news) {
    BodyModel *fresh = mailbox_take(news.models);
    if (fresh) {
        stage->next = *fresh;
        stage->waiting = true;
        mailbox_give_back(news.models, fresh);
    }
    if (stage->waiting && !stage->sounding)
        stage->level = 0;
    if (!stage->waiting || stage->level > 0 || !news.settled || (stage->sounding && !news.at_tick))
        return;
    for (int output = 0; output < OUTPUTS; output++) {
        body_scale(&stage->bodies[output], 0);
        body_set_model(&stage->bodies[output], &stage->next, stage->kernels);
    }
    stage->waiting = false;
    stage->level = stage->sounding ? 0 : 1;
}

/* The input fades so that its start does not ring the modes, and the output so that they can stop.
 */
static void run_body(BodyStage *stage, Body *body, const Block *levels, Block *sound, int frames) {
    Block fed = *sound;
    for (int n = 0; n < frames; n++)
        fed.at[n] *= levels->at[n];
    Block whole = fed;
    body_process(body, stage->kernels, &stage->sums, &whole, frames);
    for (int n = 0; n < frames; n++)
        sound->at[n] += levels->at[n] * (whole.at[n] - fed.at[n]);
}

void body_stage_process(BodyStage *stage, BodyNews news, Block sound[OUTPUTS], int frames) {
    follow(stage, news);
    stage->sounding = sound[0].at[frames - 1] != 0 || sound[1].at[frames - 1] != 0;
    if (!body_runs(&stage->bodies[0]) && !body_runs(&stage->bodies[1])) {
        stage->level = 0;
        return;
    }
    Block levels;
    float step = stage->waiting ? -stage->step : stage->step;
    for (int n = 0; n < frames; n++) {
        stage->level = (float)clamp(stage->level + step, 0, 1);
        levels.at[n] = (float)smooth_step(stage->level);
    }
    for (int output = 0; output < OUTPUTS; output++) {
        if (news.at_tick)
            body_survey(&stage->bodies[output], stage->kernels, SILENT_BODY_POWER);
        run_body(stage, &stage->bodies[output], &levels, &sound[output], frames);
    }
}

void body_stage_clear(BodyStage *stage) {
    for (int output = 0; output < OUTPUTS; output++)
        body_scale(&stage->bodies[output], 0);
    stage->sounding = false;
}

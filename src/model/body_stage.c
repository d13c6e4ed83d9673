#include "model/body_stage.h"

#define SILENT_BODY_POWER 1e-16F

static void set_model(BodyStage *stage, const BodyModel *model) {
    for (int output = 0; output < OUTPUTS; output++)
        body_set_model(&stage->bodies[output], model, stage->kernels);
}

void body_stage_tick(BodyStage *stage, Mailbox *models, bool sounding) {
    BodyModel *fresh = mailbox_take(models);
    if (fresh) {
        stage->next = *fresh;
        mailbox_give_back(models, fresh);
        set_model(stage, NULL);
        stage->waiting_ticks = sounding ? stage->changing_ticks : 1;
    }
    if (stage->waiting_ticks > 0 && --stage->waiting_ticks == 0)
        set_model(stage, &stage->next);
    for (int output = 0; output < OUTPUTS; output++)
        body_survey(&stage->bodies[output], stage->kernels, SILENT_BODY_POWER);
}

void body_stage_process(BodyStage *stage, Block sound[OUTPUTS], int frames) {
    for (int output = 0; output < OUTPUTS; output++)
        body_process(&stage->bodies[output], stage->kernels, &stage->sums, &sound[output], frames);
}

void body_stage_clear(BodyStage *stage) {
    for (int output = 0; output < OUTPUTS; output++)
        body_scale(&stage->bodies[output], 0);
}

#include "model/excitation.h"

#include "base/maths.h"

void excitation_start(Excitation *excitation, const ExcitationModel *model, Blow blow) {
    double share =
        (felt_hardness(blow, model->exponent) - model->softest) / (model->hardest - model->softest);
    double place = clamp(share, 0, 1) * (FELT_POINTS - 1);
    int below = min_int((int)place, FELT_POINTS - 2);
    *excitation = (Excitation){
        .playing = true,
        .at = {model->at[TO_STRING], model->at[TO_CASE]},
        .frames = model->frames,
        .gain = {[TO_STRING] = (float)blow.speed_m_per_s,
                 [TO_CASE] = (float)(blow.speed_m_per_s * blow.knock)},
        .felt = power_curve_filter(
            power_curve_between(model->felt[below], model->felt[below + 1], place - below), 0),
    };
}

void excitation_scale(Excitation *excitation, float gain) {
    for (int to = 0; to < EXCITATIONS; to++) {
        excitation->gain[to] *= gain;
        for (int pass = 0; pass < FELT_PASSES; pass++) {
            excitation->states[pass][to].y *= gain;
            excitation->states[pass][to].v *= gain;
        }
    }
}

void excitation_run(Excitation *excitation, Block out[EXCITATIONS], int frames) {
    Excitation local = *excitation; /* so that its state stays in registers */
    int count = min_int(frames, local.frames - local.frame);
    for (int n = 0; n < count; n++) {
        for (int to = 0; to < EXCITATIONS; to++) {
            float sample = local.gain[to] * local.at[to][local.frame + n];
            for (int pass = 0; pass < FELT_PASSES; pass++)
                sample = section_step(&local.felt, &local.states[pass][to], sample);
            out[to].at[n] += sample;
        }
    }
    local.frame += frames;
    local.playing = local.frame < local.frames;
    *excitation = local;
}

#include "model/damper.h"

#include "base/maths.h"

void damper_move(Damper *damper, const DamperModel *model) {
    damper->lift = (float)clamp(damper_goal(damper, model),
                                damper->lift - damper->haste * model->fall_per_tick,
                                damper->lift + model->rise_per_tick);
}

float damper_damping(const Damper *damper) {
    /* Felt stiffens as it is pressed. This also spreads the half pedal's useful decay times, from
     * seconds to a tenth of one, over its travel. */
    float pressed = 1 - damper->lift;
    return pressed * pressed * pressed;
}

/* A damper: felt that takes time to fall, and damps more the further it settles on the string.
 * How much it takes from each partial is for the string to say. */
#pragma once

#include "base/maths.h"

#include <stdbool.h>

typedef struct {
    float fall_per_tick, rise_per_tick; /* shares of its whole travel */
    bool fitted;                        /* the top keys have none */
} DamperModel;

typedef struct {
    float lift;       /* 0 resting on the string, 1 clear of it */
    float target;     /* where the key and the pedals hold it */
    float fall_speed; /* a factor, for how fast the key was let go */
} Damper;

/* Moves it for one tick, and says whether it has just landed. */
static inline bool damper_move(Damper *damper, const DamperModel *model) {
    float before = damper->lift;
    float target = model->fitted ? damper->target : 1;
    if (before == target)
        return false;
    damper->lift = (float)clamp(target, before - damper->fall_speed * model->fall_per_tick,
                                before + model->rise_per_tick);
    return before > 0 && damper->lift == 0;
}

/* The share of full damping at a lift. Felt stiffens as it is pressed. That also spreads the half
 * pedal's useful decay times, from seconds to a tenth of one, over its travel. */
static inline float damper_damping(float lift) {
    float pressed = 1 - lift;
    return pressed * pressed * pressed;
}

/* A damper: felt that takes time to fall, and damps more the further it settles on the string.
 * How much it takes from each partial is in the string's Poles. */
#pragma once

#include <stdbool.h>

typedef struct {
    float fall_per_tick, rise_per_tick; /* shares of its whole travel */
    bool fitted;                        /* the top keys have none */
} DamperModel;

typedef struct {
    float lift;   /* 0 resting on the string, 1 clear of it */
    float target; /* where the key and the pedals hold it */
    float haste;  /* multiplies the speed of its fall: how fast the key was let go; 1 is usual */
} Damper;

static inline float damper_goal(const Damper *damper, const DamperModel *model) {
    return model->fitted ? damper->target : 1;
}

/* Moves towards its goal for one tick. */
void damper_move(Damper *damper, const DamperModel *model);

/* The share of full damping that applies now. */
float damper_damping(const Damper *damper);

/* Controller moves and program changes, on their way from the audio thread to the calibration
 * thread. Only the latest of each is kept, so any flood fits. */
#pragma once

#include "preset/controller_map.h"

#include <stdatomic.h>

/* Starts as zeros. */
typedef struct {
    atomic_bool any;
    atomic_uint program;             /* 1 more than the program, or 0 */
    atomic_uint moves[CONTROLLERS];  /* flags and a value, or 0 */
    uint8_t last_value[CONTROLLERS]; /* the audio thread's */
} Controls;

typedef struct {
    bool moved;
    bool pressed;        /* as a button, since the last collection */
    bool before_coarse;  /* as a fine value, it belongs to an earlier coarse one */
    bool before_program; /* it came before the program change */
    int value;
} ControlMove;

typedef struct {
    int program; /* or -1 */
    ControlMove moves[CONTROLLERS];
} ControlBatch;

/* [audio] */
void controls_move(Controls *controls, int controller, int value);
void controls_change_program(Controls *controls, int program);

/* [calibration] False if nothing has arrived. */
bool controls_collect(Controls *controls, ControlBatch *batch);

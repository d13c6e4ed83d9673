/* The voicer's desk: the two presets under comparison, their histories, and the requests that read
 * and change them. The calibrator holds the truth, since controllers change it too; the desk
 * follows it. For the panel's own thread. */
#pragma once

#include "engine/calibrator.h"
#include "panel/history.h"
#include "panel/reply.h"

enum { SIDES = 2 }; /* A and B */

/* Starts as zeros. */
typedef struct {
    Calibrator *calibrator; /* not owned */
    History sides[SIDES];   /* B is empty until it is first chosen */
    int side;
    CalibratorNews seen;
    double learning_ends_s;
    cJSON *state; /* as it was last described, without its revision */
    unsigned revision;
} Desk;

bool desk_init(Desk *desk, Calibrator *calibrator, Error *error);
void desk_free(Desk *desk);

/* Catches up with controllers and program changes; true if there were any. */
bool desk_follow(Desk *desk);

/* Each takes a JSON object. docs/panel.md describes them. */
typedef Reply DeskRequest(Desk *desk, const cJSON *request);
DeskRequest desk_get_state, desk_get_key;
DeskRequest desk_set_parameters, desk_set_controllers, desk_act_on_preset;

/* The preset was saved from outside the panel, to the file {"path"}. */
DeskRequest desk_note_save;

/* The preset editor: sides A and B, their undo histories, and the requests that read and change
 * them. MIDI controllers change the preset too, so the calibrator has the master copy, and the
 * editor follows it. For the control thread only. */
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
    CalibratorStatus seen;
    double learning_ends_s;
    cJSON *state; /* as it was last described, without its revision */
    unsigned revision;
} Editor;

bool editor_init(Editor *editor, Calibrator *calibrator, Error *error);
void editor_free(Editor *editor);

/* For a preset that was brought back with its unsaved voicing: reads what its name stands for, to
 * show what differs. */
void editor_find_saved(Editor *editor);

/* Catches up with controllers and program changes; true if there were any. */
bool editor_follow(Editor *editor);

/* Each takes a JSON object. docs/panel.md describes them. */
typedef Reply EditorRequest(Editor *editor, const cJSON *request);
EditorRequest editor_get_state, editor_get_key;
EditorRequest editor_set_parameters, editor_set_controllers, editor_set_tuning,
    editor_act_on_preset;

/* The preset was saved from outside the panel, to the file {"path"}. */
EditorRequest editor_note_save;

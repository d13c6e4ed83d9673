/* The versions of a preset: the present one, and those that undo and redo lead to. */
#pragma once

#include "preset/preset.h"

enum { UNDO_STEPS = 32 }; /* each is a whole preset, in memory that may be locked */

/* What the panel can change of a preset. */
typedef struct {
    Voicing voicing;
    ControllerMap controllers;
    char response_paths[FILE_COUNT][PATH_MAX];
    uint64_t response_fingerprints[FILE_COUNT];
} Editable;

typedef struct {
    Preset *preset;
    Editable saved;   /* as its file has it */
    unsigned load;    /* versions that stem from one load share this */
    bool overwritten; /* its file has since been replaced, or has another tuning */
} Version;

/* Starts as zeros. */
typedef struct {
    Version versions[UNDO_STEPS + 1];
    int count, present;
    unsigned loads;
    int gesture; /* of the last edit, and its time */
    double edited_s;
} History;

void history_free(History *history);

/* The history must not be empty. */
static inline const Version *history_present(const History *history) {
    return &history->versions[history->present];
}

/* Each of these takes over `preset`. Edits of one gesture that follow each other closely, as in
 * dragging a slider, make one step. */
void history_load(History *history, Preset *preset);
void history_edit(History *history, Preset *preset, int gesture, double now_s);

/* Takes over `preset`, a copy of that of `version`, which may be from another history. */
void history_adopt(History *history, Preset *preset, const Version *version);

/* Undo is -1 and redo is 1. */
bool history_can_step(const History *history, int direction);
void history_step(History *history, int direction);

/* The present version was written to the preset `name`. */
void history_save(History *history, const char *name);

/* The present version's file holds `saved`. */
void history_set_saved(History *history, const Preset *saved);

/* Another preset was written to `name`. */
void history_overwrite(History *history, const char *name);

/* Finds a measured response by its path: the one that the present version was saved with, or else
 * the one that it now uses. NULL if neither has that path. */
const Measurement *history_find_response(const History *history, FileId file, const char *path);

bool version_is_unsaved(const Version *version);

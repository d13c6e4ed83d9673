#include "panel/history.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_PAUSE_S 1.0 /* within one gesture */

static void truncate_to(History *self, int count) {
    while (self->count > count)
        free(self->versions[--self->count].preset);
}

void history_free(History *self) {
    truncate_to(self, 0);
}

static void end_gesture(History *self) {
    self->edited_s = -INFINITY;
}

/* Forgets what could be redone, and the oldest step if there is no room. */
static void append(History *self, Version version) {
    truncate_to(self, self->present + 1);
    if (self->count > UNDO_STEPS) {
        free(self->versions[0].preset);
        memmove(self->versions, self->versions + 1, sizeof version * --self->count);
    }
    self->present = self->count++;
    self->versions[self->present] = version;
    end_gesture(self);
}

static void note_editable(Editable *editable, const Preset *preset) {
    editable->voicing = preset->voicing;
    editable->controllers = preset->controllers;
    for (int file = 0; file < FILE_COUNT; file++) {
        snprintf(editable->response_paths[file], PATH_MAX, "%s",
                 measurement_path(preset->files[file]));
        editable->response_fingerprints[file] = measurement_fingerprint(preset->files[file]);
    }
}

void history_load(History *self, Preset *preset) {
    Version version = {.preset = preset, .load = ++self->loads};
    note_editable(&version.saved, preset);
    append(self, version);
}

void history_adopt(History *self, Preset *preset, const Version *version) {
    append(self, (Version){preset, version->saved, ++self->loads, version->overwritten});
}

static bool same_voicing(const Voicing *a, const Voicing *b) {
    for (int id = 0; id < PARAM_COUNT; id++) {
        if (a->whole[id] != b->whole[id])
            return false;
        for (int i = 0; i < KEY_COUNT; i++)
            if (a->by_key[id][i] != b->by_key[id][i])
                return false;
    }
    return true;
}

static bool same_assignment(const Assignment *a, const Assignment *b) {
    if (a->to != ASSIGNED_PARAMETER || b->to != ASSIGNED_PARAMETER)
        return a->to == b->to;
    return a->target.id == b->target.id && a->target.first_key == b->target.first_key &&
           a->target.last_key == b->target.last_key && a->low == b->low && a->high == b->high;
}

static bool is_set_as(const Preset *preset, const Editable *editable) {
    for (int controller = 0; controller < CONTROLLERS; controller++)
        if (!same_assignment(&preset->controllers.of[controller],
                             &editable->controllers.of[controller]))
            return false;
    for (int file = 0; file < FILE_COUNT; file++)
        if (strcmp(measurement_path(preset->files[file]), editable->response_paths[file]) != 0 ||
            measurement_fingerprint(preset->files[file]) != editable->response_fingerprints[file])
            return false;
    return same_voicing(&preset->voicing, &editable->voicing);
}

void history_edit(History *self, Preset *preset, int gesture, double now_s) {
    Version version = *history_present(self);
    Preset *before = version.preset;
    version.preset = preset;
    Editable earlier;
    note_editable(&earlier, before);
    bool changed = !is_set_as(preset, &earlier);
    if (changed && (gesture != self->gesture || now_s - self->edited_s > LONGEST_PAUSE_S)) {
        append(self, version);
    } else {
        self->versions[self->present] = version;
        free(before);
    }
    if (changed) {
        self->gesture = gesture;
        self->edited_s = now_s;
    }
}

bool history_can_step(const History *self, int direction) {
    return self->present + direction >= 0 && self->present + direction < self->count;
}

void history_step(History *self, int direction) {
    self->present += direction;
    end_gesture(self);
}

static bool same_tuning(const TuningTable *a, const TuningTable *b) {
    for (int note = 0; a->by_scale && note < MIDI_NOTES; note++)
        if (a->pitch_hz[note] != b->pitch_hz[note])
            return false;
    return a->by_scale == b->by_scale && a->temperament == b->temperament &&
           (a->root == b->root || !a->temperament);
}

void history_set_saved(History *self, const Preset *saved) {
    Version *present = &self->versions[self->present];
    note_editable(&present->saved, saved);
    present->overwritten = !same_tuning(&present->preset->tuning, &saved->tuning);
}

void history_overwrite(History *self, const char *name) {
    for (Version *version = self->versions; version < self->versions + self->count; version++)
        version->overwritten |= strcmp(version->preset->name, name) == 0;
}

void history_save(History *self, const char *name) {
    history_overwrite(self, name);
    const Version *saved = history_present(self);
    for (Version *version = self->versions; version < self->versions + self->count; version++) {
        if (version->load != saved->load)
            continue;
        snprintf(version->preset->name, sizeof version->preset->name, "%s", name);
        note_editable(&version->saved, saved->preset);
        version->overwritten = false;
    }
    end_gesture(self);
}

const Measurement *history_find_response(const History *self, FileId file, const char *path) {
    const Version *present = history_present(self);
    for (const Version *version = self->versions; version < self->versions + self->count;
         version++) {
        const Measurement *held = version->preset->files[file];
        if (held && strcmp(held->path, path) == 0 &&
            measurement_fingerprint(held) == present->saved.response_fingerprints[file])
            return held;
    }
    const Measurement *own = present->preset->files[file];
    return own && strcmp(own->path, path) == 0 ? own : NULL;
}

bool version_is_unsaved(const Version *version) {
    return version->overwritten || !is_set_as(version->preset, &version->saved);
}

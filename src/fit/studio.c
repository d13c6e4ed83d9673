#include "fit/studio.h"

#include "engine/engine.h"
#include "fit/tables.h"

#include <string.h>

#define RATE_HZ 48000.0
#define LONGEST_IMITATION_S 4.1
#define LATEST_ONSET_S 0.03
#define KNOCK_S 0.58
#define MUTED_DB (-150.0F)

/* Notes start a whole number of these apart, which is a whole number of every cycle in the engine.
 * A note is then the same whichever worker plays it, and whatever came before. */
enum { CYCLE_FRAMES = 1024 };

void studio_reset(Project *project) {
    for (int worker = 0; worker < MOST_WORKERS; worker++) {
        modalpiano_destroy(project->pianos[worker]);
        project->pianos[worker] = NULL;
    }
}

/* A muted partial still moves the string, and so still makes its phantoms. */
static void leave_alone(Preset *preset, Source source) {
    preset->voicing.whole[source == KNOCK_ALONE ? PARAM_LONGITUDINAL : PARAM_KNOCK] = 0;
    preset->voicing.whole[PARAM_SYMPATHY] = 0;
    for (KeyDesign *key = preset->design.keys; key < preset->design.keys + KEY_COUNT; key++)
        for (int n = 0; n < key->measured_partials; n++)
            key->partials[n].level_db = MUTED_DB;
}

static modalpiano *piano_for(Project *project, int worker) {
    if (!project->pianos[worker]) {
        Preset *copy = malloc(sizeof *copy);
        if (!copy)
            return NULL;
        *copy = *project->preset;
        copy->voicing.whole[PARAM_LIMITER] = 0;
        if (project->source != WHOLE_NOTE)
            leave_alone(copy, project->source);
        project->pianos[worker] = engine_create(RATE_HZ, MODALPIANO_OFFLINE, copy, NULL);
        if (project->pianos[worker]) /* or the muted partials would sleep */
            project->pianos[worker]->voices.shortcuts_off = project->source == PHANTOMS_ALONE;
    }
    return project->pianos[worker];
}

bool studio_record(Project *project, int worker, int key, int velocity, double seconds,
                   Clip *clip) {
    *clip = (Clip){0};
    modalpiano *piano = piano_for(project, worker);
    int frames = ((int)((seconds + LATEST_ONSET_S) * RATE_HZ) / CYCLE_FRAMES + 1) * CYCLE_FRAMES;
    if (!piano || !clip_init(clip, 2, frames, RATE_HZ))
        return false;
    modalpiano_send_midi(piano, 0, (uint8_t[]){MIDI_NOTE_ON, key, velocity}, 3);
    modalpiano_render(piano, clip->samples[0], clip->samples[1], frames);
    engine_cut_off(piano);
    clip_start_at_onset(clip);
    clip->frames = min_int(clip->frames, (int)(seconds * RATE_HZ));
    return true;
}

static bool imitate(Project *project, int index, int worker, void *context) {
    (void)context;
    Take *take = &project->takes[index];
    if (!take->recorded)
        return true;
    if (!take->rendered && !(take->rendered = malloc(sizeof(Analysis))))
        return false;
    Series series = model_series(project, &project->keys[take->entry.key - FIRST_KEY]);
    Clip clip;
    bool ok = studio_record(project, worker, take->entry.key, take->entry.velocity,
                            fmin(take->seconds, LONGEST_IMITATION_S), &clip) &&
              analyse(&project->transforms[worker], &clip, &series, take->rendered);
    clip_free(&clip);
    if (ok)
        take->gain_db = power_to_db(take->recorded->early_power / take->rendered->early_power);
    return ok;
}

bool studio_imitate_takes(Project *project, Error *error) {
    studio_reset(project);
    return project_each(project, project->take_count, imitate, NULL, error);
}

static bool hear_source(Project *project, int index, int worker, void *context) {
    (void)context;
    Take *take = &project->takes[index];
    bool knock = project->source == KNOCK_ALONE;
    if (!take->recorded ||
        !(knock || take == loudest_take(&project->keys[take->entry.key - FIRST_KEY])))
        return true;
    Analysis *analysis = malloc(sizeof *analysis);
    Clip clip = {0};
    bool ok =
        analysis &&
        studio_record(project, worker, take->entry.key, take->entry.velocity, KNOCK_S, &clip) &&
        analyse_loudness(&project->transforms[worker], &clip, analysis);
    if (ok)
        memcpy(knock ? take->knock : take->phantoms, analysis->total, sizeof take->knock);
    clip_free(&clip);
    free(analysis);
    return ok;
}

bool studio_hear_alone(Project *project, Source source, Error *error) {
    studio_reset(project);
    project->source = source;
    bool ok = project_each(project, project->take_count, hear_source, NULL, error);
    project->source = WHOLE_NOTE;
    studio_reset(project);
    return ok;
}

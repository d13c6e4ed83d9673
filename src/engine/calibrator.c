#include "engine/calibrator.h"

#include "base/number.h"
#include "base/thread.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

/* The static functions that take the calibrator expect its mutex to be held. */

static void change_parameter(Calibrator *self, ParamTarget target, double value) {
    const Param *param = &PARAMS[target.id];
    bool range = target.first_key != target.last_key;
    if (!range && voicing_get(&self->preset->voicing, target) == value)
        return;
    voicing_set(&self->preset->voicing, target, value);
    self->stale |= param->part;
    self->news.changes++;
    snprintf(self->news.last_change, sizeof self->news.last_change, "%s = %s%s%s",
             param_target_name(target).text, number_rounded(value, 5).text,
             param->unit[0] ? " " : "", param->unit);
}

static void adopt_preset(Calibrator *self) {
    self->own = self->preset->voicing;
    self->stale = PART_ALL;
}

static void change_preset(Calibrator *self, const Preset *preset) {
    *self->preset = *preset;
    adopt_preset(self);
    self->news.changes++;
    snprintf(self->news.last_change, sizeof self->news.last_change, "preset %s", preset->name);
}

static void move_controller(Calibrator *self, int controller, ControlMove move) {
    const Assignment *assignment = &self->preset->controllers.of[controller];
    int position = move.value << POSITION_BITS;
    int coarse = controller - FINE_CONTROLLER_OFFSET;
    if (coarse < 0) {
        self->coarse[controller] = move.value;
    } else if (coarse < FINE_CONTROLLER_OFFSET && assignment->to == ASSIGNED_NOTHING) {
        if (move.before_coarse || self->coarse[coarse] < 0)
            return;
        assignment = &self->preset->controllers.of[coarse];
        position = self->coarse[coarse] << POSITION_BITS | move.value;
        move.pressed = false;
    }
    if (assignment->to == ASSIGNED_SAVE)
        self->news.save_requests += move.pressed;
    if (assignment->to == ASSIGNED_PARAMETER)
        change_parameter(
            self, assignment->target,
            assignment_value(assignment, voicing_get(&self->own, assignment->target), position));
}

static void move_controllers(Calibrator *self, const ControlBatch *batch, bool before_program) {
    for (int controller = 0; controller < CONTROLLERS; controller++)
        if (batch->moves[controller].moved &&
            batch->moves[controller].before_program == before_program)
            move_controller(self, controller, batch->moves[controller]);
}

/* Takes the mutex, and brings the preset up to date with the controllers. */
static void enter(Calibrator *self) {
    pthread_mutex_lock(&self->mutex);
    ControlBatch batch;
    if (!controls_collect(&self->controls, &batch))
        return;
    move_controllers(self, &batch, true);
    if (batch.program >= 0 && self->programs[batch.program])
        change_preset(self, self->programs[batch.program]);
    move_controllers(self, &batch, false);
}

static void leave(Calibrator *self) {
    atomic_store(&self->edited, self->stale != 0);
    pthread_mutex_unlock(&self->mutex);
}

void calibrator_update(Calibrator *self) {
    enter(self);
    self->stale = calibration_run(&self->calibration, self->preset, self->stale);
    leave(self);
}

bool calibrator_init(Calibrator *self, Preset *preset, double rate_hz, const Kernels *kernels,
                     Error *error) {
    pthread_mutex_init(&self->mutex, NULL);
    self->calibration.rate_hz = rate_hz;
    self->calibration.kernels = kernels;
    self->preset = preset;
    memset(self->coarse, -1, sizeof self->coarse);
    adopt_preset(self);
    calibrator_update(self);
    return self->stale == 0 || error_no_memory(error);
}

static void *run_thread(void *argument) {
    Calibrator *self = argument;
    const struct timespec period = {.tv_nsec = (long)(CALIBRATION_PERIOD_S * 1e9)};
    while (!atomic_load(&self->stopping)) {
        calibrator_update(self);
        nanosleep(&period, NULL);
    }
    return NULL;
}

bool calibrator_start_thread(Calibrator *self, Error *error) {
    self->threaded = thread_start(&self->thread, run_thread, self, error);
    return self->threaded;
}

void calibrator_free(Calibrator *self) {
    atomic_store(&self->stopping, true);
    if (self->threaded)
        pthread_join(self->thread, NULL);
    calibration_free(&self->calibration);
    for (int program = 0; program < PROGRAMS; program++)
        free(self->programs[program]);
    free(self->preset);
    pthread_mutex_destroy(&self->mutex);
}

void calibrator_replace(Calibrator *self, Preset *preset) {
    enter(self);
    change_preset(self, preset);
    leave(self);
    free(preset);
}

void calibrator_set_program(Calibrator *self, int program, Preset *preset) {
    enter(self);
    free(self->programs[program]);
    self->programs[program] = preset;
    leave(self);
}

void calibrator_set(Calibrator *self, ParamTarget target, double value) {
    enter(self);
    voicing_set(&self->own, target, value);
    change_parameter(self, target, value);
    leave(self);
}

double calibrator_get(Calibrator *self, ParamTarget target) {
    enter(self);
    double value = voicing_get(&self->preset->voicing, target);
    leave(self);
    return value;
}

Preset *calibrator_snapshot(Calibrator *self, Error *error) {
    Preset *copy = malloc(sizeof *copy);
    if (!copy) {
        error_no_memory(error);
        return NULL;
    }
    enter(self);
    *copy = *self->preset;
    leave(self);
    return copy;
}

CalibratorNews calibrator_news(Calibrator *self) {
    enter(self);
    CalibratorNews news = self->news;
    leave(self);
    return news;
}

#include "engine/calibrator.h"

#include "base/number.h"
#include "dsp/denormals.h"
#include "platform/system.h"

#include <stdio.h>
#include <string.h>

enum { UNMOVED = -1 };     /* as a controller's value or position */
enum { UNDO_CHANNEL = 1 }; /* in the queue of controls, where all moves come on channel 0 */

static const struct {
    unsigned parts;
    int periods;
} SWEEP_PACES[PACES] = {{PART_STRINGS, STRING_PERIODS}, {PART_BOARD | PART_ROOM, RESPONSE_PERIODS}};

/* The static functions that take the calibrator expect its mutex to be held. */

static void change_parameter(Calibrator *self, ParamTarget target, double value) {
    bool range = target.first_key != target.last_key;
    if (range || voicing_get(&self->preset->voicing, target) != value)
        self->stale |= PARAMS[target.id].part;
    voicing_set(&self->preset->voicing, target, value);
}

static void report_parameter(Calibrator *self, ParamTarget target) {
    const char *unit = PARAMS[target.id].unit;
    double value = voicing_get(&self->preset->voicing, target);
    NumberText shown =
        PARAM_CHOICES[target.id] ? param_value_text(target.id, value) : number_rounded(value, 5);
    self->status.changes++;
    snprintf(self->status.last_change, sizeof self->status.last_change, "%s = %s%s%s",
             param_target_name(target).text, shown.text, unit[0] ? " " : "", unit);
}

static void adopt_preset(Calibrator *self) {
    self->own = self->preset->voicing;
    self->stale = PART_ALL;
}

/* Takes over `preset`, which is NULL if there was no memory for it. */
static void change_preset(Calibrator *self, Preset *preset) {
    if (!preset)
        return;
    free(self->preset);
    self->preset = preset;
    adopt_preset(self);
    for (int id = 0; id < PARAM_COUNT; id++)
        atomic_store(&self->turned[id], false);
    self->status.loads++;
    self->status.changes++;
    snprintf(self->status.last_change, sizeof self->status.last_change, "preset %s", preset->name);
}

/* Each key of a range moves about its own value. */
static void turn_knob(Calibrator *self, int controller, int position) {
    const Assignment *assignment = &self->preset->controllers.of[controller];
    if (assignment->to != ASSIGNED_PARAMETER)
        return;
    ParamTarget target = assignment->target;
    for (int key = target.first_key; key <= target.last_key; key++) {
        ParamTarget one = {target.id, key, key};
        double own = voicing_get(&self->own, one);
        double value = position == UNMOVED ? own : assignment_value(assignment, own, position);
        if (position != UNMOVED && value != voicing_get(&self->preset->voicing, one))
            self->status.changed_by[target.id] = (uint8_t)controller;
        change_parameter(self, one, value);
    }
    if (!target.first_key) {
        atomic_store(&self->turns[target.id], (float)self->preset->voicing.whole[target.id]);
        atomic_store(&self->turned[target.id], true);
    }
    report_parameter(self, target);
}

bool calibrator_take_turn(Calibrator *self, ParamId id, float *value) {
    if (!atomic_load(&self->turned[id]) || !atomic_exchange(&self->turned[id], false))
        return false;
    *value = atomic_load(&self->turns[id]);
    return !atomic_load(&self->requested[id]); /* which is about to overrule it */
}

static bool same_target(ParamTarget a, ParamTarget b) {
    return a.id == b.id && a.first_key == b.first_key && a.last_key == b.last_key;
}

static void learn(Calibrator *self, int controller) {
    ParamTarget target = self->status.learner;
    Assignment *map = self->preset->controllers.of;
    for (int other = 0; other < CONTROLLERS; other++)
        if (map[other].to == ASSIGNED_PARAMETER && same_target(map[other].target, target))
            map[other] = (Assignment){.to = ASSIGNED_NOTHING};
    map[controller] =
        (Assignment){ASSIGNED_PARAMETER, target, PARAMS[target.id].min, PARAMS[target.id].max};
    self->status.learning = false;
    self->status.changes++;
    snprintf(self->status.last_change, sizeof self->status.last_change, "controller %d = %s",
             controller, param_target_name(target).text);
}

static void move_controller(Calibrator *self, int controller, int value) {
    const Assignment *map = self->preset->controllers.of;
    int coarse = controller - FINE_CONTROLLER_OFFSET;
    if (self->status.learning)
        learn(self, controller);
    else if (map[controller].to ==
             ASSIGNED_SAVE) /* some buttons send only 127, and never a release */
        self->status.save_requests +=
            value == MIDI_MAX_VALUE ||
            (value >= MIDI_SWITCH_ON && self->last_value[controller] < MIDI_SWITCH_ON);
    else if (map[controller].to == ASSIGNED_PARAMETER)
        turn_knob(self, controller, value << POSITION_BITS);
    else if (coarse >= 0 && coarse < FINE_CONTROLLER_OFFSET && self->last_value[coarse] >= 0)
        turn_knob(self, coarse, self->last_value[coarse] << POSITION_BITS | value);
    self->last_value[controller] = value;
}

static void take_message(void *context, MidiMessage message) {
    Calibrator *self = context;
    if (message.channel == UNDO_CHANNEL) {
        if (self->last_value[message.number] != UNMOVED)
            turn_knob(self, message.number, UNMOVED);
        self->last_value[message.number] = UNMOVED;
    } else if (message.kind == MIDI_CONTROL) {
        move_controller(self, message.number, message.value);
    } else if (self->programs[message.number]) {
        change_preset(self, preset_copy(self->programs[message.number], NULL));
    }
}

void calibrator_undo_controller(Calibrator *self, int controller) {
    midi_queue_push(&self->controls, (MidiMessage){MIDI_CONTROL, UNDO_CHANNEL, controller, 0});
}

static void take_request(Calibrator *self, ParamId id) {
    double value;
    if (atomic_exchange(&self->requested[id], false) &&
        number_parse(number_exact_float(atomic_load(&self->requests[id])).text, &value)) {
        voicing_set(&self->own, (ParamTarget){id, 0, 0}, value);
        change_parameter(self, (ParamTarget){id, 0, 0}, value);
        atomic_store(&self->turned[id], false);
    }
}

void calibrator_request(Calibrator *self, ParamId id, float value) {
    atomic_store(&self->requests[id], value);
    atomic_store(&self->requested[id], true);
    atomic_store(&self->edited, true);
}

/* Takes the mutex, and brings the preset up to date with the controllers. */
static void enter(Calibrator *self) {
    mutex_lock(&self->mutex);
    midi_queue_drain(&self->controls, take_message, self);
    for (int id = 0; id < PARAM_COUNT; id++)
        take_request(self, id);
}

static void leave(Calibrator *self) {
    atomic_store(&self->edited, self->stale != 0);
    mutex_unlock(&self->mutex);
}

/* Frees the tables that were given back, and posts new ones for the `stale` Parts. Returns those
 * that are still stale, for want of memory or of a thread. */
static unsigned make_tables(Calibrator *self, unsigned stale) {
    FloatMode outer = denormals_flush();
    unsigned failed = 0;
    board_calibration_collect(&self->board);
    mailbox_collect(&self->settings);
    if (stale & (PART_SETTINGS | PART_STRINGS)) {
        Settings *settings = settings_create(self->preset, self->board.rate_hz);
        if (settings)
            mailbox_post(&self->settings, settings);
        failed |= settings ? 0 : PART_SETTINGS;
    }
    if (stale & PART_BOARD) /* measured partials are set against the board's ripple */
        stale |= PART_STRINGS;
    if (stale & PART_BOARD && !calibrate_board(&self->board, self->preset, &self->failure))
        failed |= PART_BOARD;
    if (!sources_calibrate(self->sources, self->preset, stale & ~failed, &self->board))
        failed |= stale & ~PART_ROOM;
    if (stale & PART_ROOM && !calibrate_room(&self->board, self->preset, &self->failure))
        failed |= PART_ROOM;
    float_mode_set(outer);
    return failed;
}

void calibrator_update(Calibrator *self) {
    enter(self);
    self->stale = make_tables(self, self->stale);
    leave(self);
}

void calibrator_update_patiently(Calibrator *self) {
    enter(self);
    unsigned later = board_calibration_waiting(&self->board);
    for (int pace = 0; pace < PACES; pace++) {
        int *resting = &self->resting_periods[pace];
        if (*resting > 0 && self->stale != PART_ALL) /* a new preset never waits */
            later |= SWEEP_PACES[pace].parts;
        *resting -= *resting > 0;
        if (self->stale & ~later & SWEEP_PACES[pace].parts)
            *resting = SWEEP_PACES[pace].periods - 1;
    }
    later &= self->stale;
    self->stale = make_tables(self, self->stale & ~later) | later;
    leave(self);
}

bool calibrator_init(Calibrator *self, Preset *preset, Sources *sources, Error *error) {
    mutex_init(&self->mutex);
    self->sources = sources;
    self->preset = preset;
    memset(self->last_value, UNMOVED, sizeof self->last_value);
    if (!midi_queue_init(&self->controls) ||
        !sources_init(sources, self->board.kernels, self->board.rate_hz))
        return error_no_memory(error);
    adopt_preset(self);
    calibrator_update(self);
    if (self->failure.cause)
        return FAIL(error, SYSTEM, "%s", self->failure.message);
    return self->stale == 0 || error_no_memory(error);
}

static void *run_thread(void *argument) {
    Calibrator *self = argument;
    while (!atomic_load(&self->stopping)) {
        atomic_store(&self->updating, true);
        if (!atomic_load(&self->in_step))
            calibrator_update_patiently(self);
        atomic_store(&self->updating, false);
        clock_sleep_s(CALIBRATION_PERIOD_S);
    }
    return NULL;
}

static bool has_work(Calibrator *self) {
    bool any = !midi_queue_is_empty(&self->controls);
    for (int id = 0; id < PARAM_COUNT; id++)
        any |= atomic_load(&self->requested[id]);
    return any;
}

void calibrator_await(Calibrator *self, double longest_s) {
    const double nap_s = 0.001;
    int naps = has_work(self) ? (int)(longest_s / nap_s) : 0;
    while (naps-- > 0 && (has_work(self) || atomic_load(&self->updating)))
        clock_sleep_s(nap_s);
}

bool calibrator_start_thread(Calibrator *self, Error *error) {
    self->threaded = thread_start(&self->thread, run_thread, self, error);
    return self->threaded;
}

void calibrator_free(Calibrator *self) {
    atomic_store(&self->stopping, true);
    if (self->threaded)
        thread_join(&self->thread);
    mailbox_post(&self->settings, NULL);
    board_calibration_free(&self->board);
    sources_free(self->sources);
    midi_queue_free(&self->controls);
    for (int program = 0; program < PROGRAMS; program++)
        free(self->programs[program]);
    free(self->preset);
    mutex_free(&self->mutex);
}

void calibrator_replace(Calibrator *self, Preset *preset) {
    enter(self);
    change_preset(self, preset);
    leave(self);
}

void calibrator_set_program(Calibrator *self, int program, Preset *preset) {
    enter(self);
    free(self->programs[program]);
    self->programs[program] = preset;
    leave(self);
}

void calibrator_set_all(Calibrator *self, const ParamEdit *edits, int count) {
    enter(self);
    for (const ParamEdit *edit = edits; edit < edits + count; edit++) {
        voicing_set(&self->own, edit->target, edit->value);
        change_parameter(self, edit->target, edit->value);
        report_parameter(self, edit->target);
    }
    leave(self);
}

void calibrator_set(Calibrator *self, ParamTarget target, double value) {
    calibrator_set_all(self, &(ParamEdit){target, value}, 1);
}

bool calibrator_set_measurement(Calibrator *self, FileId file, const Measurement *measurement,
                                Error *error) {
    const Param *param = &FILE_PARAMS[file].param;
    enter(self);
    bool ok = preset_set_file(&self->preset, file, measurement, error);
    if (ok) {
        self->stale |= param->part;
        self->status.changes++;
        snprintf(self->status.last_change, sizeof self->status.last_change, "%s = %.*s", param->id,
                 NAME_MAX, measurement ? file_name(measurement->path) : "none");
    }
    leave(self);
    return ok;
}

bool calibrator_load_measurement(Calibrator *self, FileId file, const char *path, Error *error) {
    Measurement *measurement;
    bool ok = measurement_load(file, path, NULL, &measurement, error) &&
              calibrator_set_measurement(self, file, measurement, error);
    free(measurement);
    return ok;
}

void calibrator_set_controllers(Calibrator *self, const ControllerMap *map) {
    enter(self);
    self->preset->controllers = *map;
    self->status.changes++;
    leave(self);
}

void calibrator_set_tuning(Calibrator *self, const TuningTable *tuning) {
    enter(self);
    self->preset->tuning = *tuning;
    self->stale = PART_ALL;
    self->status.changes++;
    leave(self);
}

void calibrator_learn(Calibrator *self, const ParamTarget *target) {
    enter(self);
    self->status.learning = target != NULL;
    if (target)
        self->status.learner = *target;
    leave(self);
}

void calibrator_rename(Calibrator *self, const char *name) {
    enter(self);
    snprintf(self->preset->name, sizeof self->preset->name, "%s", name);
    leave(self);
}

double calibrator_get(Calibrator *self, ParamTarget target) {
    enter(self);
    double value = voicing_get(&self->preset->voicing, target);
    leave(self);
    return value;
}

Preset *calibrator_snapshot(Calibrator *self, Error *error) {
    enter(self);
    Preset *copy = preset_copy(self->preset, error);
    leave(self);
    return copy;
}

CalibratorStatus calibrator_status(Calibrator *self) {
    enter(self);
    CalibratorStatus status = self->status;
    leave(self);
    return status;
}

/* The calibration-rate handler. It owns the preset, applies edits and controllers to it, and sends
 * the audio thread new tables: live, from its own thread; offline, when the audio thread says. */
#pragma once

#include "engine/sources.h"
#include "midi/message.h"
#include "platform/system.h"

#define CALIBRATION_PERIOD_S 0.02

/* The periods from one set of tables of a live sweep to the next. A soundboard or room is costly,
 * and what it changes takes that long to ring out. */
enum { STRING_PERIODS = 3, RESPONSE_PERIODS = 8, PACES = 2 };

enum { PROGRAMS = 128 };

/* What the player did last, for a display. */
typedef struct {
    unsigned changes;                /* counts every change of a parameter or of the preset */
    char last_change[NAME_MAX + 64]; /* such as "string.decay = 1.4 x", or "" */
    unsigned save_requests;          /* counts presses of the controller that saves */
    unsigned loads;                  /* counts changes of the whole preset */
    bool learning;                   /* the next controller to move will be given `learner` */
    ParamTarget learner;
    uint8_t changed_by[PARAM_COUNT]; /* the last controller that changed each parameter, or 0 */
} CalibratorStatus;

/* Starts as zeros, but for what `board` needs. */
typedef struct {
    BoardCalibration board; /* of these three, the audio thread uses only the mailboxes */
    Sources *sources;
    Mailbox settings;
    Error failure;       /* of the last soundboard or room that could not be made */
    MidiQueue controls;  /* controllers and program changes, from the audio thread */
    atomic_bool edited;  /* by a control thread, since the last update */
    atomic_bool in_step; /* the audio thread calibrates, and the calibration thread rests */

    _Atomic float requests[PARAM_COUNT]; /* from the audio thread, where `requested` */
    atomic_bool requested[PARAM_COUNT];
    _Atomic float turns[PARAM_COUNT]; /* by a controller, to the audio thread, where `turned` */
    atomic_bool turned[PARAM_COUNT];

    Mutex mutex; /* guards the rest; never taken by a live audio thread */
    Preset *preset;
    Voicing own;                 /* the voicing without the controllers: what mid-travel gives */
    unsigned stale;              /* Parts */
    int resting_periods[PACES];  /* until the next tables of a live sweep may be made */
    int last_value[CONTROLLERS]; /* or -1 */
    Preset *programs[PROGRAMS];
    CalibratorStatus status;

    Thread thread;
    bool threaded;
    atomic_bool updating, stopping;
} Calibrator;

/* Takes over `preset`, and makes the sources and the first tables. calibrator_free() is safe after
 * a failure. */
bool calibrator_init(Calibrator *calibrator, Preset *preset, Sources *sources, Error *error);
bool calibrator_start_thread(Calibrator *calibrator, Error *error);
void calibrator_free(Calibrator *calibrator);

/* Applies what has arrived, and posts whatever tables it changes. */
void calibrator_update(Calibrator *calibrator);

/* The same for a live piano, once in each period. Costly tables are put off for a few periods after
 * the last, and a filter also while a convolver has yet to take that. */
void calibrator_update_patiently(Calibrator *calibrator);

/* [audio] Sets a parameter of the whole piano, to the shortest decimal that rounds to `value`. The
 * value is within the parameter's range. */
void calibrator_request(Calibrator *calibrator, ParamId id, float value);

/* [audio] Whether a controller has set a parameter of the whole piano since the last call, and to
 * what. */
bool calibrator_take_turn(Calibrator *calibrator, ParamId id, float *value);

/* [audio, with time in hand] Sleeps until the calibration thread has dealt with every controller
 * and request so far, or for `longest_s`. It neither locks nor allocates. */
void calibrator_await(Calibrator *calibrator, double longest_s);

/* [audio] Puts what a controller has changed back to the preset's own value. */
void calibrator_undo_controller(Calibrator *calibrator, int controller);

/* The rest is for control threads. */

/* Takes over `preset`. */
void calibrator_replace(Calibrator *calibrator, Preset *preset);

/* Takes over `preset`, for a program change from 0 to 127 to select. */
void calibrator_set_program(Calibrator *calibrator, int program, Preset *preset);

/* `value` has passed param_check(). */
void calibrator_set(Calibrator *calibrator, ParamTarget target, double value);
double calibrator_get(Calibrator *calibrator, ParamTarget target);

/* Sets several parameters at once, so that no table is made from only some of them. */
typedef struct {
    ParamTarget target;
    double value;
} ParamEdit;
void calibrator_set_all(Calibrator *calibrator, const ParamEdit *edits, int count);

/* Copies `measurement`, or NULL for none, for a file parameter. */
bool calibrator_set_measurement(Calibrator *calibrator, FileId file, const Measurement *measurement,
                                Error *error);

/* Reads the file of that path into it. */
bool calibrator_load_measurement(Calibrator *calibrator, FileId file, const char *path,
                                 Error *error);

void calibrator_set_controllers(Calibrator *calibrator, const ControllerMap *map);
void calibrator_set_tuning(Calibrator *calibrator, const TuningTable *tuning);

/* Gives `target` to the next controller that moves, in place of any it has. NULL gives that up. */
void calibrator_learn(Calibrator *calibrator, const ParamTarget *target);

void calibrator_rename(Calibrator *calibrator, const char *name);

/* A copy of the preset as it is voiced now, for free(). */
Preset *calibrator_snapshot(Calibrator *calibrator, Error *error);

CalibratorStatus calibrator_status(Calibrator *calibrator);

/* A plug-in whose host has numbered controls and no way to name a file, as in CLAP and VST3.
 *
 * Pianos, tunings and key maps are chosen from lists, and a thread of its own reads their files.
 * Unlike LV2's, these hosts can be told that a knob has moved, so the knobs follow a new piano and
 * the MIDI controllers. */
#pragma once

#include "plugin/description.h"
#include "plugin/plugin.h"
#include "plugin/state.h"

typedef struct {
    atomic_int wanted; /* the place that the host has set */
    atomic_int loaded; /* the last that has been dealt with */

    /* Under the mutex of Controls. */
    char *names[LIST_PLACES];
    int count;
    ControlText label; /* of the place `loaded`, where that is not its name here; else "" */
} List;

/* How an adapter hears from the controls, on any thread but a live audio thread. */
typedef struct {
    void (*complain)(void *context, const char *message); /* of what could not be done */
    void (*loaded)(void *context); /* a list has moved, so values and text may differ; or NULL */
    void *context;
} Adapter;

typedef struct {
    Plugin plugin;
    Control order[CONTROLS];    /* as they are shown */
    uint32_t numbers[CONTROLS]; /* by control */
    Adapter adapter;

    atomic_bool set_since_choice[PARAM_COUNT]; /* so that a piano that is slow to load spares it */
    atomic_bool unreported[PARAM_COUNT];
    atomic_uint tail_frames;

    Mutex mutex;
    List lists[CHOICES];
    Semaphore work;
    Thread loader;
    bool has_loader;
    atomic_bool stopping;
} Controls;

/* `controls` starts as zeros. A failure has been complained of, and controls_free() must follow. */
bool controls_init(Controls *controls, Adapter adapter);
void controls_free(Controls *controls);

/* [control, between blocks] Sets the rate, and resets the piano. */
bool controls_activate(Controls *controls, double rate_hz);

/* [any thread] False if no control has that number. */
bool controls_find(const Controls *controls, uint32_t number, Control *control);
double controls_get(Controls *controls, Control control);
double controls_initial(const Controls *controls, Control control);

/* [audio] In place of plugin_begin_block(). */
void controls_begin_block(Controls *controls, float *left, float *right, uint32_t frames,
                          bool exporting);

/* [audio] The host sets a control: between blocks, or at a frame of one. */
void controls_set(Controls *controls, Control control, double value);
void controls_set_at(Controls *controls, int64_t frame, Control control, double value);

/* [audio] Offers the host each knob that has moved without it. One that `report` refuses is offered
 * again next time. */
typedef bool Report(void *context, ParamId id, double value);
void controls_report(Controls *controls, Report *report, void *context);

/* [control] A value as text, and back. */
ControlText controls_text(Controls *controls, Control control, double value);
bool controls_parse(Controls *controls, Control control, const char *text, double *value);

/* [control] The state, through the host's stream. A failure is reported, and changes nothing. */
bool controls_save(Controls *controls, Stream stream);
bool controls_restore(Controls *controls, Stream stream);

/* One instance of the LV2 plug-in. It cannot move its own control ports, so a knob may show another
 * value than is heard. */
#pragma once

#include "lv2/ports.h"
#include "plugin/plugin.h"

#include <lv2/atom/atom.h>
#include <lv2/atom/forge.h>
#include <lv2/log/logger.h>
#include <lv2/urid/urid.h>
#include <lv2/worker/worker.h>

typedef struct {
    LV2_URID midi_event, atom_int, atom_float, atom_string, state_format, state_preset;
    LV2_URID state_knobs[PARAM_COUNT];
} Urids;

typedef struct {
    LV2_URID key;
    char path[PATH_MAX];
    bool due; /* the host has yet to be told it */
} PathProperty;

/* See lv2/paths.h. */
typedef struct {
    const LV2_Worker_Schedule *schedule; /* or NULL */
    LV2_Atom_Sequence *port;             /* or NULL */
    LV2_Atom_Forge forge;
    LV2_URID patch_get, patch_set, patch_property, patch_value;
    PathProperty properties[PATHS];
} Paths;

typedef struct {
    Plugin plugin;
    LV2_Log_Logger logger;
    Urids urids;

    const LV2_Atom_Sequence *midi;
    float *left, *right;
    const float *freewheel;          /* or NULL */
    const float *knobs[PARAM_COUNT]; /* by parameter; each may be NULL */
    ParamId knob_order[PARAM_COUNT];
    Paths paths;
} Instance;

/* Tells the host's log, or else standard error, what could not be done. */
void instance_complain(Instance *instance, const char *action, const Error *error);

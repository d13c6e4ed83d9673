/* What the plug-in and its description agree on: its names and its ports.
 *
 * Each parameter is a knob, that is a control port, because those are what every host shows and
 * automates. Sessions refer to a port by its index or its symbol, so both are kept for good, and
 * knobs have an order of their own that only grows at its end. */
#pragma once

#include "plugin/description.h"

#define PLUGIN_URI "urn:modalpiano:piano"
#define PRESET_URI_PREFIX "urn:modalpiano:preset:"

/* The keys of the state. */
#define STATE_FORMAT_URI PLUGIN_URI "#format"     /* an Int */
#define STATE_PRESET_URI PLUGIN_URI "#preset"     /* a String, the text of a preset */
#define STATE_KNOB_URI_PREFIX PLUGIN_URI "#knob_" /* and a symbol: a Float; see lv2/state.h */

/* A property for each file parameter, and after those for each Choice. Each is a Path, and a key of
 * the state too. */
enum { FIRST_CHOICE_PATH = FILE_COUNT, PATHS = FIRST_CHOICE_PATH + CHOICES };
extern const char *const PATH_URIS[PATHS];

enum { STATE_FORMAT = 1 };

enum { PORT_MIDI, PORT_LEFT, PORT_RIGHT, PORT_FREEWHEEL, PORT_NOTIFY, PORT_FIRST_KNOB };

/* Fills in the parameter of each knob. Returns how many knobs have a fixed place; the rest follow
 * in the order of the parameter table. */
int knob_order(ParamId params[PARAM_COUNT]);

/* Such as "string_decay". */
ParamName knob_symbol(ParamId id);

/* What hosts show of the plug-in: its name, and its controls with their groups, titles and text. */
#pragma once

#include "plugin/choices.h"

#define PLUGIN_NAME "modalpiano"
#define PLUGIN_AUTHOR "the modalpiano developers"
#define PLUGIN_SUMMARY "A physically modelled piano."

/* A control is a parameter's knob, numbered by its ParamId, or after those the list of a Choice. */
typedef int Control;
enum { FIRST_LIST = PARAM_COUNT, CONTROLS = FIRST_LIST + CHOICES };

/* Hosts keep a list's place, or its share of the range. So the range is the same on every computer,
 * whatever is in the user's folders. */
enum { LIST_PLACES = 128 };

/* A list has only an id, a range and a scale. */
Param control_param(Control control);

/* The number by which CLAP and VST3 hosts keep a control. It is a hash of its id, so it is kept for
 * good too. It is at least FIRST_CONTROL_NUMBER, and below 2^31. */
uint32_t control_number(Control control);
enum { FIRST_CONTROL_NUMBER = 1 << 30 };

/* "hammer.strike_point" becomes "Hammer strike point". */
ParamName title_of(const char *id);
ParamName control_title(Control control);

/* The first group has the controls of everyday use. Each of the others is a part of the piano. */
enum { GROUPS = 12 };
const char *group_title(int group);
int control_group(Control control);

/* Group by group, as they are to be shown. */
void control_order(Control order[CONTROLS]);

bool control_is_switch(Control control);
bool control_is_named(Control control); /* its values have names */
bool control_is_logarithmic(Control control);

/* Between a value and its share of the knob's travel, from 0 to 1. Both are held to their range. */
double control_share(Control control, double value);
double control_value(Control control, double share);

typedef struct {
    char text[256];
} ControlText;

/* A knob's value as a number without its unit, or as the name of a choice. */
ControlText knob_text(ParamId id, double value);

/* Reads that, and passes over a unit. The value is held to the range. */
bool knob_parse(ParamId id, const char *text, double *value);

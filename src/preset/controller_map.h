/* Which MIDI controller voices what. */
#pragma once

#include "preset/params.h"

enum {
    CONTROLLERS = 128,
    FINE_CONTROLLER_OFFSET = 32, /* controller n + 32 carries the low bits of n, for n below 32 */
    POSITION_BITS = 7,           /* in each of the two */
};

typedef enum { ASSIGNED_NOTHING, ASSIGNED_PARAMETER, ASSIGNED_SAVE } Assigned;

typedef struct {
    Assigned to;
    ParamTarget target;
    double low, high; /* the values at the two ends of its travel */
} Assignment;

typedef struct {
    Assignment of[CONTROLLERS];
} ControllerMap;

void controller_map_init(ControllerMap *map);

/* Whether the piano gives the controller its standard meaning, so that it cannot be assigned. */
bool controller_is_reserved(int controller);

/* Reads "none", "save", or a parameter with an optional low and high value. */
bool controller_map_assign(ControllerMap *map, int controller, const char *text, Error *error);

/* The value at a 14-bit position. Mid-travel gives `own`, the preset's value, or the middle of
 * a range that leaves it out or ends at it. */
double assignment_value(const Assignment *assignment, double own, int position);

#include "preset/controller_map.h"

#include "base/maths.h"
#include "base/number.h"
#include "base/text.h"

#include <stdio.h>
#include <string.h>

enum {
    MIDDLE_POSITION = 64 << POSITION_BITS,
    TOP_POSITION = 127 << POSITION_BITS, /* so that a 7-bit controller reaches the end */
    DEFAULT_SAVE_CONTROLLER = 119,
    FIRST_MODE_MESSAGE = 120,
};

static Assignment whole_range(ParamTarget target) {
    return (Assignment){ASSIGNED_PARAMETER, target, PARAMS[target.id].min, PARAMS[target.id].max};
}

void controller_map_init(ControllerMap *map) {
    memset(map, 0, sizeof *map);
    for (int id = 0; id < PARAM_COUNT; id++)
        if (PARAMS[id].controller)
            map->of[PARAMS[id].controller] = whole_range((ParamTarget){id, 0, 0});
    map->of[DEFAULT_SAVE_CONTROLLER].to = ASSIGNED_SAVE;
}

bool controller_is_reserved(int controller) {
    /* Bank select, data entry, volume, expression, the pedals, the velocity prefix, and parameter
     * numbers. */
    static const int reserved[] = {0,  32, 6,  38, 7,  39, 11, 43,  64,
                                   66, 67, 88, 96, 97, 98, 99, 100, 101};
    for (int i = 0; i < COUNT_OF(reserved); i++)
        if (controller == reserved[i])
            return true;
    return controller >= FIRST_MODE_MESSAGE;
}

static bool parse_assignment(const char *text, Assignment *assignment, Error *error) {
    char name[sizeof(ParamName)];
    size_t length = strcspn(text, " \t");
    snprintf(name, sizeof name, "%.*s", (int)length, text);
    ParamTarget target;
    if (!param_target_parse(name, &target, error))
        return false;
    *assignment = whole_range(target);
    const char *range = text + length;
    if (!*range)
        return true;
    if (!number_scan(&range, &assignment->low) || !number_parse(range, &assignment->high))
        return FAIL(error, ARGUMENT, "expected a low and a high value after %s, not '%s'", name,
                    text + length + 1);
    return param_check(target.id, assignment->low, error) &&
           param_check(target.id, assignment->high, error);
}

bool controller_map_assign(ControllerMap *map, int controller, const char *text, Error *error) {
    if (controller < 0 || controller >= CONTROLLERS)
        return FAIL(error, ARGUMENT, "controllers are numbered from 0 to 127");
    if (controller_is_reserved(controller))
        return FAIL(error, ARGUMENT, "controller %d has a standard meaning, and cannot be assigned",
                    controller);
    Assignment assignment = {.to = ASSIGNED_NOTHING};
    if (text_same_word(text, "save"))
        assignment.to = ASSIGNED_SAVE;
    else if (!text_same_word(text, "none") && !parse_assignment(text, &assignment, error))
        return false;
    map->of[controller] = assignment;
    return true;
}

static double between(const Param *param, double from, double to, double share) {
    bool geometric = param->scale == SCALE_RATIO && from > 0 && to > 0;
    return geometric ? from * pow(to / from, share) : lerp(from, to, share);
}

double assignment_value(const Assignment *assignment, double own, int position) {
    const Param *param = &PARAMS[assignment->target.id];
    /* Beyond an end the knob would turn back, and at an end half of its travel would be dead. */
    if ((own - assignment->low) * (own - assignment->high) >= 0)
        own = between(param, assignment->low, assignment->high, 0.5);
    bool upper = position > MIDDLE_POSITION;
    double end = upper ? assignment->high : assignment->low;
    double share = (double)(position - MIDDLE_POSITION) /
                   (upper ? TOP_POSITION - MIDDLE_POSITION : -MIDDLE_POSITION);
    if (share >= 1)
        return end;
    double value = between(param, own, end, share);
    return param->scale == SCALE_WHOLE ? round(value) : clamp(value, param->min, param->max);
}

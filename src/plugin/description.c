#include "plugin/description.h"

#include "base/maths.h"
#include "base/text.h"

enum { SHOWN_DIGITS = 5, MOST_PARTS = 3 };

/* A part is what comes before the dot of an id. One that is not named here joins the last group. */
static const struct {
    const char *title;
    const char *parts[MOST_PARTS];
} GROUP_TABLE[] = {
    {"Main", {NULL}},
    {"Room", {"room.", "listener.", "lid."}},
    {"Equaliser", {"eq."}},
    {"Tuning", {"tuning."}},
    {"Pedals", {"pedal."}},
    {"Hammers", {"hammer."}},
    {"Strings", {"string."}},
    {"Action", {"damper.", "noise.", "velocity."}},
    {"Soundboard", {"soundboard."}},
    {"Layer", {"layer.", "piano."}},
    {"Effects", {"adaptive.", "phaser."}},
    {"Output", {"output.", "engine."}},
};
_Static_assert(COUNT_OF(GROUP_TABLE) == GROUPS, "the count is right");

/* Eight, which is one page of most control surfaces. */
static const Control EVERYDAY[] = {FIRST_LIST + CHOICE_PIANO, PARAM_VOLUME,    PARAM_VELOCITY_CURVE,
                                   PARAM_DYNAMIC_RANGE,       PARAM_LID,       PARAM_DISTANCE,
                                   PARAM_ROOM_SPACE,          PARAM_ROOM_LEVEL};

Param control_param(Control control) {
    if (control < FIRST_LIST)
        return PARAMS[control];
    return (Param){.id = CHOICE_KINDS[control - FIRST_LIST].id,
                   .unit = "",
                   .max = LIST_PLACES - 1,
                   .scale = SCALE_WHOLE};
}

uint32_t control_number(Control control) {
    const char *id = control_param(control).id;
    return FIRST_CONTROL_NUMBER + text_hash(id, strlen(id)) % FIRST_CONTROL_NUMBER;
}

static bool is_in_capitals(const char *word, size_t length) {
    return length == 1 || (length == 2 && text_starts_with(word, "eq")) ||
           (length == 3 && text_starts_with(word, "fir"));
}

ParamName title_of(const char *id) {
    ParamName title;
    snprintf(title.text, sizeof title.text, "%s", id);
    for (char *word = title.text; *word;) {
        size_t length = strcspn(word, "._");
        size_t capitals = is_in_capitals(word, length) ? length : word == title.text;
        for (size_t i = 0; i < capitals; i++)
            if (word[i] >= 'a' && word[i] <= 'z') /* toupper() follows the host's locale */
                word[i] += 'A' - 'a';
        word += length;
        if (*word)
            *word++ = ' ';
    }
    return title;
}

ParamName control_title(Control control) {
    return title_of(control < FIRST_LIST ? PARAMS[control].id
                                         : CHOICE_KINDS[control - FIRST_LIST].title);
}

const char *group_title(int group) {
    return GROUP_TABLE[group].title;
}

int control_group(Control control) {
    for (int i = 0; i < COUNT_OF(EVERYDAY); i++)
        if (EVERYDAY[i] == control)
            return 0;
    const char *id = control < FIRST_LIST ? PARAMS[control].id : "tuning.";
    for (int group = 0; group < GROUPS; group++)
        for (int i = 0; i < MOST_PARTS && GROUP_TABLE[group].parts[i]; i++)
            if (text_starts_with(id, GROUP_TABLE[group].parts[i]))
                return group;
    return GROUPS - 1;
}

void control_order(Control order[CONTROLS]) {
    memcpy(order, EVERYDAY, sizeof EVERYDAY);
    int count = COUNT_OF(EVERYDAY);
    for (int group = 1; group < GROUPS; group++)
        for (Control control = 0; control < CONTROLS; control++)
            if (control_group(control) == group)
                order[count++] = control;
}

bool control_is_switch(Control control) {
    Param param = control_param(control);
    return param.scale == SCALE_WHOLE && param.min == 0 && param.max == 1 &&
           (!PARAM_CHOICES[control] || strcmp(PARAM_CHOICES[control][1], "on") == 0);
}

bool control_is_named(Control control) {
    return control >= FIRST_LIST || PARAM_CHOICES[control];
}

bool control_is_logarithmic(Control control) {
    Param param = control_param(control);
    return param.scale == SCALE_RATIO && param.min > 0;
}

/* NaN becomes `low`. */
static double held(double value, double low, double high) {
    return value > low ? fmin(value, high) : low;
}

double control_share(Control control, double value) {
    Param param = control_param(control);
    value = held(value, param.min, param.max);
    if (control_is_logarithmic(control))
        return log(value / param.min) / log(param.max / param.min);
    return (value - param.min) / (param.max - param.min);
}

double control_value(Control control, double share) {
    Param param = control_param(control);
    share = held(share, 0, 1);
    double span = param.max - param.min;
    if (param.scale == SCALE_WHOLE) /* by VST3's rule, each step has an equal share */
        return param.min + fmin(floor(share * (span + 1)), span);
    if (control_is_logarithmic(control))
        return fmin(param.min * pow(param.max / param.min, share), param.max);
    return param.min + share * span;
}

ControlText knob_text(ParamId id, double value) {
    const Param *param = &PARAMS[id];
    double step = param->scale == SCALE_WHOLE ? 1 : 1e-4; /* hides a host's rounding around 0 */
    value = step * round(held(value, param->min, param->max) / step) + 0.0; /* and never "-0" */
    ControlText text;
    snprintf(text.text, sizeof text.text, "%s",
             PARAM_CHOICES[id] ? PARAM_CHOICES[id][(int)value]
                               : number_rounded(value, SHOWN_DIGITS).text);
    return text;
}

bool knob_parse(ParamId id, const char *text, double *value) {
    if (!number_scan(&text, value))
        return param_value_parse(id, text, value, NULL);
    *value = held(*value, PARAMS[id].min, PARAMS[id].max);
    if (PARAMS[id].scale == SCALE_WHOLE)
        *value = round(*value);
    return true;
}

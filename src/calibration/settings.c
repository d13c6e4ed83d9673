#include "calibration/settings.h"

#include "base/maths.h"

#include <stdlib.h>

static Settings settings_of(const Voicing *voicing) {
    const double *value = voicing->whole;
    return (Settings){
        .touch = {value[PARAM_VELOCITY_CURVE], value[PARAM_DYNAMIC_RANGE], value[PARAM_SOFT_PEDAL]},
        .transpose = (int)value[PARAM_TRANSPOSE],
        .pedal_inverted = value[PARAM_PEDAL_INVERT] != 0,
        .lift_start = (float)value[PARAM_PEDAL_LIFT_START],
        /* An end at or below the start makes the pedal a switch. */
        .lift_end = (float)fmax(value[PARAM_PEDAL_LIFT_END], value[PARAM_PEDAL_LIFT_START] + 1),
        .gain = (float)db_to_gain(value[PARAM_VOLUME]),
        .width = (float)value[PARAM_WIDTH],
        .limited = value[PARAM_LIMITER] != 0,
        .polyphony = (int)value[PARAM_POLYPHONY],
        .piano_level = (float)value[PARAM_PIANO_LEVEL],
        .adaptive = adaptive_design(voicing),
        .phaser = phaser_design(voicing),
    };
}

Settings *settings_create(const Voicing *voicing, LayerCache *cache, double rate_hz) {
    Settings *settings = malloc(sizeof *settings);
    if (!settings)
        return NULL;
    *settings = settings_of(voicing);
    if (layer_design(&settings->layer, voicing, cache, rate_hz))
        return settings;
    free(settings);
    return NULL;
}

#include "lv2/ports.h"

#include "base/maths.h"

#include <stdio.h>
#include <string.h>

const char *const PATH_URIS[PATHS] = {
    [FILE_BOARD] = PLUGIN_URI "#soundboard_file",
    [FILE_ROOM] = PLUGIN_URI "#room_file",
    [FIRST_CHOICE_PATH + CHOICE_PIANO] = PLUGIN_URI "#piano_file",
    [FIRST_CHOICE_PATH + CHOICE_TUNING] = PLUGIN_URI "#scale_file",
    [FIRST_CHOICE_PATH + CHOICE_KEY_MAP] = PLUGIN_URI "#key_map_file",
};

/* Add a new parameter at the end. Never move or remove one. */
// clang-format off
static const ParamId FIXED_ORDER[] = {
    PARAM_HARDNESS_SOFT,
    PARAM_HARDNESS_MEDIUM,
    PARAM_HARDNESS_LOUD,
    PARAM_HAMMER_MASS,
    PARAM_STRIKE_POINT,
    PARAM_KNOCK,
    PARAM_DETUNE,
    PARAM_INHARMONICITY,
    PARAM_DECAY,
    PARAM_DECAY_SLOPE,
    PARAM_LONGITUDINAL,
    PARAM_SYMPATHY,
    PARAM_STRING_TUNING,
    PARAM_STRING_LEVEL,
    PARAM_DAMPER_SPEED,
    PARAM_LAST_DAMPED_KEY,
    PARAM_KEY_NOISE,
    PARAM_DAMPER_NOISE,
    PARAM_PEDAL_NOISE,
    PARAM_BOARD_SIZE,
    PARAM_BOARD_DECAY,
    PARAM_BOARD_TONE,
    PARAM_ROOM_LEVEL,
    PARAM_ROOM_DECAY,
    PARAM_REFERENCE_PITCH,
    PARAM_STRETCH,
    PARAM_TRANSPOSE,
    PARAM_VELOCITY_CURVE,
    PARAM_DYNAMIC_RANGE,
    PARAM_PEDAL_INVERT,
    PARAM_PEDAL_LIFT_START,
    PARAM_PEDAL_LIFT_END,
    PARAM_SOFT_PEDAL,
    PARAM_WIDTH,
    PARAM_VOLUME,
    PARAM_LIMITER,
    PARAM_POLYPHONY,
    PARAM_STRING_METHOD,
    PARAM_FACTORED_MODES,
    PARAM_REST_LENGTH,
    PARAM_REST_PHASE,
    PARAM_BOARD_METHOD,
    PARAM_BOARD_FIR,
    PARAM_PIANO_LEVEL,
    PARAM_LAYER_LEVEL,
    PARAM_LAYER_ROUTING,
    PARAM_LAYER_BALANCE,
    PARAM_LAYER_ATTACK,
    PARAM_LAYER_SUSTAIN,
    PARAM_LAYER_RELEASE,
    PARAM_LAYER_TOUCH,
    PARAM_LAYER_DARKENING,
    PARAM_LAYER_DETUNE,
    PARAM_LAYER_VIBRATO,
    PARAM_LAYER_VOWEL,
    PARAM_VARIATION_A,
    PARAM_RATIO_A,
    PARAM_MODULATOR_A,
    PARAM_FEEDBACK_A,
    PARAM_DECAY_A,
    PARAM_VARIATION_B,
    PARAM_RATIO_B,
    PARAM_MODULATOR_B,
    PARAM_FEEDBACK_B,
    PARAM_DECAY_B,
    PARAM_ADAPTIVE_DEPTH,
    PARAM_ADAPTIVE_SOURCE,
    PARAM_ADAPTIVE_RATIO,
    PARAM_PHASER_DEPTH,
    PARAM_PHASER_RATE,
    PARAM_PHASER_FREQUENCY,
    PARAM_PHASER_SWEEP,
    PARAM_PHASER_NOTCHES,
    PARAM_PHASER_CHAIN,
    PARAM_PHASER_WIDTH,
    PARAM_PHASER_FEEDBACK,
    PARAM_PHASER_SPREAD,
    PARAM_ALL_STRINGS,
    PARAM_HALO,
    PARAM_DUPLEX,
    PARAM_SOFT_SHIFT,
    PARAM_ROOM_SPACE,
    PARAM_ROOM_SIZE,
    PARAM_ROOM_EARLY,
    PARAM_ROOM_PREDELAY,
    PARAM_ROOM_BASS_DECAY,
    PARAM_ROOM_TREBLE_DECAY,
    PARAM_DISTANCE,
    PARAM_ANGLE,
    PARAM_LID,
    PARAM_EQ_BASS,
    PARAM_EQ_MIDDLE,
    PARAM_EQ_TREBLE,
};
// clang-format on

int knob_order(ParamId params[PARAM_COUNT]) {
    _Static_assert(COUNT_OF(FIXED_ORDER) <= PARAM_COUNT, "a parameter has two knobs");
    bool placed[PARAM_COUNT] = {0};
    int count = 0;
    for (; count < COUNT_OF(FIXED_ORDER); count++) {
        params[count] = FIXED_ORDER[count];
        placed[FIXED_ORDER[count]] = true;
    }
    for (int id = 0; id < PARAM_COUNT && count < PARAM_COUNT; id++)
        if (!placed[id])
            params[count++] = id;
    return COUNT_OF(FIXED_ORDER);
}

ParamName knob_symbol(ParamId id) {
    ParamName symbol;
    snprintf(symbol.text, sizeof symbol.text, "%s", PARAMS[id].id);
    for (char *dot; (dot = strchr(symbol.text, '.'));)
        *dot = '_';
    return symbol;
}

#include "panel/describe.h"

#include "base/maths.h"
#include "base/number.h"
#include "modal/strike_spectrum.h"
#include "modal/string.h"
#include "modal/tuning.h"
#include "panel/user_files.h"

#include <stdio.h>

#define SILENCE_DB (-120.0)

static cJSON *rounded(double value, int decimals) {
    double scale = pow(10, decimals);
    return cJSON_CreateNumber(round(value * scale) / scale + 0.0); /* the sum turns -0 to 0 */
}

static cJSON *decibels(double level_db) {
    return rounded(fmax(level_db, SILENCE_DB), 1);
}

static void put(cJSON *object, const char *name, cJSON *item) {
    if (!cJSON_AddItemToObject(object, name, item))
        cJSON_Delete(item);
}

static cJSON *append(cJSON *array, cJSON *item) {
    if (cJSON_AddItemToArray(array, item))
        return item;
    cJSON_Delete(item);
    return NULL;
}

static void append_parameter(cJSON *table, const Param *param, const char *const *choices,
                             bool path) {
    cJSON *row = append(table, cJSON_CreateObject());
    cJSON_AddStringToObject(row, "id", param->id);
    cJSON_AddStringToObject(row, "type", path ? "path" : (choices ? "choice" : "number"));
    cJSON_AddStringToObject(row, "unit", param->unit);
    put(row, "min", path ? cJSON_CreateNull() : cJSON_CreateNumber(param->min));
    put(row, "max", path ? cJSON_CreateNull() : cJSON_CreateNumber(param->max));
    put(row, "default", path ? cJSON_CreateString("") : cJSON_CreateNumber(param->initial));
    cJSON_AddBoolToObject(row, "integer", param->scale == SCALE_WHOLE);
    put(row, "choices",
        choices ? cJSON_CreateStringArray(choices, (int)param->max + 1) : cJSON_CreateNull());
    cJSON_AddBoolToObject(row, "ratio", !path && param->scale == SCALE_RATIO);
    cJSON_AddBoolToObject(row, "by_key", param->by_key);
    cJSON_AddStringToObject(row, "help", param->help);
}

cJSON *describe_parameters(void) {
    cJSON *table = cJSON_CreateArray();
    for (int id = 0; id < PARAM_COUNT; id++) {
        for (int file = 0; file < FILE_COUNT; file++)
            if (id == (int)FILE_PARAMS[file].before)
                append_parameter(table, &FILE_PARAMS[file].param, NULL, true);
        append_parameter(table, &PARAMS[id], PARAM_CHOICES[id], false);
    }
    return table;
}

static void put_voicing(cJSON *object, const Voicing *voicing,
                        const char *const paths[FILE_COUNT]) {
    cJSON *whole = cJSON_AddObjectToObject(object, "parameters");
    cJSON *by_key = cJSON_AddObjectToObject(object, "by_key");
    for (int id = 0; id < PARAM_COUNT; id++) {
        cJSON_AddNumberToObject(whole, PARAMS[id].id, voicing->whole[id]);
        if (PARAMS[id].by_key)
            put(by_key, PARAMS[id].id, cJSON_CreateDoubleArray(voicing->by_key[id], KEY_COUNT));
    }
    for (int file = 0; file < FILE_COUNT; file++)
        cJSON_AddStringToObject(whole, FILE_PARAMS[file].param.id, paths[file]);
}

/* In the words of a preset's [controllers]. */
static void put_controllers(cJSON *object, const ControllerMap *map) {
    cJSON *controllers = cJSON_AddObjectToObject(object, "controllers");
    for (int controller = 0; controller < CONTROLLERS; controller++) {
        const Assignment *assignment = &map->of[controller];
        char text[sizeof(ParamName) + 2 * sizeof(NumberText)] = "save";
        if (assignment->to == ASSIGNED_PARAMETER)
            snprintf(text, sizeof text, "%s %s %s", param_target_name(assignment->target).text,
                     number_exact(assignment->low).text, number_exact(assignment->high).text);
        if (assignment->to != ASSIGNED_NOTHING)
            cJSON_AddStringToObject(controllers, number_rounded(controller, 3).text, text);
    }
}

static void append_preset(const char *name, void *list) {
    cJSON *entry = append(list, cJSON_CreateObject());
    cJSON_AddStringToObject(entry, "name", name);
    cJSON_AddBoolToObject(entry, "built_in", library_builtin(name) != NULL);
}

static void append_name(const char *name, void *list) {
    append(list, cJSON_CreateString(name));
}

static void put_responses(cJSON *state) {
    cJSON *object = cJSON_AddObjectToObject(state, "responses");
    Path folder;
    cJSON_AddStringToObject(object, "folder", responses_folder(&folder, NULL) ? folder.text : "");
    responses_list(append_name, cJSON_AddArrayToObject(object, "names"));
}

static void put_tuning(cJSON *state, const TuningTable *table) {
    cJSON *tuning = cJSON_AddObjectToObject(state, "tuning");
    put(tuning, "temperament",
        table->by_scale ? cJSON_CreateNull()
                        : cJSON_CreateString(temperament_name(table->temperament)));
    cJSON_AddNumberToObject(tuning, "root", table->root);
    cJSON *names = cJSON_AddArrayToObject(tuning, "temperaments");
    for (int i = 0; temperament_name(i); i++)
        append_name(temperament_name(i), names);
    if (table->by_scale)
        put(tuning, "pitch_hz", cJSON_CreateDoubleArray(table->pitch_hz, MIDI_NOTES));
}

/* Where the velocity curve puts a velocity, from 0 for the softest to 1 for the loudest. It calls
 * the engine's own code, on a key with no regulation, so that the plot always matches the sound. */
static double share_of_range(const Voicing *voicing, double velocity) {
    static const HammerVoicing unregulated;
    Touch touch = {.curve = voicing->whole[PARAM_VELOCITY_CURVE], .range_db = NATURAL_RANGE_DB};
    Blow blow = touch_blow(&touch, &unregulated, velocity, 0);
    double slowest = touch_speed_m_per_s(1);
    return log(blow.speed_m_per_s / slowest) / log(touch_speed_m_per_s(MIDI_MAX_VALUE) / slowest);
}

cJSON *describe_version(const Version *version) {
    const Preset *preset = version->preset;
    cJSON *state = cJSON_CreateObject();
    cJSON_AddStringToObject(state, "name", preset->name);
    cJSON_AddStringToObject(state, "description", preset->description);
    cJSON_AddStringToObject(state, "credit", preset->credit);
    cJSON_AddBoolToObject(state, "unsaved", version_is_unsaved(version));
    const char *paths[FILE_COUNT];
    const char *saved_paths[FILE_COUNT];
    for (int file = 0; file < FILE_COUNT; file++) {
        paths[file] = measurement_path(preset->files[file]);
        saved_paths[file] = version->saved.response_paths[file];
    }
    put_voicing(state, &preset->voicing, paths);
    put_voicing(cJSON_AddObjectToObject(state, "saved"), &version->saved.voicing, saved_paths);
    put_controllers(state, &preset->controllers);
    library_list(append_preset, cJSON_AddArrayToObject(state, "presets"));
    put_responses(state);
    put_tuning(state, &preset->tuning);
    cJSON *curve = cJSON_AddArrayToObject(state, "velocity_db");
    for (int velocity = 1; velocity <= MIDI_MAX_VALUE; velocity++)
        append(curve, decibels(preset->voicing.whole[PARAM_DYNAMIC_RANGE] *
                               (share_of_range(&preset->voicing, velocity) - 1)));
    return state;
}

static cJSON *describe_sine(Sine sine, double strike_db) {
    cJSON *object = cJSON_CreateObject();
    put(object, "frequency_hz", rounded(sine.frequency_hz, 3));
    put(object, "level_db", decibels(strike_db + gain_to_db(fabs(sine.gain))));
    put(object, "decay_per_s", rounded(sine.decay_per_s, 4));
    put(object, "phase", rounded(sine.phase + (sine.gain < 0 ? PI : 0), 3));
    return object;
}

cJSON *describe_key(const Preset *preset, int key, double velocity) {
    const Voicing *voicing = &preset->voicing;
    int played = 1 + (int)lround((MIDI_MAX_VALUE - 1) * share_of_range(voicing, velocity));
    float strike_db[1][MAX_PARTIALS];
    strike_spectra(preset, key, &played, 1, strike_db);
    double level_db = preset->design.keys[key - FIRST_KEY].level_db +
                      voicing_at_key(voicing, PARAM_STRING_LEVEL, key);
    Wire wire = wire_tuned(preset, key, tuning_pitch_hz(preset, key));

    cJSON *object = cJSON_CreateObject();
    cJSON_AddNumberToObject(object, "key", key);
    cJSON_AddNumberToObject(object, "velocity", velocity);
    put(object, "frequency_hz", rounded(wire_partial_hz(&wire, 1), 3));
    cJSON *partials = cJSON_AddArrayToObject(object, "partials");
    for (int n = 1; n <= MAX_PARTIALS && wire_partial_hz(&wire, n) < HIGHEST_AUDIBLE_HZ; n++) {
        VoicedPartial partial = partial_voiced(preset, key, &wire, n);
        cJSON *sines = append(partials, cJSON_CreateArray());
        for (int i = 0; i < partial.count; i++)
            append(sines, describe_sine(partial.sines[i], strike_db[0][n - 1] + level_db));
    }
    return object;
}

static void put_keys(cJSON *object, Monitor *monitor) {
    cJSON *down = cJSON_AddArrayToObject(object, "down");
    cJSON *sounding = cJSON_AddArrayToObject(object, "sounding");
    for (int key = FIRST_KEY; key <= LAST_KEY; key++) {
        if (atomic_load(&monitor->down[key - FIRST_KEY]))
            append(down, cJSON_CreateNumber(key));
        double level_db = power_to_db(atomic_load(&monitor->power[key - FIRST_KEY]));
        if (level_db > SILENCE_DB) {
            cJSON *entry = append(sounding, cJSON_CreateObject());
            cJSON_AddNumberToObject(entry, "key", key);
            put(entry, "level_db", decibels(level_db));
        }
    }
}

static void put_notes(cJSON *object, Monitor *monitor) {
    unsigned count = atomic_load(&monitor->strike_count);
    cJSON_AddNumberToObject(object, "note_count", count);
    cJSON *notes = cJSON_AddArrayToObject(object, "notes");
    for (unsigned n = count > MONITOR_STRIKES ? count - MONITOR_STRIKES : 0; n < count; n++) {
        Strike strike = atomic_load(&monitor->strikes[n % MONITOR_STRIKES]);
        cJSON *note = append(notes, cJSON_CreateObject());
        cJSON_AddNumberToObject(note, "key", strike.key);
        cJSON_AddNumberToObject(note, "velocity", strike.velocity);
    }
}

cJSON *describe_status(EngineStatus *status, unsigned dropouts) {
    cJSON *object = cJSON_CreateObject();
    put_keys(object, &status->monitor);
    put_notes(object, &status->monitor);
    cJSON *pedals = cJSON_AddObjectToObject(object, "pedals");
    put(pedals, "soft", rounded(atomic_load(&status->pedals[PEDAL_SOFT]), 2));
    put(pedals, "sostenuto", rounded(atomic_load(&status->pedals[PEDAL_SOSTENUTO]), 2));
    put(pedals, "sustain", rounded(atomic_load(&status->pedals[PEDAL_SUSTAIN]), 2));
    cJSON *peaks = cJSON_AddArrayToObject(object, "peak_db");
    for (int side = 0; side < COUNT_OF(status->monitor.peak); side++)
        append(peaks, decibels(gain_to_db(atomic_exchange(&status->monitor.peak[side], 0))));
    put(object, "load", rounded(atomic_load(&status->load), 2));
    cJSON_AddNumberToObject(object, "dropouts", dropouts);
    cJSON_AddNumberToObject(object, "drum_notes", atomic_load(&status->drum_notes));
    return object;
}

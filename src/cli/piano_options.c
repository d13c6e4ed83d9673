#include "cli/piano_options.h"

#include "base/lines.h"

#include <stdio.h>
#include <string.h>

static bool read_setting(PianoOptions *options, const char *text, Error *error) {
    const char *equals = strchr(text, '=');
    if (!equals)
        return FAIL(error, ARGUMENT, "--set takes ID=VALUE, such as string.decay=1.5, not '%s'",
                    text);
    char id[2 * sizeof(ParamName)];
    snprintf(id, sizeof id, "%.*s", (int)(equals - text), text);
    ParamTarget target;
    double value;
    if (!param_target_parse(text_trim(id), &target, error) ||
        !param_value_parse(target.id, equals + 1, &value, error))
        return false;
    voicing_set(&options->set, target, value);
    voicing_set(&options->is_set, target, 1);
    return true;
}

bool piano_options_read(PianoOptions *options, int code, const char *value, Error *error) {
    if (code == OPTION_SET)
        return read_setting(options, value, error);
    if (code == OPTION_PRESET)
        options->preset = value;
    else if (code == OPTION_PROGRAMS)
        options->programs = value;
    else if (code == OPTION_SAVE_PRESET)
        options->save_preset = value;
    else if (code == OPTION_QUIET)
        options->quiet = true;
    return true;
}

static void apply_setting(const PianoOptions *options, Preset *preset, ParamTarget target) {
    if (voicing_get(&options->is_set, target) != 0)
        voicing_set(&preset->voicing, target, voicing_get(&options->set, target));
}

static Preset *load_voiced(const PianoOptions *options, const char *name, Error *error) {
    Preset *preset = preset_load(name, error);
    for (int id = 0; preset && id < PARAM_COUNT; id++) {
        apply_setting(options, preset, (ParamTarget){id, 0, 0});
        for (int key = FIRST_KEY; key <= LAST_KEY; key++)
            apply_setting(options, preset, (ParamTarget){id, key, key});
    }
    return preset;
}

static bool load_programs(const PianoOptions *options, modalpiano *piano, Error *error) {
    const char *rest = options->programs;
    for (int program = 0; rest; program++) {
        if (program == PROGRAMS)
            return FAIL(error, ARGUMENT, "--programs takes at most %d presets", PROGRAMS);
        size_t length = strcspn(rest, ",");
        char name[PATH_MAX];
        snprintf(name, sizeof name, "%.*s", (int)length, rest);
        Preset *preset = load_voiced(options, text_trim(name), error);
        if (!preset)
            return false;
        calibrator_set_program(&piano->calibrator, program, preset);
        rest = rest[length] ? rest + length + 1 : NULL;
    }
    return true;
}

modalpiano *piano_options_create(const PianoOptions *options, double rate_hz, modalpiano_mode mode,
                                 Error *error) {
    if (options->save_preset && !file_check_writable(options->save_preset, error))
        return NULL;
    Preset *preset = load_voiced(options, options->preset, error);
    modalpiano *piano = preset ? engine_create(rate_hz, mode, preset, error) : NULL;
    if (piano && !load_programs(options, piano, error)) {
        modalpiano_destroy(piano);
        return NULL;
    }
    return piano;
}

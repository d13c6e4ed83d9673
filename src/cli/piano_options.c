#include "cli/piano_options.h"

#include "base/maths.h"
#include "base/number.h"
#include "base/text.h"
#include "preset/scala.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LOWEST_GAIN_DB (-60.0)
#define HIGHEST_GAIN_DB 20.0

static bool read_setting(PianoOptions *options, const char *text, Error *error) {
    const char *equals = strchr(text, '=');
    if (!equals)
        return FAIL(error, ARGUMENT, "--set takes ID=VALUE, such as string.decay=1.5, not '%s'",
                    text);
    char id[2 * sizeof(ParamName)];
    snprintf(id, sizeof id, "%.*s", (int)(equals - text), text);
    FileId file;
    if (param_find_file(text_trim(id), &file)) {
        options->files[file] = equals + 1;
        return true;
    }
    ParamTarget target;
    double value;
    if (!param_target_parse(text_trim(id), &target, error) ||
        !param_value_parse(target.id, equals + 1, &value, error))
        return false;
    voicing_set(&options->set, target, value);
    voicing_set(&options->is_set, target, 1);
    return true;
}

static bool read_channels(const char *text, uint16_t *channels, Error *error) {
    *channels = text_same_name(text, "all") ? ALL_CHANNELS : 0;
    for (const char *rest = text; *channels != ALL_CHANNELS;) {
        char *end;
        long first = strtol(rest, &end, 10);
        end += strspn(end, " ");
        long last = *end == '-' ? strtol(end + 1, &end, 10) : first;
        end += strspn(end, " ");
        if (first < 1 || last < first || last > MIDI_CHANNELS || (*end && *end != ','))
            return FAIL(error, ARGUMENT,
                        "--channels takes all, or channels from 1 to 16 as in 1,3-5, not '%s'",
                        text);
        *channels |= (1U << last) - (1U << (first - 1));
        if (!*end)
            break;
        rest = end + 1;
    }
    return true;
}

/* A bare number is a factor, as in other MIDI players. A sign or the unit makes it decibels. */
static bool read_gain(const char *text, double *gain_db, Error *error) {
    const char *unit = text;
    double number = 0;
    bool ok = number_scan(&unit, &number);
    unit += strspn(unit, " ");
    bool decibels = *unit || *text == '-' || *text == '+';
    *gain_db = decibels ? number : gain_to_db(number);
    return (ok && (!*unit || text_same_word(unit, "dB")) && *gain_db >= LOWEST_GAIN_DB &&
            *gain_db <= HIGHEST_GAIN_DB) ||
           FAIL(error, ARGUMENT,
                "--gain must be a factor from 0.001 to 10, or from -60dB to +20dB, not '%s'", text);
}

static bool read_voicing(const char *text, VoicingChoice *choice, Error *error) {
    *choice = text_same_word(text, "on") ? VOICING_ON : VOICING_OFF;
    return *choice == VOICING_ON || text_same_word(text, "off") ||
           FAIL(error, ARGUMENT, "--voicing must be on or off, not '%s'", text);
}

bool piano_options_read(PianoOptions *options, int code, const char *value, Error *error) {
    if (code == OPTION_SET)
        return read_setting(options, value, error);
    if (code == OPTION_CHANNELS)
        return read_channels(value, &options->channels, error);
    if (code == OPTION_VOICING)
        return read_voicing(value, &options->voicing, error);
    if (code == 'g')
        return read_gain(value, &options->gain_db, error);
    if (code == OPTION_PRESET)
        options->preset = value;
    else if (code == OPTION_SCL)
        options->scl = value;
    else if (code == OPTION_KBM)
        options->kbm = value;
    else if (code == OPTION_TEMPERAMENT)
        options->temperament = value;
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

/* Takes over `preset`, which may be NULL. */
static Preset *voiced(const PianoOptions *options, Preset *preset, Error *error) {
    if (preset && (options->scl || options->kbm || options->temperament))
        preset->tuning = options->tuning;
    for (int file = 0; preset && file < FILE_COUNT; file++) {
        if (options->files[file] &&
            !preset_set_file(&preset, file, options->measurements[file], error)) {
            free(preset);
            return NULL;
        }
    }
    for (int id = 0; preset && id < PARAM_COUNT; id++) {
        apply_setting(options, preset, (ParamTarget){id, 0, 0});
        for (int key = FIRST_KEY; key <= LAST_KEY; key++)
            apply_setting(options, preset, (ParamTarget){id, key, key});
    }
    return preset;
}

static bool check_spared(const char *path, const char *saved, Error *error) {
    return !path || !saved || !file_same(path, saved) ||
           FAIL(error, ARGUMENT, "%s would be overwritten; choose another output", path);
}

static bool load_measurements(PianoOptions *options, Error *error) {
    for (int file = 0; file < FILE_COUNT; file++)
        if (options->files[file] && !measurement_load(file, options->files[file], NULL,
                                                      &options->measurements[file], error))
            return false;
    return true;
}

bool piano_options_prepare(PianoOptions *options, Error *error) {
    bool scala = options->scl || options->kbm;
    if (scala && options->temperament)
        return FAIL(error, ARGUMENT, "--temperament cannot be used with --scl or --kbm");
    return check_spared(options->scl, options->save_preset, error) &&
           check_spared(options->kbm, options->save_preset, error) &&
           (!scala || scala_load(options->scl, options->kbm, &options->tuning, error)) &&
           (!options->temperament ||
            tuning_table_temper(&options->tuning, options->temperament, error)) &&
           load_measurements(options, error) &&
           (options->loaded = voiced(
                options, options->loaded ? options->loaded : preset_load(options->preset, error),
                error)) &&
           check_spared(measurement_path(options->loaded->files[FILE_BOARD]), options->save_preset,
                        error) &&
           check_spared(measurement_path(options->loaded->files[FILE_ROOM]), options->save_preset,
                        error);
}

void piano_options_free(PianoOptions *options) {
    free(options->loaded);
    options->loaded = NULL;
    for (int file = 0; file < FILE_COUNT; file++) {
        free(options->measurements[file]);
        options->measurements[file] = NULL;
    }
}

int piano_options_program_count(const PianoOptions *options) {
    int count = options->programs != NULL;
    for (const char *at = options->programs; at && *at; at++)
        count += *at == ',';
    return count;
}

static bool load_programs(const PianoOptions *options, modalpiano *piano, Error *error) {
    const char *rest = options->programs;
    for (int program = 0; rest; program++) {
        if (program == PROGRAMS)
            return FAIL(error, ARGUMENT, "--programs takes at most %d presets", PROGRAMS);
        size_t length = strcspn(rest, ",");
        char name[PATH_MAX];
        snprintf(name, sizeof name, "%.*s", (int)length, rest);
        Preset *preset = voiced(options, preset_load(text_trim(name), error), error);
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
    Preset *preset = preset_copy(options->loaded, error);
    if (!preset)
        return NULL;
    modalpiano *piano = mode == MODALPIANO_OFFLINE ? engine_create_batch(rate_hz, preset, error)
                                                   : engine_create(rate_hz, mode, preset, error);
    if (piano) {
        piano->channels.chosen = options->channels ? options->channels : ALL_CHANNELS;
        piano->channels.skip_drums = !options->channels;
        piano->channels.skip_voicing = options->voicing == VOICING_OFF;
        piano->output.trim = (float)db_to_gain(options->gain_db);
    }
    if (piano && !load_programs(options, piano, error)) {
        modalpiano_destroy(piano);
        return NULL;
    }
    return piano;
}

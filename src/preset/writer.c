/* Writes presets: every parameter, and whatever else differs from the built-in base. */
#include "base/number.h"
#include "platform/system.h"
#include "preset/design_text.h"
#include "preset/measurement_text.h"
#include "preset/preset.h"

static void write_header(FILE *out, const Preset *preset) {
    fprintf(out, "[preset]\nformat = %d\n", PRESET_FORMAT);
    if (preset->base[0])
        fprintf(out, "inherit = %s\n", preset->base);
    if (preset->description[0])
        fprintf(out, "description = %s\n", preset->description);
    if (preset->credit[0])
        fprintf(out, "credit = %s\n", preset->credit);
}

static void write_parameter(FILE *out, const Voicing *voicing, ParamTarget target) {
    fprintf(out, "%s = %s\n", param_target_name(target).text,
            param_value_text(target.id, voicing_get(voicing, target)).text);
}

static void write_parameters(FILE *out, const Voicing *voicing, const Voicing *base) {
    fputs("\n[parameters]\n", out);
    for (int id = 0; id < PARAM_COUNT; id++) {
        write_parameter(out, voicing, (ParamTarget){id, 0, 0});
        const double *values = voicing->by_key[id];
        for (int first = 0; first < KEY_COUNT; first++) {
            if (values[first] == base->by_key[id][first])
                continue;
            int last = first;
            while (last + 1 < KEY_COUNT && values[last + 1] == values[first])
                last++;
            write_parameter(out, voicing, (ParamTarget){id, FIRST_KEY + first, FIRST_KEY + last});
            first = last;
        }
    }
}

static void write_controllers(FILE *out, const ControllerMap *map, const ControllerMap *base) {
    fputs("\n[controllers]\n", out);
    for (int controller = 0; controller < CONTROLLERS; controller++) {
        const Assignment *assignment = &map->of[controller];
        if (assignment->to == ASSIGNED_PARAMETER)
            fprintf(out, "%d = %s %s %s\n", controller, param_target_name(assignment->target).text,
                    number_exact(assignment->low).text, number_exact(assignment->high).text);
        else if (assignment->to == ASSIGNED_SAVE)
            fprintf(out, "%d = save\n", controller);
        else if (base->of[controller].to != ASSIGNED_NOTHING)
            fprintf(out, "%d = none\n", controller);
    }
}

bool preset_to_text(const Preset *preset, FileContent *text, Error *error) {
    *text = (FileContent){0};
    Preset *base = preset->base[0] ? preset_load(preset->base, error) : preset_create(error);
    if (!base)
        return false;
    FILE *out = memory_stream(&text->data, &text->size);
    bool ok = out != NULL;
    if (ok) {
        write_header(out, preset);
        write_parameters(out, &preset->voicing, &base->voicing);
        for (int file = 0; file < FILE_COUNT; file++)
            measurement_write_parameter(out, file, preset->files[file]);
        write_controllers(out, &preset->controllers, &base->controllers);
        tuning_table_write(out, &preset->tuning, &base->tuning);
        design_write(out, &preset->design, &base->design);
        for (int file = 0; file < FILE_COUNT; file++)
            measurement_write_copy(out, file, preset->files[file]);
        ok = memory_stream_close(out, &text->data, &text->size);
    }
    free(base);
    if (ok)
        return true;
    free(text->data);
    return error_no_memory(error);
}

bool preset_save(const Preset *preset, const char *path, Error *error) {
    FileContent text;
    if (!preset_to_text(preset, &text, error))
        return false;
    bool ok = file_write(path, text.data, text.size, error);
    free(text.data);
    return ok;
}

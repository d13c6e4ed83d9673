#include "plugin/choices.h"

#include "base/text.h"
#include "preset/scala.h"

const ChoiceKind CHOICE_KINDS[CHOICES] = {
    [CHOICE_PIANO] = {"choice.piano", "Piano", DEFAULT_PRESET, PRESET_EXTENSION,
                      "A preset or a fitted piano, in place of the whole voicing."},
    [CHOICE_TUNING] = {"choice.tuning", "Scale", "the piano's own", "scl",
                       "A Scala scale, in place of the piano's own tuning."},
    [CHOICE_KEY_MAP] = {"choice.key_map", "Key map", "none", "kbm",
                        "A Scala keyboard mapping, which lays the scale over the keys."},
};

bool choices_set(Choices *self, Choice choice, const char *name, Error *error) {
    if (strlen(name) >= sizeof(Path))
        return FAIL(error, ARGUMENT, "the path is longer than %d bytes", (int)sizeof(Path) - 1);
    memcpy(self->names[choice].text, name, strlen(name) + 1);
    return true;
}

bool choices_retune(const Choices *self) {
    return self->names[CHOICE_TUNING].text[0] || self->names[CHOICE_KEY_MAP].text[0];
}

static bool find_folder(Choice choice, Path *folder, Error *error) {
    return choice == CHOICE_PIANO ? library_user_folder(folder, error)
                                  : library_settings_path("tunings", folder, error);
}

static bool join(const Path *folder, const char *name, Path *path) {
    return snprintf(path->text, sizeof path->text, "%s/%s", folder->text, name) <
           (int)sizeof path->text;
}

/* Only an ordinary file will do, since a pipe could make the host wait for ever. */
static bool find_file(const Choices *self, Choice choice, Path *path, Error *error) {
    *path = self->names[choice];
    if (!path_is_absolute(path->text)) {
        Path folder;
        if (!find_folder(choice, &folder, error))
            return false;
        if (!join(&folder, self->names[choice].text, path))
            return FAIL(error, FILE, "the path of %s is too long", self->names[choice].text);
    }
    return path_kind(path->text) == PATH_FILE || FAIL(error, FILE, "%s: no such file", path->text);
}

Preset *choices_load_piano(const Choices *self, Error *error) {
    const char *name = self->names[CHOICE_PIANO].text;
    if (!name[0] || (text_starts_with(name, BUILTIN_PREFIX) && library_builtin(name)))
        return preset_load(name[0] ? name : NULL, error);
    Path path;
    return find_file(self, CHOICE_PIANO, &path, error) ? preset_load(path.text, error) : NULL;
}

bool choices_load_tuning(const Choices *self, TuningTable *tuning, Error *error) {
    *tuning = (TuningTable){0};
    if (!choices_retune(self)) {
        Preset *piano = choices_load_piano(self, NULL);
        if (piano)
            *tuning = piano->tuning;
        free(piano);
        return true;
    }
    const char *scale = self->names[CHOICE_TUNING].text;
    bool mapped = self->names[CHOICE_KEY_MAP].text[0];
    if (scale[0] && !path_is_absolute(scale) && !file_extension(scale)[0])
        return mapped
                   ? FAIL(error, ARGUMENT, "a key map goes with a Scala scale, not a temperament")
                   : tuning_table_temper(tuning, scale, error);
    Path scl;
    Path kbm;
    return (!scale[0] || find_file(self, CHOICE_TUNING, &scl, error)) &&
           (!mapped || find_file(self, CHOICE_KEY_MAP, &kbm, error)) &&
           scala_load(scale[0] ? scl.text : NULL, mapped ? kbm.text : NULL, tuning, error);
}

void choices_list(Choice choice, void (*visit)(const char *name, void *context), void *context) {
    visit("", context);
    for (const BuiltinPreset *preset = BUILTIN_PRESETS; choice == CHOICE_PIANO && preset->name;
         preset++) {
        BuiltinName name;
        snprintf(name.text, sizeof name.text, BUILTIN_PREFIX "%s", preset->name);
        if (strcmp(preset->name, DEFAULT_PRESET) != 0)
            visit(name.text, context);
    }
    for (int i = 0; choice == CHOICE_TUNING && i < temperament_count(); i++)
        visit(temperament_name(i), context);

    Path folder;
    char **names = NULL;
    if (!find_folder(choice, &folder, NULL))
        return;
    int count = folder_list(folder.text, &names);
    for (int i = 0; i < count; i++)
        if (names[i][0] != '.' &&
            text_same_word(file_extension(names[i]), CHOICE_KINDS[choice].extension))
            visit(names[i], context);
    folder_list_free(names, count);
}

const char *choice_label(Choice choice, const char *name) {
    if (!name[0])
        return CHOICE_KINDS[choice].none;
    return text_starts_with(name, BUILTIN_PREFIX) ? name + strlen(BUILTIN_PREFIX) : file_name(name);
}

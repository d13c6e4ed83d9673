#include "preset/library.h"

#include "base/maths.h"
#include "base/text.h"
#include "platform/system.h"
#include "preset/preset.h"

#include <stdio.h>
#include <string.h>

#define PATH_PRINT(path, ...)                                                                      \
    (snprintf((path)->text, sizeof(path)->text, __VA_ARGS__) < (int)sizeof(path)->text)

bool library_settings_path(const char *name, Path *path, Error *error) {
    Path settings;
    if (!folder_settings(settings.text, sizeof settings.text, error))
        return false;
    return PATH_PRINT(path, "%s/modalpiano/%s", settings.text, name) ||
           FAIL(error, FILE, "the path of your folder of settings is too long");
}

bool library_user_folder(Path *folder, Error *error) {
    return library_settings_path("presets", folder, error);
}

bool library_user_path(const char *name, Path *path, Error *error) {
    Path folder;
    if (!library_user_folder(&folder, error))
        return false;
    if (!name[0] || name[0] == '.' ||
        !PATH_PRINT(path, "%s/%s." PRESET_EXTENSION, folder.text, name) ||
        !file_name_is_allowed(path->text + strlen(folder.text) + 1))
        return FAIL(error, ARGUMENT, "'%s' cannot be a preset's name", name);
    return true;
}

/* The user may name a pipe, but a preset that named one could make us wait for ever. */
static bool is_file(const Path *path, bool inherited) {
    PathKind kind = path_kind(path->text);
    return kind == PATH_FILE || (kind == PATH_DEVICE && !inherited);
}

static bool is_from_first_release(const BuiltinPreset *preset) {
    static const char *const names[] = {"bright", "choir", "concert",    "electric",
                                        "felt",   "grand", "honky-tonk", "light",
                                        "mellow", "pad",   "upright"};
    for (int i = 0; i < COUNT_OF(names); i++)
        if (strcmp(preset->name, names[i]) == 0)
            return true;
    return false;
}

const BuiltinPreset *library_builtin(const char *name) {
    bool prefixed = text_starts_with(name, BUILTIN_PREFIX);
    const BuiltinPreset *preset = BUILTIN_PRESETS;
    while (preset->name &&
           !text_same_word(name + (prefixed ? strlen(BUILTIN_PREFIX) : 0), preset->name))
        preset++;
    Path path;
    bool taken = preset->name && !prefixed && !is_from_first_release(preset) &&
                 library_user_path(name, &path, NULL) && is_file(&path, true);
    return preset->name && !taken ? preset : NULL;
}

BuiltinName library_sure_name(const BuiltinPreset *preset) {
    BuiltinName name;
    snprintf(name.text, sizeof name.text, "%s%s",
             is_from_first_release(preset) ? "" : BUILTIN_PREFIX, preset->name);
    return name;
}

bool library_find(const char *name, const char *near, Path *path, Error *error) {
    const char *folder = near && !path_is_absolute(name) ? near : "";
    int length = (int)(file_name(folder) - folder);
    if ((PATH_PRINT(path, "%.*s%s", length, folder, name) && is_file(path, near)) ||
        (PATH_PRINT(path, "%.*s%s." PRESET_EXTENSION, length, folder, name) &&
         is_file(path, near)) ||
        (library_user_path(name, path, NULL) && is_file(path, near)))
        return true;

    Suggestion suggestion = {.typed = name};
    for (const BuiltinPreset *preset = BUILTIN_PRESETS; preset->name; preset++)
        suggestion_consider(&suggestion, preset->name);
    if (suggestion.best)
        return FAIL(error, FILE, "there is no preset or file '%s'; did you mean '%s'?", name,
                    suggestion.best);
    return FAIL(error, FILE, "there is no preset or file '%s'; 'modalpiano presets' lists them",
                name);
}

int library_stem_length(const char *path) {
    bool extended = text_same_word(file_extension(path), PRESET_EXTENSION);
    return (int)(strlen(path) - (extended ? strlen("." PRESET_EXTENSION) : 0));
}

/* Cuts a file's name down to its preset's. The extension may be in capitals where the file system
 * does not mind. */
static bool names_preset(char *name) {
    int length = library_stem_length(name);
    if (!name[length])
        return false;
    name[length] = '\0';
    Path path;
    return library_user_path(name, &path, NULL) && path_kind(path.text) != PATH_MISSING;
}

void library_list(void (*visit)(const char *name, void *context), void *context) {
    for (const BuiltinPreset *preset = BUILTIN_PRESETS; preset->name; preset++)
        visit(library_builtin(preset->name) ? preset->name : library_sure_name(preset).text,
              context);

    Path folder;
    char **names = NULL;
    if (!library_user_folder(&folder, NULL))
        return;
    int count = folder_list(folder.text, &names);
    for (int i = 0; i < count; i++)
        if (names_preset(names[i]) && !library_builtin(names[i]))
            visit(names[i], context);
    folder_list_free(names, count);
}

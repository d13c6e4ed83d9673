#include "panel/user_files.h"

#include "io/settings_file.h"
#include "platform/system.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_NAME_BYTES = 120 };

bool user_preset_exists(const char *name) {
    Path path;
    return library_builtin(name) ||
           (library_user_path(name, &path, NULL) && path_kind(path.text) != PATH_MISSING);
}

Preset *user_preset_load(const char *name, Error *error) {
    const BuiltinPreset *builtin = library_builtin(name);
    if (builtin)
        return preset_load(library_sure_name(builtin).text, error);
    Path path;
    return library_user_path(name, &path, error) ? preset_load(path.text, error) : NULL;
}

bool user_preset_check_name(const char *name, Error *error) {
    if (!name[0] || strlen(name) > LONGEST_NAME_BYTES)
        return FAIL(error, ARGUMENT, "a preset's name has 1 to %d bytes", LONGEST_NAME_BYTES);
    bool plain = name[0] != '.';
    for (const char *letter = name; *letter; letter++)
        plain = plain && *letter != '/' && !iscntrl((unsigned char)*letter);
    if (!plain)
        return FAIL(error, ARGUMENT,
                    "a preset's name cannot start with a dot, or have a slash or a control "
                    "character in it");
    return !library_builtin(name) ||
           FAIL(error, ARGUMENT, "'%s' is a built-in preset; choose another name", name);
}

bool user_preset_save(const Preset *preset, const char *name, Error *error) {
    Path path;
    if (!user_preset_check_name(name, error) || !library_user_path(name, &path, error))
        return false;
    settings_make_folders(path);
    return preset_save(preset, path.text, error);
}

bool responses_folder(Path *folder, Error *error) {
    Path presets;
    if (!library_user_folder(&presets, error))
        return false;
    return snprintf(folder->text, sizeof folder->text, "%.*sresponses",
                    (int)(file_name(presets.text) - presets.text),
                    presets.text) < (int)sizeof folder->text ||
           FAIL(error, FILE, "the path of your folder of responses is too long");
}

static bool find_response(const Path *folder, const char *name, Path *path) {
    return name[0] != '.' && file_name_is_allowed(name) &&
           snprintf(path->text, sizeof path->text, "%s/%s", folder->text, name) <
               (int)sizeof path->text &&
           path_kind(path->text) == PATH_FILE;
}

void responses_list(void (*visit)(const char *name, void *context), void *context) {
    Path folder;
    Path path;
    char **names = NULL;
    int count = responses_folder(&folder, NULL) ? folder_list(folder.text, &names) : 0;
    for (int i = 0; i < count; i++)
        if (find_response(&folder, names[i], &path))
            visit(names[i], context);
    folder_list_free(names, count);
}

bool responses_load(FileId file, const char *name, Measurement **loaded, Error *error) {
    Path folder;
    Path path = {""};
    *loaded = NULL;
    if (name[0] && !responses_folder(&folder, error))
        return false;
    if (name[0] && !find_response(&folder, name, &path))
        return FAIL(error, ARGUMENT, "the panel takes the name of a file in %s, and '%s' is none",
                    folder.text, name);
    bool ok = measurement_load(file, path.text, NULL, loaded, error);
    if (!ok && error->cause == MODALPIANO_ERROR_FORMAT)
        error->cause = MODALPIANO_ERROR_ARGUMENT; /* the request's fault, and not the server's */
    return ok;
}

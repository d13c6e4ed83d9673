#include "panel/shelf.h"

#include "live/save_as_new.h"
#include "preset/library.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { LONGEST_NAME_BYTES = 120 };

bool shelf_has(const char *name) {
    Path path;
    return library_builtin(name) ||
           (library_user_path(name, &path, NULL) && access(path.text, F_OK) == 0);
}

Preset *shelf_load(const char *name, Error *error) {
    const BuiltinPreset *builtin = library_builtin(name);
    if (builtin)
        return preset_load(builtin->name, error);
    Path path;
    return library_user_path(name, &path, error) ? preset_load(path.text, error) : NULL;
}

bool shelf_check_name(const char *name, Error *error) {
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

bool shelf_save(const Preset *preset, const char *name, Error *error) {
    Path path;
    if (!shelf_check_name(name, error) || !library_user_path(name, &path, error))
        return false;
    save_make_folders(path);
    return preset_save(preset, path.text, error);
}

#include "live/save_as_new.h"

#include "io/settings_file.h"
#include "platform/program.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_STEM = 200, MOST_NUMBERS = 100000 };

/* The length of a name without the number that an earlier save gave it. */
static int stem_length(const char *name) {
    size_t length = strnlen(name, LONGEST_STEM);
    size_t end = length;
    while (end > 0 && isdigit((unsigned char)name[end - 1]))
        end--;
    return (int)(end > 1 && end < length && name[end - 1] == '-' ? end - 1 : length);
}

/* Makes an empty file, so that another piano cannot take the same name. */
static bool reserve_name(const char *old_name, Path *path, Error *error) {
    old_name += strspn(old_name, ".");
    old_name = old_name[0] ? old_name : "piano";
    for (int number = 1; number < MOST_NUMBERS; number++) {
        char name[NAME_MAX];
        snprintf(name, sizeof name, "%.*s-%d", stem_length(old_name), old_name, number);
        if (library_builtin(name))
            continue;
        if (!library_user_path(name, path, error))
            return false;
        settings_make_folders(*path);
        if (file_make_empty(path->text))
            return true;
        if (errno != EEXIST)
            break;
    }
    return FAIL(error, FILE, "cannot write %s: %s", path->text, strerror(errno));
}

bool save_as_new(modalpiano *piano, Path *path, Error *error) {
    Preset *preset = calibrator_snapshot(&piano->calibrator, error);
    bool reserved = preset && reserve_name(preset->name, path, error);
    bool saved = reserved && preset_save(preset, path->text, error);
    if (reserved && !saved)
        file_remove(path->text);
    free(preset);
    return saved;
}

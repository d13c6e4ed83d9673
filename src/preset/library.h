/* Where presets are kept: compiled in, or in the user's configuration folder. */
#pragma once

#include "base/file.h"

typedef struct {
    const char *name; /* NULL ends the list */
    const unsigned char *text;
    size_t size;
} BuiltinPreset;

/* Generated from the presets folder. */
extern const BuiltinPreset BUILTIN_PRESETS[];

/* The first release's names always mean its presets. A later one may have a name that a user had
 * taken already, which goes on meaning theirs. With this before it, it means the built-in one. */
#define BUILTIN_PREFIX "builtin:"

/* NULL if the name means no built-in preset. */
const BuiltinPreset *library_builtin(const char *name);

typedef struct {
    char text[64];
} BuiltinName;

/* A name that means this preset on every computer. */
BuiltinName library_sure_name(const BuiltinPreset *preset);

typedef struct {
    char text[PATH_MAX];
} Path;

/* A file or folder among the user's settings, such as ~/.config/modalpiano/NAME. Neither it nor the
 * folders above it need exist. */
bool library_settings_path(const char *name, Path *path, Error *error);

/* The "presets" among those. */
bool library_user_folder(Path *folder, Error *error);

/* The file of a user's preset, which need not exist. Refuses a name that would leave the folder. */
bool library_user_path(const char *name, Path *path, Error *error);

/* Finds the file that `name` means. A relative name is first sought beside the file `near`, or in
 * the working folder if that is NULL, and then among the user's presets. */
bool library_find(const char *name, const char *near, Path *path, Error *error);

/* The length of a path without its preset's extension, if it has that. */
int library_stem_length(const char *path);

/* Calls `visit` with the name of each built-in preset, then of each user's preset, in order. */
void library_list(void (*visit)(const char *name, void *context), void *context);

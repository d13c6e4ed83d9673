#include "panel/responses.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

bool responses_folder(Path *folder, Error *error) {
    Path presets;
    if (!library_user_folder(&presets, error))
        return false;
    return snprintf(folder->text, sizeof folder->text, "%.*sresponses",
                    (int)(file_name(presets.text) - presets.text),
                    presets.text) < (int)sizeof folder->text ||
           FAIL(error, FILE, "the path of your folder of responses is too long");
}

static bool find(const Path *folder, const char *name, Path *path) {
    struct stat status;
    return name[0] != '.' && !strchr(name, '/') &&
           snprintf(path->text, sizeof path->text, "%s/%s", folder->text, name) <
               (int)sizeof path->text &&
           stat(path->text, &status) == 0 && S_ISREG(status.st_mode);
}

void responses_list(void (*visit)(const char *name, void *context), void *context) {
    Path folder;
    Path path;
    struct dirent **entries = NULL;
    int count =
        responses_folder(&folder, NULL) ? scandir(folder.text, &entries, NULL, alphasort) : 0;
    for (int i = 0; i < count; i++) {
        if (find(&folder, entries[i]->d_name, &path))
            visit(entries[i]->d_name, context);
        free(entries[i]);
    }
    free(entries);
}

Measurement *responses_load(const char *name, Error *error) {
    Path folder;
    Path path = {""};
    if (name[0] && !responses_folder(&folder, error))
        return NULL;
    if (name[0] && !find(&folder, name, &path)) {
        error_set(error, MODALPIANO_ERROR_ARGUMENT,
                  "the panel takes the name of a file in %s, and '%s' is none", folder.text, name);
        return NULL;
    }
    Measurement *measurement = measurement_load(path.text, NULL, error);
    if (!measurement && error->cause == MODALPIANO_ERROR_FORMAT)
        error->cause = MODALPIANO_ERROR_ARGUMENT; /* the request's fault, and not the server's */
    return measurement;
}

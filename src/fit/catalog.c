#include "fit/catalog.h"

#include "base/maths.h"
#include "fit/index_file.h"
#include "fit/note_name.h"

#include <dirent.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_LAYER_RANKS = 32, UNMARKED_VELOCITY = 80 };

void notice(const Notices *notices, const char *format, ...) {
    char text[2 * sizeof(Error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    notices->say(notices->context, text);
}

static bool is_sound_file(const char *name) {
    static const char *const extensions[] = {"wav",  "flac", "ogg", "opus", "mp3", "aif",
                                             "aiff", "aifc", "caf", "w64",  "au"};
    for (int i = 0; i < COUNT_OF(extensions); i++)
        if (name[0] != '.' && strcasecmp(file_extension(name), extensions[i]) == 0)
            return true;
    return false;
}

/* Layer numbers up to 32 are ranks, which share the velocities equally. Larger are velocities. */
static int velocity_of(NoteName name, int lowest_layer, int highest_layer) {
    if (name.velocity)
        return name.velocity;
    if (name.layer < 0 || (lowest_layer == highest_layer && name.layer <= MOST_LAYER_RANKS))
        return UNMARKED_VELOCITY;
    if (highest_layer > MOST_LAYER_RANKS)
        return clamp_int(name.layer, 2, 127);
    int first = min_int(lowest_layer, 1);
    return (int)lround(1 + 126 * (name.layer - first + 0.5) / (highest_layer - first + 1));
}

static void read_names(struct dirent **files, int count, const Notices *notices, Catalog *catalog) {
    int lowest_layer = INT_MAX;
    int highest_layer = -1;
    NoteName name;
    for (int i = 0; i < count; i++) {
        if (is_sound_file(files[i]->d_name) && note_name_parse(files[i]->d_name, &name) &&
            name.layer >= 0) {
            lowest_layer = min_int(lowest_layer, name.layer);
            highest_layer = max_int(highest_layer, name.layer);
        }
    }
    for (int i = 0; i < count; i++) {
        const char *file = files[i]->d_name;
        if (!is_sound_file(file))
            continue;
        if (!note_name_parse(file, &name)) {
            notice(notices, "skipped %s: its name has no note, such as C4 or 60", file);
            continue;
        }
        CatalogEntry *entry = &catalog->entries[catalog->count++];
        *entry = (CatalogEntry){.key = name.key,
                                .velocity = velocity_of(name, lowest_layer, highest_layer)};
        snprintf(entry->name, sizeof entry->name, "%s", file);
    }
}

static bool read_files(const char *folder, struct dirent **files, int count, const Notices *notices,
                       Catalog *catalog, Error *error) {
    for (int i = 0; i < count; i++) {
        if (strcasecmp(files[i]->d_name, "index.csv") == 0) {
            char path[PATH_MAX];
            snprintf(path, sizeof path, "%s/%s", folder, files[i]->d_name);
            return index_file_read(path, catalog, error);
        }
    }
    catalog->entries = calloc(count + 1, sizeof *catalog->entries);
    if (!catalog->entries)
        return error_no_memory(error);
    read_names(files, count, notices, catalog);
    return catalog->count > 0 ||
           FAIL(error, FORMAT,
                "%s has no index.csv, and no sound files named like C4v8.wav or 60_ff.flac",
                folder);
}

bool catalog_read(const char *folder, const Notices *notices, Catalog *catalog, Error *error) {
    *catalog = (Catalog){0};
    struct dirent **files;
    int count = scandir(folder, &files, NULL, alphasort);
    if (count < 0)
        return FAIL(error, FILE, "cannot read the folder %s: %s", folder, strerror(errno));
    bool ok = read_files(folder, files, count, notices, catalog, error);
    for (int i = 0; i < count; i++)
        free(files[i]);
    free(files);
    return ok;
}

/* Tells what was understood of the recordings: in a line, and as an index.csv to correct. */
#include "fit/library/index_file.h"
#include "fit/state.h"

enum { LISTED_LAYERS = 16 }; /* more are given as a range */

void inventory_tell(const FitState *state) {
    int notes = 0;
    int keys = 0;
    int lowest = LAST_KEY;
    int highest = FIRST_KEY;
    for (const KeyFit *key = state->keys; key < state->keys + KEY_COUNT; key++) {
        notes += key->take_count;
        keys += key->take_count > 0;
        lowest = key->take_count ? min_int(lowest, key->key) : lowest;
        highest = key->take_count ? key->key : highest;
    }
    Layers layers = layers_of(state);
    char velocities[LISTED_LAYERS * sizeof ", 127"] = "";
    bool listed = layers.count <= LISTED_LAYERS;
    for (int i = 0; i < layers.count; i += listed ? 1 : layers.count - 1) {
        size_t used = strlen(velocities);
        snprintf(velocities + used, sizeof velocities - used, "%s%d",
                 i == 0 ? "" : (listed ? ", " : " to "), layers.velocities[i]);
    }
    if (keys > 0)
        notice(
            &state->options->notices,
            "understood: %d notes of %d keys from %d to %d, at velocit%s %s; %d release sample%s",
            notes, keys, lowest, highest, layers.count > 1 ? "ies" : "y", velocities,
            state->catalog.release_count, state->catalog.release_count == 1 ? "" : "s");
}

/* Beside the recordings, where the next fit finds it; or here, if nothing can be written there. */
static void choose_path(const FitOptions *options, char path[PATH_MAX]) {
    char folder[PATH_MAX];
    if (path_kind(options->source) == PATH_FOLDER)
        snprintf(folder, sizeof folder, "%s", options->source);
    else
        path_folder(folder, options->source);
    path_join(path, folder, INDEX_NAME);
    if (options->index_path)
        snprintf(path, PATH_MAX, "%s", options->index_path);
    else if (path_kind(path) == PATH_MISSING && !file_check_writable(path, NULL))
        snprintf(path, PATH_MAX, INDEX_NAME);
}

static void add_columns(IndexColumns *columns, const CatalogEntry *entry) {
    columns->times |= entry_is_timed(entry);
    columns->frames |= entry->stretch.first_frame > 0 || entry->stretch.frame_count > 0;
}

static void write_rows(FILE *out, const FitState *state, const char *folder) {
    const Catalog *catalog = &state->catalog;
    IndexColumns columns = {0};
    for (int i = 0; i < state->take_count; i++)
        add_columns(&columns, &state->takes[i].entry);
    for (int i = 0; i < catalog->release_count; i++)
        add_columns(&columns, &catalog->releases[i]);
    index_write_header(out, columns);
    for (int i = 0; i < state->take_count + catalog->release_count; i++) {
        const Take *take = i < state->take_count ? &state->takes[i] : NULL;
        const CatalogEntry *entry = take ? &take->entry : &catalog->releases[i - state->take_count];
        char file[PATH_MAX];
        entry_path_from(file, folder, catalog, entry);
        index_write_row(out, columns, file, entry, take ? take->fault : "");
    }
}

bool inventory_write(const FitState *state, Error *error) {
    char path[PATH_MAX];
    char folder[PATH_MAX];
    choose_path(state->options, path);
    path_folder(folder, path);
    if (path_kind(path) == PATH_FILE)
        return FAIL(error, FILE,
                    "%s is there already, and was left as it is; name a new file with -o NAME.csv",
                    path);
    FileContent text = {0};
    FILE *out = memory_stream(&text.data, &text.size);
    if (!out)
        return error_no_memory(error);
    write_rows(out, state, folder);
    bool ok = (memory_stream_close(out, &text.data, &text.size) || error_no_memory(error)) &&
              file_write(path, text.data, text.size, error);
    free(text.data);
    if (ok)
        notice(&state->options->notices,
               "wrote %s; correct it if need be, and give it to 'modalpiano fit'", path);
    return ok;
}

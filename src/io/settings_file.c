#include "io/settings_file.h"

#include "platform/program.h"

enum { LARGEST_FILE_BYTES = 1 << 20 };

bool json_whole_number(const cJSON *item, int lowest, int highest, int *number) {
    if (!item || !cJSON_IsNumber(item) || item->valuedouble != item->valueint ||
        item->valueint < lowest || item->valueint > highest)
        return false;
    *number = item->valueint;
    return true;
}

/* A later format is told from damage by the error's cause. */
cJSON *settings_file_parse(const char *data, size_t size, Error *error) {
    cJSON *settings = cJSON_ParseWithLength(data, size);
    int format;
    if (!cJSON_IsObject(settings) ||
        !json_whole_number(cJSON_GetObjectItemCaseSensitive(settings, "format"), 1, INT_MAX,
                           &format))
        error_set(error, MODALPIANO_ERROR_FORMAT, "the file is damaged");
    else if (format > SETTINGS_FORMAT)
        error_set(error, MODALPIANO_ERROR_FILE, "a later release wrote this file, in format %d",
                  format);
    else
        return settings;
    cJSON_Delete(settings);
    return NULL;
}

/* The caller frees `content`. */
static cJSON *read_path(const char *path, FileContent *content, Error *error) {
    *content = (FileContent){0};
    if (path_kind(path) == PATH_MISSING) {
        cJSON *empty = cJSON_CreateObject();
        if (!empty)
            error_no_memory(error);
        return empty;
    }
    if (!file_read(path, LARGEST_FILE_BYTES, content, error))
        return NULL;
    cJSON *settings = settings_file_parse(content->data, content->size, error);
    if (!settings)
        error_prefix(error, "%s", path);
    return settings;
}

cJSON *settings_file_read(const char *name, Error *error) {
    Path path;
    if (!library_settings_path(name, &path, error))
        return NULL;
    FileContent content;
    cJSON *settings = read_path(path.text, &content, error);
    free(content.data);
    return settings;
}

static bool may_replace(const Path *path, Error *error) {
    FileContent content;
    Error fault;
    cJSON *settings = read_path(path->text, &content, &fault);
    char copy[sizeof *path + sizeof ".damaged"];
    snprintf(copy, sizeof copy, "%s.damaged", path->text);
    bool ok = settings || (content.data && fault.cause == MODALPIANO_ERROR_FORMAT
                               ? file_write(copy, content.data, content.size, error)
                               : FAIL(error, FILE, "%s", fault.message));
    cJSON_Delete(settings);
    free(content.data);
    return ok;
}

void settings_make_folders(Path path) {
    for (char *letter = path.text + path_root_length(path.text); *letter; letter++) {
        char separator = *letter;
        if (!path_is_separator(separator))
            continue;
        *letter = '\0';
        folder_make(path.text, true);
        *letter = separator;
    }
}

bool settings_file_write(const char *name, cJSON *settings, Error *error) {
    Path path;
    if (!library_settings_path(name, &path, error) || !may_replace(&path, error))
        return false;
    settings_make_folders(path);
    cJSON_DeleteItemFromObjectCaseSensitive(settings, "format");
    char *text =
        cJSON_AddNumberToObject(settings, "format", SETTINGS_FORMAT) ? cJSON_Print(settings) : NULL;
    bool ok = text ? file_write(path.text, text, strlen(text), error) : error_no_memory(error);
    cJSON_free(text);
    return ok;
}

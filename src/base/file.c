#include "base/file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_READ_BYTES = 1 << 16 };

bool file_cannot(const char *verb, const char *path, Error *error) {
    return FAIL(error, FILE, "cannot %s %s: %s", verb, path, errno_text(errno));
}

static bool read_stream(FILE *stream, const char *path, size_t limit_bytes, FileContent *content,
                        Error *error) {
    for (size_t capacity = FIRST_READ_BYTES;; capacity *= 2) {
        capacity = capacity > limit_bytes ? limit_bytes + 1 : capacity;
        char *grown = realloc(content->data, capacity + 1);
        if (!grown)
            return error_no_memory(error);
        content->data = grown;
        content->size += fread(grown + content->size, 1, capacity - content->size, stream);
        grown[content->size] = '\0';
        if (ferror(stream))
            return file_cannot("read", path, error);
        if (content->size > limit_bytes)
            return FAIL(error, FORMAT, "%s is larger than the limit of %zu MB", path,
                        limit_bytes >> 20);
        if (content->size < capacity)
            return true;
    }
}

bool file_read(const char *path, size_t limit_bytes, FileContent *content, Error *error) {
    *content = (FileContent){0};
    FILE *stream = file_open(path);
    if (!stream)
        return file_cannot("read", path, error);
    bool ok = read_stream(stream, path, limit_bytes, content, error);
    fclose(stream);
    if (!ok) {
        free(content->data);
        *content = (FileContent){0};
    }
    return ok;
}

bool file_read_input(size_t limit_bytes, FileContent *content, Error *error) {
    *content = (FileContent){0};
    if (read_stream(stdin, STANDARD_INPUT, limit_bytes, content, error))
        return true;
    free(content->data);
    *content = (FileContent){0};
    return false;
}

bool path_is_absolute(const char *path) {
    return path_root_length(path) > 0;
}

const char *file_name(const char *path) {
    const char *name = path + path_root_length(path);
    for (const char *letter = name; *letter; letter++)
        if (path_is_separator(*letter))
            name = letter + 1;
    return name;
}

const char *file_extension(const char *path) {
    const char *dot = strrchr(file_name(path), '.');
    return dot ? dot + 1 : "";
}

bool file_check_writable(const char *path, Error *error) {
    NewFile file;
    if (!new_file_open(&file, path, error))
        return false;
    new_file_abandon(&file);
    return true;
}

bool file_write(const char *path, const void *data, size_t size, Error *error) {
    NewFile file;
    if (!new_file_open(&file, path, error))
        return false;
    if (!file_write_all(&file, data, size)) {
        file_cannot("write", path, error);
        new_file_abandon(&file);
        return false;
    }
    return new_file_commit(&file, error);
}

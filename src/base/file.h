/* Reading a whole file, and replacing one without ever leaving it half written. */
#pragma once

#include "platform/system.h"

typedef struct {
    char *data; /* followed by a zero byte; the caller frees it */
    size_t size;
} FileContent;

bool file_read(const char *path, size_t limit_bytes, FileContent *content, Error *error);

/* Reads standard input to its end. */
bool file_read_input(size_t limit_bytes, FileContent *content, Error *error);

/* Fails with the cause that errno has. */
bool file_cannot(const char *verb, const char *path, Error *error);

/* Whether a path means the same from whichever folder it is read. */
bool path_is_absolute(const char *path);

/* What follows the last folder of a path. */
const char *file_name(const char *path);

/* What follows the last dot of the name, or "". */
const char *file_extension(const char *path);

/* Call it before long work, to learn early that the result could not be saved. */
bool file_check_writable(const char *path, Error *error);

/* Writes a whole file through a NewFile. */
bool file_write(const char *path, const void *data, size_t size, Error *error);

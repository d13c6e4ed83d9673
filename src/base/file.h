/* Reading a whole file, and replacing one without ever leaving it half written. */
#pragma once

#include "base/error.h"

#include <limits.h>

typedef struct {
    char *data; /* followed by a zero byte; the caller frees it */
    size_t size;
} FileContent;

bool file_read(const char *path, size_t limit_bytes, FileContent *content, Error *error);

/* What messages call the two streams that "-" stands for. */
#define STANDARD_INPUT "standard input"
#define STANDARD_OUTPUT "standard output"

/* Reads standard input to its end. */
bool file_read_input(size_t limit_bytes, FileContent *content, Error *error);

/* What follows the last slash. */
const char *file_name(const char *path);

/* What follows the last dot of the name, or "". */
const char *file_extension(const char *path);

/* Whether two paths lead to one existing file. */
bool file_same(const char *a, const char *b);

/* A file that takes its name only when it is whole. A device or pipe is written directly. */
typedef struct {
    int descriptor;           /* write here */
    char path[PATH_MAX];      /* the final name, with links resolved */
    char temporary[PATH_MAX]; /* the name until then; empty for a device or pipe */
} NewFile;

bool new_file_open(NewFile *file, const char *path, Error *error);

/* The same for standard output. */
bool new_file_open_output(NewFile *file, Error *error);

/* Each of these ends the NewFile. A failed commit abandons it. */
bool new_file_commit(NewFile *file, Error *error);
void new_file_abandon(NewFile *file);

/* Better to learn before long work than after it that its result cannot be saved. */
bool file_check_writable(const char *path, Error *error);

/* Sets errno if it fails. */
bool file_write_all(int descriptor, const void *data, size_t size);

/* Writes a whole file through a NewFile. */
bool file_write(const char *path, const void *data, size_t size, Error *error);

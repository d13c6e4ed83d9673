/* soundboard.file in a preset: its path, and the [response] section that holds a copy of it. */
#pragma once

#include "preset/measurement.h"

#include <stdio.h>

/* What one preset text says of it. Starts as zeros. */
typedef struct {
    bool named;
    char name[PATH_MAX]; /* the value of soundboard.file */
    int line;            /* which gave it */
    Measurement *copy;   /* the [response] section, or NULL; the caller frees it */
    int right_frames;
} MeasurementText;

/* Reads a path from the rest of a line, which may end in a comment. In quotes it may have any
 * byte, with \", \\ and \xNN. */
bool measurement_read_path(const char *text, char path[PATH_MAX], Error *error);

/* Reads a line of [response]. `value` still has its comment. */
bool measurement_read_entry(MeasurementText *text, const char *name, const char *value,
                            Error *error);

/* At the end of the text, whose path is `label`. The copy is taken if it is of the file that was
 * named, and otherwise that file is read. If none was named, `measurement` stays. */
bool measurement_resolve(const MeasurementText *text, const char *label, Measurement *measurement,
                         Error *error);

/* The parameter's line, and the section. The designed board has neither. */
void measurement_write_parameter(FILE *out, const Measurement *measurement);
void measurement_write_copy(FILE *out, const Measurement *measurement);

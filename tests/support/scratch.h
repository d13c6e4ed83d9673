/* A folder of its own for each test, and the program run inside it. */
#pragma once

#include "support/check.h"

/* Makes a new folder the working one, with the user's settings in its "config"; and removes it. */
int scratch_enter(void **state);
int scratch_leave(void **state);
#define SCRATCH_CASE(name) cmocka_unit_test_setup_teardown(name, scratch_enter, scratch_leave)

void write_bytes(const char *path, const void *data, size_t size);
void write_text(const char *path, const char *text);
const char *read_text(const char *path); /* valid until the next call */
void make_folders(const char *path);
const char *make_pipe(void); /* returns its path */
bool file_exists(const char *path);

/* The entries of the working folder, hidden ones included. */
int count_files(void);

/* Writes a format 0 MIDI file, at 1000 ticks a second, from a track's bytes without its end. */
void write_song(const char *path, const void *track, size_t size);
#define WRITE_SONG(path, track) write_song(path, track, sizeof(track) - 1)

typedef struct {
    int status;       /* the exit status, or 128 and the signal */
    char text[32768]; /* standard output and standard error */
    int lines;
} Run;

/* Runs a shell command, in which $MODALPIANO is the program. A test that is built for Windows is
 * skipped from here on, unless the command is only the program and its arguments. */
PRINTF_LIKE(1) Run run_shell(const char *format, ...);

/* tools/test-windows runs Linux's tests of the program once more, with $MODALPIANO standing for
 * the Windows one under wine. $LINUX_MODALPIANO is always this build's. */
bool program_is_for_windows(void);
void program_export(void);

/* Starts each shell command, since the program's path may have a space. */
#define KEEP_WORDS_WHOLE "IFS=; "

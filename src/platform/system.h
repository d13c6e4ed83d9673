/* All that the library asks of the operating system. Each system has its own definitions. */
#pragma once

#include "base/error.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Each has room for the system's own object, so that none of them allocates. */
typedef struct {
    void *room[2];
} Thread;
typedef struct {
    long long room[8];
} Mutex;
typedef struct {
    long long room[8];
} Semaphore;

/* Starts a thread at ordinary priority, whatever the caller's. It takes no signals, and has a small
 * stack that is cheap to lock into memory. */
bool thread_start(Thread *thread, void *(*run)(void *), void *argument, Error *error);
void thread_join(Thread *thread);

/* Asks for first-in-first-out real-time scheduling; false if the system refuses. */
bool thread_make_realtime(Thread *thread, int priority);

/* Runs `function` while no other thread is in this call. */
void thread_run_alone(void (*function)(void));

void mutex_init(Mutex *mutex);
void mutex_free(Mutex *mutex);
void mutex_lock(Mutex *mutex);
void mutex_unlock(Mutex *mutex);

void semaphore_init(Semaphore *semaphore);
void semaphore_free(Semaphore *semaphore);
void semaphore_post(Semaphore *semaphore); /* [audio] */
bool semaphore_wait(Semaphore *semaphore); /* false if a signal ended it */

double clock_now_s(void);           /* never steps back */
void clock_sleep_s(double seconds); /* a signal may end it early */

/* Zeroed, aligned for any vector, and already paged in. Release it with memory_free(), never with
 * free(), which Windows does not allow. */
void *memory_aligned(size_t bytes);
void memory_free(void *memory); /* accepts NULL */
enum { CACHE_LINE_BYTES = 64 };

static inline float *memory_floats(size_t count) {
    return memory_aligned(count * sizeof(float));
}

/* A stream into memory. Close it with memory_stream_close() and the same pointers; that is false if
 * any write failed. Either way `*data` is then for free(). A zero byte follows it. */
FILE *memory_stream(char **data, size_t *size);
bool memory_stream_close(FILE *stream, char **data, size_t *size);

/* strtod() and "%.*g" with a decimal point, whatever the locale. */
double c_locale_read(const char *text, char **end);
void c_locale_print(char *text, size_t size, int digits, double value);

/* What messages call the two streams that "-" stands for. */
#define STANDARD_INPUT "standard input"
#define STANDARD_OUTPUT "standard output"

/* Paths are UTF-8. The calls below that take no Error set errno if they fail. */

/* As strerror(), which on Windows has no words for some causes. */
const char *errno_text(int cause);

/* A slash parts folders on every system, and a backslash too on Windows. */
bool path_is_separator(char letter);

/* The length of what ties a path to a root or a drive, such as "/" or "C:\"; 0 if it has none. */
size_t path_root_length(const char *path);

/* Whether a file can have this name: it holds no folder, and nothing that the system reserves. */
bool file_name_is_allowed(const char *name);

typedef enum { PATH_MISSING, PATH_FILE, PATH_FOLDER, PATH_DEVICE /* or a pipe */ } PathKind;
PathKind path_kind(const char *path);
bool path_is_readable(const char *path);

bool folder_home(char *path, size_t size);
bool folder_working(char *path, size_t size);

/* Where programs keep this user's settings. It need not exist. */
bool folder_settings(char *path, size_t size, Error *error);

/* The sorted names in a folder, for folder_list_free(). Returns how many, or -1. */
int folder_list(const char *folder, char ***names);
void folder_list_free(char **names, int count);

FILE *file_open(const char *path); /* to read bytes */

/* Opens an ordinary file that is not empty, and never waits for a pipe. Returns a descriptor for
 * libsndfile to own, or -1. */
int file_open_sound(const char *path, Error *error);

/* Whether two paths lead to one existing file; on Windows, also if they differ only in case. */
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

/* Each of these ends the NewFile. A failed commit abandons it, unless another program has the old
 * file open, as Windows forbids; the error then gives the name under which the new one is kept. */
bool new_file_commit(NewFile *file, Error *error);
void new_file_abandon(NewFile *file);

bool file_write_all(const NewFile *file, const void *data, size_t size);

/* WebAssembly. An instance has one thread, and its files are a table that JavaScript keeps: see
 * web/engine/instance.js. */
#include "platform/program.h"
#include "platform/system.h"

#include <errno.h>
#include <stdint.h>

double host_now_s(void);
bool host_has_file(const char *path);
/* The content is for free(). NULL if there is no such file. */
char *host_read_file(const char *path, size_t *size);
void host_write_file(const char *path, const char *data, size_t size);
/* The name at that place in the folder's order, for free(); NULL after the last. */
char *host_name_in_folder(const char *folder, int index);

bool thread_start(Thread *thread, void *(*run)(void *), void *argument, Error *error) {
    (void)thread, (void)run, (void)argument;
    return FAIL(error, SYSTEM, "cannot start a thread in WebAssembly");
}

void thread_join(Thread *thread) {
    (void)thread;
}

/* The only use is to lock FFTW's planner, which no other thread can reach here. */
void fftwf_make_planner_thread_safe(void);
void fftwf_make_planner_thread_safe(void) {
}

void thread_run_alone(void (*function)(void)) {
    function();
}

void mutex_init(Mutex *mutex) {
    (void)mutex;
}

void mutex_free(Mutex *mutex) {
    (void)mutex;
}

void mutex_lock(Mutex *mutex) {
    (void)mutex;
}

void mutex_unlock(Mutex *mutex) {
    (void)mutex;
}

double clock_now_s(void) {
    return host_now_s();
}

/* There is no other thread to wait for. */
void clock_sleep_s(double seconds) {
    (void)seconds;
}

void *memory_aligned(size_t bytes) {
    size_t rounded = (bytes / CACHE_LINE_BYTES + 1) * CACHE_LINE_BYTES;
    void *memory = rounded > bytes ? aligned_alloc(CACHE_LINE_BYTES, rounded) : NULL;
    return memory ? memset(memory, 0, rounded) : NULL;
}

void memory_free(void *memory) {
    free(memory);
}

FILE *memory_stream(char **data, size_t *size) {
    return open_memstream(data, size);
}

// NOLINTNEXTLINE(readability-non-const-parameter): Windows writes there
bool memory_stream_close(FILE *stream, char **data, size_t *size) {
    (void)data, (void)size;
    bool whole = !ferror(stream);
    return fclose(stream) == 0 && whole;
}

double c_locale_read(const char *text, char **end) {
    return strtod(text, end);
}

void c_locale_print(char *text, size_t size, int digits, double value) {
    snprintf(text, size, "%.*g", digits, value);
}

const char *errno_text(int cause) {
    return strerror(cause);
}

bool path_is_separator(char letter) {
    return letter == '/';
}

size_t path_root_length(const char *path) {
    return path[0] == '/';
}

bool file_name_is_allowed(const char *name) {
    return name[0] && !strchr(name, '/');
}

PathKind path_kind(const char *path) {
    return host_has_file(path) ? PATH_FILE : PATH_MISSING;
}

bool path_is_readable(const char *path) {
    return host_has_file(path);
}

/* There is no environment, and the C library would end the program for want of one. */
char *getenv(const char *name) {
    (void)name;
    return NULL;
}

// NOLINTNEXTLINE(readability-non-const-parameter): other systems write there
bool folder_home(char *path, size_t size) {
    (void)path, (void)size;
    return false;
}

bool folder_settings(char *path, size_t size, Error *error) {
    (void)error;
    return snprintf(path, size, "/settings") < (int)size;
}

bool folder_working(char *path, size_t size) {
    return snprintf(path, size, "/") < (int)size;
}

int folder_list(const char *folder, char ***names) {
    *names = NULL;
    int count = 0;
    for (char *name; (name = host_name_in_folder(folder, count)); count++) {
        char **grown = realloc(*names, sizeof *grown * (count + 1));
        if (!grown) {
            free(name);
            break;
        }
        grown[count] = name;
        *names = grown;
    }
    return count;
}

void folder_list_free(char **names, int count) {
    for (int i = 0; i < count; i++)
        free(names[i]);
    free(names);
}

/* A folder is only a part of its files' names. */
bool folder_make(const char *path, bool for_user_only) {
    (void)path, (void)for_user_only;
    return true;
}

/* Only a name that was reserved for a save that failed is ever removed, and it may stay. */
bool file_remove(const char *path) {
    (void)path;
    errno = ENOSYS;
    return false;
}

bool file_make_empty(const char *path) {
    errno = EEXIST;
    if (host_has_file(path))
        return false;
    host_write_file(path, "", 0);
    return true;
}

/* The stream owns its memory. It has a byte to spare, since it cannot be made with none. */
FILE *file_open(const char *path) {
    size_t size = 0;
    char *data = host_read_file(path, &size);
    FILE *stream = data ? fmemopen(NULL, size + 1, "w+") : NULL;
    if (stream) {
        fwrite(data, 1, size, stream);
        rewind(stream);
    }
    errno = data ? ENOMEM : ENOENT;
    free(data);
    return stream;
}

bool file_same(const char *a, const char *b) {
    return strcmp(a, b) == 0 && host_has_file(a);
}

/* The one NewFile that is open, which is kept here until it is whole. */
static struct {
    FILE *stream;
    char *data;
    size_t size;
} draft;

bool new_file_open(NewFile *file, const char *path, Error *error) {
    snprintf(file->path, sizeof file->path, "%s", path);
    draft.stream = memory_stream(&draft.data, &draft.size);
    return draft.stream || error_no_memory(error);
}

bool file_write_all(const NewFile *file, const void *data, size_t size) {
    (void)file;
    return fwrite(data, 1, size, draft.stream) == size;
}

bool new_file_commit(NewFile *file, Error *error) {
    bool whole = fflush(draft.stream) == 0;
    if (whole)
        host_write_file(file->path, draft.data, draft.size);
    new_file_abandon(file);
    return whole || error_no_memory(error);
}

void new_file_abandon(NewFile *file) {
    (void)file;
    fclose(draft.stream);
    free(draft.data);
}

#include "platform/system.h"

#include "base/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#ifdef __APPLE__
#include <dispatch/dispatch.h>
#include <xlocale.h>
#endif

enum { STACK_BYTES = 2 << 20, TEMPORARY_NAME_TRIES = 1000 };

_Static_assert(sizeof(pthread_t) <= sizeof(Thread) && sizeof(pthread_mutex_t) <= sizeof(Mutex) &&
                   sizeof(sem_t) <= sizeof(Semaphore),
               "each has room");

/* A new thread would inherit its maker's priority, and a host may call us on a real-time one. */
static int create(Thread *thread, void *(*run)(void *), void *argument, int inheritance) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_attr_setinheritsched(&attributes, inheritance);
    pthread_attr_setschedpolicy(&attributes, SCHED_OTHER);
    pthread_attr_setschedparam(&attributes, &(struct sched_param){0});
    int failure = pthread_create((pthread_t *)thread, &attributes, run, argument);
    pthread_attr_destroy(&attributes);
    return failure;
}

bool thread_start(Thread *thread, void *(*run)(void *), void *argument, Error *error) {
    sigset_t all;
    sigset_t outer;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &outer);
    int failure = create(thread, run, argument, PTHREAD_EXPLICIT_SCHED);
    if (failure == EPERM) /* the process runs below ordinary priority, and may not rise */
        failure = create(thread, run, argument, PTHREAD_INHERIT_SCHED);
    pthread_sigmask(SIG_SETMASK, &outer, NULL);
    return !failure || FAIL(error, SYSTEM, "cannot start a thread: %s", strerror(failure));
}

bool thread_make_realtime(Thread *thread, int priority) {
    struct sched_param parameters = {.sched_priority = priority};
    return pthread_setschedparam(*(pthread_t *)thread, SCHED_FIFO, &parameters) == 0;
}

double clock_now_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void clock_sleep_s(double seconds) {
    time_t whole = (time_t)seconds;
    if (seconds > 0)
        nanosleep(&(struct timespec){whole, (long)((seconds - (double)whole) * 1e9)}, NULL);
}

void thread_join(Thread *thread) {
    pthread_join(*(pthread_t *)thread, NULL);
}

void thread_run_alone(void (*function)(void)) {
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&mutex);
    function();
    pthread_mutex_unlock(&mutex);
}

void mutex_init(Mutex *mutex) {
    pthread_mutex_init((pthread_mutex_t *)mutex, NULL);
}

void mutex_free(Mutex *mutex) {
    pthread_mutex_destroy((pthread_mutex_t *)mutex);
}

void mutex_lock(Mutex *mutex) {
    pthread_mutex_lock((pthread_mutex_t *)mutex);
}

void mutex_unlock(Mutex *mutex) {
    pthread_mutex_unlock((pthread_mutex_t *)mutex);
}

#ifdef __APPLE__ /* whose sem_init() always fails */

void semaphore_init(Semaphore *semaphore) {
    *(dispatch_semaphore_t *)semaphore = dispatch_semaphore_create(0);
}

void semaphore_free(Semaphore *semaphore) {
    dispatch_release(*(dispatch_semaphore_t *)semaphore);
}

void semaphore_post(Semaphore *semaphore) {
    dispatch_semaphore_signal(*(dispatch_semaphore_t *)semaphore);
}

bool semaphore_wait(Semaphore *semaphore) {
    return dispatch_semaphore_wait(*(dispatch_semaphore_t *)semaphore, DISPATCH_TIME_FOREVER) == 0;
}

#else

void semaphore_init(Semaphore *semaphore) {
    sem_init((sem_t *)semaphore, 0, 0);
}

void semaphore_free(Semaphore *semaphore) {
    sem_destroy((sem_t *)semaphore);
}

void semaphore_post(Semaphore *semaphore) {
    sem_post((sem_t *)semaphore);
}

bool semaphore_wait(Semaphore *semaphore) {
    return sem_wait((sem_t *)semaphore) == 0;
}

#endif

void *memory_aligned(size_t bytes) {
    size_t rounded = (bytes / CACHE_LINE_BYTES + 1) * CACHE_LINE_BYTES;
    void *memory = aligned_alloc(CACHE_LINE_BYTES, rounded);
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

/* Switches this thread alone to the C locale, and returns what to pass to leave_c_locale(). */
static locale_t enter_c_locale(void) {
    return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

static void leave_c_locale(locale_t outer) {
    locale_t inner = uselocale(outer);
    if (inner != outer)
        freelocale(inner);
}

double c_locale_read(const char *text, char **end) {
    locale_t outer = enter_c_locale();
    double value = strtod(text, end);
    leave_c_locale(outer);
    return value;
}

void c_locale_print(char *text, size_t size, int digits, double value) {
    locale_t outer = enter_c_locale();
    snprintf(text, size, "%.*g", digits, value);
    leave_c_locale(outer);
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
    struct stat status;
    if (stat(path, &status) != 0)
        return PATH_MISSING;
    return S_ISREG(status.st_mode) ? PATH_FILE
                                   : (S_ISDIR(status.st_mode) ? PATH_FOLDER : PATH_DEVICE);
}

bool path_is_readable(const char *path) {
    return access(path, R_OK) == 0;
}

bool folder_home(char *path, size_t size) {
    const char *home = getenv("HOME");
    return home && home[0] && snprintf(path, size, "%s", home) < (int)size;
}

bool folder_settings(char *path, size_t size, Error *error) {
    const char *chosen = getenv("XDG_CONFIG_HOME");
    const char *home = getenv("HOME");
    return (chosen && path_is_absolute(chosen) && snprintf(path, size, "%s", chosen) < (int)size) ||
           (home && home[0] && snprintf(path, size, "%s/.config", home) < (int)size) ||
           FAIL(error, FILE, "there is no folder for your presets: set HOME or XDG_CONFIG_HOME");
}

bool folder_working(char *path, size_t size) {
    return getcwd(path, size) != NULL;
}

int folder_list(const char *folder, char ***names) {
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, NULL, alphasort);
    *names = count < 0 ? NULL : calloc(count + 1, sizeof **names);
    for (int i = 0; i < count; i++) {
        if (*names) /* each name takes over its entry's memory */
            (*names)[i] = memmove(entries[i], entries[i]->d_name, strlen(entries[i]->d_name) + 1);
        else
            free(entries[i]);
    }
    free(entries);
    return *names ? count : -1;
}

void folder_list_free(char **names, int count) {
    for (int i = 0; i < count; i++)
        free(names[i]);
    free(names);
}

FILE *file_open(const char *path) {
    return fopen(path, "rbe");
}

int file_open_sound(const char *path, Error *error) {
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    struct stat status;
    if (descriptor < 0)
        error_set(error, MODALPIANO_ERROR_FILE, "%s", strerror(errno));
    else if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode))
        error_set(error, MODALPIANO_ERROR_FILE, "it is not an ordinary file");
    else if (status.st_size == 0)
        error_set(error, MODALPIANO_ERROR_FORMAT, "it is empty");
    else
        return descriptor;
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

bool file_same(const char *a, const char *b) {
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

/* The temporary file lies beside the final one, since a rename cannot cross file systems. */
static int open_temporary(NewFile *file) {
    int folder_length = (int)(file_name(file->path) - file->path);
    for (int attempt = 0; attempt < TEMPORARY_NAME_TRIES; attempt++) {
        snprintf(file->temporary, sizeof file->temporary, "%.*s.modalpiano-%ld-%d.part",
                 folder_length, file->path, (long)getpid(), attempt);
        int descriptor = open(file->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0 || errno != EEXIST)
            return descriptor;
    }
    return -1;
}

bool new_file_open(NewFile *file, const char *path, Error *error) {
    file->temporary[0] = '\0';
    if (!realpath(path, file->path)) { /* as also for /dev/stdout, when that is a pipe */
        if (errno != ENOENT || !*path)
            return file_cannot("write", path, error);
        snprintf(file->path, sizeof file->path, "%s", path);
    }
    struct stat old;
    bool exists = stat(file->path, &old) == 0;
    if (exists && access(file->path, W_OK) != 0)
        return file_cannot("write", path, error);
    bool direct = exists && !S_ISREG(old.st_mode);
    file->descriptor = direct ? open(file->path, O_WRONLY | O_CLOEXEC) : open_temporary(file);
    if (file->descriptor < 0)
        return file_cannot("write", path, error);
    if (exists && !direct)
        fchmod(file->descriptor, old.st_mode & 0777);
    return true;
}

bool new_file_open_output(NewFile *file, Error *error) {
    file->temporary[0] = '\0';
    snprintf(file->path, sizeof file->path, STANDARD_OUTPUT);
    file->descriptor = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    return file->descriptor >= 0 || file_cannot("write", file->path, error);
}

bool new_file_commit(NewFile *file, Error *error) {
    if (file->temporary[0] &&
        (fsync(file->descriptor) != 0 || rename(file->temporary, file->path) != 0)) {
        file_cannot("write", file->path, error);
        new_file_abandon(file);
        return false;
    }
    close(file->descriptor);
    return true;
}

void new_file_abandon(NewFile *file) {
    close(file->descriptor);
    if (file->temporary[0])
        unlink(file->temporary);
}

bool file_write_all(const NewFile *file, const void *data, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t written = write(file->descriptor, (const char *)data + done, size - done);
        if (written < 0 && errno != EINTR)
            return false;
        done += written > 0 ? (size_t)written : 0;
    }
    return true;
}

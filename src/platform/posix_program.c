#include "platform/program.h"

#include <arpa/inet.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#ifdef __linux__
#include <sys/prctl.h>
#endif

// NOLINTNEXTLINE(readability-non-const-parameter): Windows writes there
void program_start(int *argc, char ***argv) {
    (void)argc, (void)argv;
}

bool console_is_our_own(void) {
    return false;
}

void console_await_key(void) {
}

const Advice ADVICE = {
    .no_output = "connect a sound card or start JACK, PipeWire or PulseAudio",
    .no_keyboard = "plug one in, or connect to the MIDI port 'modalpiano-midi:in'",
    .no_priority = "put '@audio - rtprio 95' and '@audio - memlock unlimited' in "
                   "/etc/security/limits.d/audio.conf, join the group audio, and log in again",
};

_Static_assert(sizeof(pthread_cond_t) <= sizeof(Condition), "it has room");

void condition_init(Condition *condition) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
#ifndef __APPLE__
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC); /* that of clock_now_s() */
#endif
    pthread_cond_init((pthread_cond_t *)condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

void condition_free(Condition *condition) {
    pthread_cond_destroy((pthread_cond_t *)condition);
}

void condition_broadcast(Condition *condition) {
    pthread_cond_broadcast((pthread_cond_t *)condition);
}

void condition_wait(Condition *condition, Mutex *mutex) {
    pthread_cond_wait((pthread_cond_t *)condition, (pthread_mutex_t *)mutex);
}

static struct timespec timespec_of(double seconds) {
    return (struct timespec){(time_t)seconds, (long)(fmod(seconds, 1) * 1e9)};
}

void condition_wait_until(Condition *condition, Mutex *mutex, double clock_s) {
#ifdef __APPLE__ /* whose conditions know only the time of day */
    struct timespec wait = timespec_of(fmax(clock_s - clock_now_s(), 0));
    pthread_cond_timedwait_relative_np((pthread_cond_t *)condition, (pthread_mutex_t *)mutex,
                                       &wait);
#else
    struct timespec until = timespec_of(clock_s);
    pthread_cond_timedwait((pthread_cond_t *)condition, (pthread_mutex_t *)mutex, &until);
#endif
}

int processor_count(void) {
    return (int)sysconf(_SC_NPROCESSORS_ONLN);
}

static double read_clock_s(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

double thread_cpu_s(void) {
    return read_clock_s(CLOCK_THREAD_CPUTIME_ID);
}

double process_cpu_s(void) {
    return read_clock_s(CLOCK_PROCESS_CPUTIME_ID);
}

#ifdef __linux__

enum { AUDIO_PRIORITY = 10 }; /* above the soundboard's thread, and below any sound server */

/* On Linux the sched_ calls act on the calling thread and, unlike pthread's, take no lock. */

static bool schedule(int policy, int priority) {
    return sched_setscheduler(0, policy, &(struct sched_param){.sched_priority = priority}) == 0;
}

bool priority_raise(void) {
    struct sched_param now;
    if (sched_getparam(0, &now) == 0 && now.sched_priority > 0)
        return true;
    for (int priority = AUDIO_PRIORITY; priority > 0; priority--) /* the limit may be lower */
        if (schedule(SCHED_FIFO, priority))
            return true;
    return false;
}

void priority_drop(void) {
    schedule(SCHED_OTHER, 0);
}

/* On Linux each thread has a nice value of its own. */
void priority_lower(void) {
    enum { BACKGROUND_NICENESS = 10 };
    if (getpriority(PRIO_PROCESS, 0) < BACKGROUND_NICENESS)
        setpriority(PRIO_PROCESS, 0, BACKGROUND_NICENESS);
}

#else /* The sound system's own thread keeps the priority that it was given. */

bool priority_raise(void) {
    return true;
}

void priority_drop(void) {
}

void priority_lower(void) {
}

#endif

bool priority_lock_memory(void) {
    /* Under a limit, locking future pages too would make later allocations fail. */
    struct rlimit limit;
    bool unlimited = getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY;
    return mlockall(MCL_CURRENT | (unlimited ? MCL_FUTURE : 0)) == 0;
}

static atomic_int stop_signal;

static void note_signal(int number) {
    atomic_store(&stop_signal, number);
}

void signals_catch(void) {
    struct sigaction action = {.sa_handler = note_signal};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    struct sigaction hang_up;
    sigaction(SIGHUP, NULL, &hang_up);
    if (hang_up.sa_handler != SIG_IGN) /* as under nohup */
        sigaction(SIGHUP, &action, NULL);
    signal(SIGXFSZ, SIG_IGN); /* so that a limit on file size is an error that we can clean up */
}

int signals_caught(void) {
    return atomic_load(&stop_signal);
}

void signals_pass_on(void) {
    if (signals_caught()) {
        signal(signals_caught(), SIG_DFL);
        raise(signals_caught());
    }
}

void signals_ignore_broken_pipes(void) {
    signal(SIGPIPE, SIG_IGN);
}

static sigset_t outer_signals;

void signals_block(bool all) {
    sigset_t blocked;
    (all ? sigfillset : sigemptyset)(&blocked);
    sigaddset(&blocked, SIGINT);
    sigaddset(&blocked, SIGTERM);
    sigaddset(&blocked, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &blocked, &outer_signals);
}

void signals_restore(void) {
    pthread_sigmask(SIG_SETMASK, &outer_signals, NULL);
}

bool is_terminal(FILE *stream) {
    return isatty(fileno(stream));
}

bool terminal_is_ours(void) {
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return is_terminal(stderr) && (foreground <= 0 || foreground == getpgrp());
}

enum { USUAL_COLUMNS = 80 };

int terminal_columns(void) {
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col
                                                                       : USUAL_COLUMNS;
}

static int real_stderr = -1;
static int nowhere = -1;

void stderr_allow_muting(void) {
    real_stderr = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
}

void stderr_mute(bool muted) {
    if (real_stderr >= 0 && nowhere >= 0)
        dup2(muted ? nowhere : real_stderr, STDERR_FILENO);
}

void environment_set(const char *name, const char *value, bool replace) {
    setenv(name, value, replace);
}

bool folder_make(const char *path, bool for_user_only) {
    return mkdir(path, for_user_only ? 0700 : 0777) == 0;
}

bool file_make_empty(const char *path) {
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor >= 0)
        close(descriptor);
    return descriptor >= 0;
}

bool file_remove(const char *path) {
    return unlink(path) == 0;
}

int64_t new_file_seek(const NewFile *file, int64_t offset, int whence) {
    return lseek(file->descriptor, offset, whence);
}

int64_t new_file_read(const NewFile *file, void *data, size_t size) {
    return read(file->descriptor, data, size);
}

bool new_file_appends(const NewFile *file) {
    return fcntl(file->descriptor, F_GETFL) & O_APPEND;
}

int socket_errno(void) {
    return errno;
}

void *module_symbol(const char *path, const char *name) {
    void *module = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    return module ? dlsym(module, name) : NULL;
}

bool loopback_connects(int port) {
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)port),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int client = socket(AF_INET, SOCK_STREAM, 0);
    if (client < 0)
        return false;
    bool open = connect(client, (struct sockaddr *)&address, sizeof address) == 0;
    close(client);
    return open;
}

#ifdef __APPLE__
#define OPENER "open"
#else
#define OPENER "xdg-open"
#endif

extern char **environ;

/* A new descriptor takes the lowest free number, so ours are all below this. */
enum { MOST_DESCRIPTORS = 1024 };

/* The sound and web libraries open descriptors that would outlive an exec. */
static void share_no_files(posix_spawn_file_actions_t *actions) {
    for (int descriptor = 0; descriptor < MOST_DESCRIPTORS; descriptor++)
        if (descriptor <= STDERR_FILENO)
            posix_spawn_file_actions_addopen(actions, descriptor, "/dev/null", O_RDWR, 0);
        else if (fcntl(descriptor, F_GETFD) >= 0)
            posix_spawn_file_actions_addclose(actions, descriptor);
}

/* In a process group of its own, the browser outlives the Ctrl-C that ends us. */
static void start_afresh(posix_spawnattr_t *attributes) {
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(attributes, &signals);
    sigfillset(&signals);
    posix_spawnattr_setsigdefault(attributes, &signals);
    short flags = POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETPGROUP;
#ifdef __linux__
    struct sched_param now;
    if (sched_getparam(0, &now) == 0 && now.sched_priority > 0) {
        posix_spawnattr_setschedpolicy(attributes, SCHED_OTHER);
        posix_spawnattr_setschedparam(attributes, &(struct sched_param){0});
        flags |= POSIX_SPAWN_SETSCHEDULER;
    }
#endif
    posix_spawnattr_setflags(attributes, flags);
}

static void *reap(void *child) {
    pthread_detach(pthread_self());
    waitpid((pid_t)(intptr_t)child, NULL, 0);
    return NULL;
}

/* Not by fork(), after which the audio thread would fault on each page that it writes. */
bool browser_open(const char *url) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    share_no_files(&actions);
    start_afresh(&attributes);
    pid_t child;
    char *arguments[] = {OPENER, (char *)url, NULL};
    bool started = posix_spawnp(&child, OPENER, &actions, &attributes, arguments, environ) == 0;
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    Thread reaper; /* xdg-open may last as long as the browser does */
    if (started)   // NOLINTNEXTLINE(performance-no-int-to-ptr): the argument is only a number
        thread_start(&reaper, reap, (void *)(intptr_t)child, NULL);
    return started;
}

/* The wait is counted in ticks, because the clock runs on while we are suspended. */
enum { TICK_MS = 50 };

/* Under a sanitizer, a child that starts a thread can crash or hang in the sanitizer itself. On
 * macOS a child may not use the system's sound. */
#if defined(__SANITIZE_THREAD__) || defined(__SANITIZE_ADDRESS__) || defined(__APPLE__)
enum { CAN_FORK = false };
#else
enum { CAN_FORK = true };
#endif

static _Noreturn void run_in_child(void (*run)(void *), void *context, int report) {
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    prctl(PR_SET_DUMPABLE, 0); /* A crash here leaves no core file, and opens no crash reporter. */
#endif
    run(context);
    _exit(write(report, "", 1) != 1);
}

static ChildOutcome await_report(int report, double limit_s) {
    for (int ticks = 0; ticks < (int)(limit_s * 1000 / TICK_MS); ticks++) {
        char byte;
        if (poll(&(struct pollfd){.fd = report, .events = POLLIN}, 1, TICK_MS) > 0)
            return read(report, &byte, 1) == 1 ? CHILD_RETURNED : CHILD_CRASHED;
    }
    return CHILD_HUNG;
}

ChildOutcome child_run(void (*run)(void *), void *context, double limit_s) {
    int ends[2];
    if (!CAN_FORK || pipe(ends) != 0)
        return CHILD_RETURNED;
    fcntl(ends[1], F_SETFD, FD_CLOEXEC); /* A server that a library starts must not hold it open. */
    fflush(stdout);                      /* A library that calls exit() would print it again. */
    pid_t child = fork();
    if (child == 0)
        run_in_child(run, context, ends[1]);
    close(ends[1]);
    ChildOutcome outcome = child > 0 ? await_report(ends[0], limit_s) : CHILD_RETURNED;
    close(ends[0]);
    if (outcome == CHILD_HUNG)
        kill(child, SIGKILL);
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    return outcome;
}

void memory_keep_freed(void) {
#ifdef __GLIBC__
    enum { KEPT_BYTES = 16 << 20 }; /* several sets of tables */
    mallopt(M_MMAP_THRESHOLD, KEPT_BYTES);
    mallopt(M_TRIM_THRESHOLD, KEPT_BYTES);
#endif
}

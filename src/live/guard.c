#include "live/guard.h"

#include "base/thread.h"

#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

/* The watchdog counts its own ticks and not the clock, which runs on while we are suspended. */
#define TICK_S 0.05

static struct {
    Rescue *rescue;
    void *context;
    int terminal, nowhere; /* descriptors for standard error, or -1 */
    sigset_t outer_signals;
    pthread_t thread;
    atomic_bool stopping;
    pthread_mutex_t mutex;
    int ticks_left; /* 0 outside the guard */
} guard = {.terminal = -1, .nowhere = -1, .mutex = PTHREAD_MUTEX_INITIALIZER};

static void send_messages_to(int descriptor) {
    if (guard.terminal >= 0 && guard.nowhere >= 0)
        dup2(descriptor, STDERR_FILENO);
}

static void *watch(void *argument) {
    while (!atomic_load(&guard.stopping)) {
        clock_sleep_s(TICK_S);
        pthread_mutex_lock(&guard.mutex);
        if (guard.ticks_left > 0 && --guard.ticks_left == 0) {
            send_messages_to(guard.terminal);
            Error error;
            error_set(&error, MODALPIANO_ERROR_SYSTEM,
                      "the sound server does not answer; restart it, and try again");
            _exit(guard.rescue(guard.context, &error));
        }
        pthread_mutex_unlock(&guard.mutex);
    }
    return argument;
}

bool guard_start(Rescue *rescue, void *context, bool verbose, Error *error) {
    signal(SIGPIPE, SIG_IGN); /* a dead server's socket must give an error, not end us */
    guard.rescue = rescue;
    guard.context = context;
    if (!verbose) {
        guard.terminal = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
        guard.nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    }
    return thread_start(&guard.thread, watch, NULL, error);
}

void guard_stop(void) {
    atomic_store(&guard.stopping, true);
    pthread_join(guard.thread, NULL);
}

static void set_ticks(int ticks) {
    pthread_mutex_lock(&guard.mutex);
    guard.ticks_left = ticks;
    pthread_mutex_unlock(&guard.mutex);
}

void guard_enter(double limit_s) {
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    sigaddset(&stops, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &stops, &guard.outer_signals);
    send_messages_to(guard.nowhere);
    set_ticks((int)(limit_s / TICK_S));
}

void guard_leave(void) {
    set_ticks(0);
    send_messages_to(guard.terminal);
    pthread_sigmask(SIG_SETMASK, &guard.outer_signals, NULL);
}

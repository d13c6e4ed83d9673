/* Loaded before the real libraries, this brings about what a busy machine does only at times: one
 * of JACK's threads wakes late, and is cancelled while it holds a lock. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): RTLD_NEXT needs it

#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

enum { WAKING_MICROSECONDS = 700, CANCELLING_MICROSECONDS = 1000, HOLDING_MICROSECONDS = 1500 };

typedef int Lock(void *mutex);
typedef int Cancel(unsigned long thread);

#pragma GCC visibility push(default)

int pthread_mutex_lock(void *mutex) {
    Dl_info caller;
    bool is_slow = gettid() != getpid() && dladdr(__builtin_return_address(0), &caller) &&
                   strstr(caller.dli_fname, "libjack");
    if (is_slow)
        usleep(WAKING_MICROSECONDS);
    int status = ((Lock *)dlsym(RTLD_NEXT, "pthread_mutex_lock"))(mutex);
    if (is_slow)
        usleep(HOLDING_MICROSECONDS);
    return status;
}

int pthread_cancel(unsigned long thread) {
    usleep(CANCELLING_MICROSECONDS);
    return ((Cancel *)dlsym(RTLD_NEXT, "pthread_cancel"))(thread);
}

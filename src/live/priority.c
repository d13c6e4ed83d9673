#include "live/priority.h"

#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>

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

bool priority_lock_memory(void) {
    /* Under a limit, locking future pages too would make later allocations fail. */
    struct rlimit limit;
    bool unlimited = getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY;
    return mlockall(MCL_CURRENT | (unlimited ? MCL_FUTURE : 0)) == 0;
}

/* A host may call us on a real-time thread, and our own threads must not inherit that. */
#include "platform/system.h"
#include "support/check.h"

#include <sched.h>

static void *report_policy(void *policy) {
    *(int *)policy = sched_getscheduler(0);
    return NULL;
}

TEST(a_thread_that_a_real_time_one_starts_is_ordinary) {
    if (sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){.sched_priority = 5}) != 0)
        skip(); /* this user may not have real-time priority */
    int policy = -1;
    Thread thread;
    assert_true(thread_start(&thread, report_policy, &policy, NULL));
    thread_join(&thread);
    assert_int_equal(policy, SCHED_OTHER);
}

RUN_TESTS(CASE(a_thread_that_a_real_time_one_starts_is_ordinary))

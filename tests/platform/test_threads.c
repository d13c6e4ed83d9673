/* What every system must do with threads and clocks. */
#include "dsp/denormals.h"
#include "platform/program.h"
#include "support/check.h"

#include <float.h>

enum { ROUNDS = 1000 };

typedef struct {
    Semaphore posted;
    Mutex mutex;
    Condition counted;
    int count;
} Counter;

static void *count_posts(void *argument) {
    Counter *counter = argument;
    for (int i = 0; i < ROUNDS && semaphore_wait(&counter->posted); i++) {
        mutex_lock(&counter->mutex);
        counter->count++;
        condition_broadcast(&counter->counted);
        mutex_unlock(&counter->mutex);
    }
    return NULL;
}

TEST(no_post_is_lost_and_a_wait_ends_at_its_time) {
    Counter counter = {0};
    semaphore_init(&counter.posted);
    mutex_init(&counter.mutex);
    condition_init(&counter.counted);
    Thread thread;
    assert_true(thread_start(&thread, count_posts, &counter, NULL));
    for (int i = 0; i < ROUNDS; i++)
        semaphore_post(&counter.posted);
    mutex_lock(&counter.mutex);
    while (counter.count < ROUNDS)
        condition_wait(&counter.counted, &counter.mutex);
    thread_join(&thread);
    double until_s = clock_now_s() + 0.05;
    int waits = 0;
    for (; clock_now_s() < until_s; waits++)
        condition_wait_until(&counter.counted, &counter.mutex, until_s);
    assert_between(waits, 0, 5);
    assert_below(clock_now_s() - until_s, 5);
    mutex_unlock(&counter.mutex);
    condition_free(&counter.counted);
    mutex_free(&counter.mutex);
    semaphore_free(&counter.posted);
}

TEST(a_sleep_can_be_shorter_than_a_period) {
    double shortest_s = INFINITY;
    for (int i = 0; i < 100; i++) {
        double start_s = clock_now_s();
        clock_sleep_s(0.001);
        shortest_s = fmin(shortest_s, clock_now_s() - start_s);
    }
    assert_between(shortest_s, 0.0005, 0.0025);
}

TEST(processor_time_counts_work_and_not_sleep) {
    for (double start_s = thread_cpu_s(); thread_cpu_s() < start_s + 0.05;)
        continue;
    assert_above(process_cpu_s(), 0.04);
    double before_s = thread_cpu_s();
    clock_sleep_s(0.1);
    assert_below(thread_cpu_s() - before_s, 0.05);
}

TEST(subnormals_are_flushed_until_the_mode_is_restored) {
    static volatile float smallest = FLT_MIN;
    static volatile float half;
    FloatMode outer = denormals_flush();
    half = smallest / 2;
    float_mode_set(outer);
    assert_true(half == 0);
    half = smallest / 2;
    assert_true(half > 0);
}

RUN_TESTS(CASE(no_post_is_lost_and_a_wait_ends_at_its_time),
          CASE(a_sleep_can_be_shorter_than_a_period),
          CASE(processor_time_counts_work_and_not_sleep),
          CASE(subnormals_are_flushed_until_the_mode_is_restored))

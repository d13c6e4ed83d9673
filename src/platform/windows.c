/* Windows 10 and later: threads, clocks, memory and numbers. Files are in windows_files.c. */
#include "platform/windows_files.h"

#include <errno.h>
#include <locale.h>
#include <malloc.h>
#include <process.h>

enum { STACK_BYTES = 2 << 20 };

_Static_assert(sizeof(HANDLE) <= sizeof(Thread) && sizeof(SRWLOCK) <= sizeof(Mutex) &&
                   sizeof(HANDLE) <= sizeof(Semaphore),
               "each has room");

typedef struct {
    void *(*run)(void *);
    void *argument;
} ThreadStart;

static unsigned WINAPI enter_thread(void *argument) {
    ThreadStart start = *(ThreadStart *)argument;
    free(argument);
    start.run(start.argument);
    return 0;
}

bool thread_start(Thread *thread, void *(*run)(void *), void *argument, Error *error) {
    ThreadStart *start = malloc(sizeof *start);
    if (!start)
        return error_no_memory(error);
    *start = (ThreadStart){run, argument};
    // NOLINTNEXTLINE(performance-no-int-to-ptr): it returns a handle as a number
    thread->room[0] = (HANDLE)_beginthreadex(NULL, STACK_BYTES, enter_thread, start,
                                             STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    if (thread->room[0])
        return true;
    free(start);
    return FAIL(error, SYSTEM, "cannot start a thread: %s", errno_text(errno));
}

void thread_join(Thread *thread) {
    WaitForSingleObject(thread->room[0], INFINITE);
    CloseHandle(thread->room[0]);
}

/* This is the top of the ordinary range. Audio threads, which the multimedia scheduler raises, are
 * above it. */
bool thread_make_realtime(Thread *thread, int priority) {
    (void)priority;
    return SetThreadPriority(thread->room[0], THREAD_PRIORITY_TIME_CRITICAL);
}

void thread_run_alone(void (*function)(void)) {
    static SRWLOCK lock = SRWLOCK_INIT;
    AcquireSRWLockExclusive(&lock);
    function();
    ReleaseSRWLockExclusive(&lock);
}

void mutex_init(Mutex *mutex) {
    InitializeSRWLock((SRWLOCK *)mutex);
}

void mutex_free(Mutex *mutex) {
    (void)mutex;
}

void mutex_lock(Mutex *mutex) {
    AcquireSRWLockExclusive((SRWLOCK *)mutex);
}

void mutex_unlock(Mutex *mutex) {
    ReleaseSRWLockExclusive((SRWLOCK *)mutex);
}

static HANDLE handle_of(const Semaphore *semaphore) {
    HANDLE handle;
    memcpy(&handle, semaphore, sizeof handle);
    return handle;
}

void semaphore_init(Semaphore *semaphore) {
    HANDLE handle = CreateSemaphoreW(NULL, 0, LONG_MAX, NULL);
    memcpy(semaphore, &handle, sizeof handle);
}

void semaphore_free(Semaphore *semaphore) {
    CloseHandle(handle_of(semaphore));
}

void semaphore_post(Semaphore *semaphore) {
    ReleaseSemaphore(handle_of(semaphore), 1, NULL);
}

bool semaphore_wait(Semaphore *semaphore) {
    return WaitForSingleObject(handle_of(semaphore), INFINITE) == WAIT_OBJECT_0;
}

double clock_now_s(void) {
    LARGE_INTEGER ticks;
    LARGE_INTEGER rate_hz;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate_hz);
    return (double)ticks.QuadPart / (double)rate_hz.QuadPart;
}

/* Sleep() wakes only at the system's tick of 16 ms, which a library may not change for its host. */
void clock_sleep_s(double seconds) {
    enum { HIGH_RESOLUTION = 2, TIMER_STEPS_PER_S = 10000000 };
    if (seconds <= 0)
        return;
    HANDLE timer = CreateWaitableTimerExW(NULL, NULL, HIGH_RESOLUTION, TIMER_ALL_ACCESS);
    LARGE_INTEGER from_now = {.QuadPart = -1 - (LONGLONG)(seconds * TIMER_STEPS_PER_S)};
    if (timer && SetWaitableTimer(timer, &from_now, 0, NULL, NULL, FALSE))
        WaitForSingleObject(timer, INFINITE);
    else /* Windows before 2018 has no such timer */
        Sleep(1 + (DWORD)(seconds * 1000));
    if (timer)
        CloseHandle(timer);
}

void *memory_aligned(size_t bytes) {
    size_t rounded = (bytes / CACHE_LINE_BYTES + 1) * CACHE_LINE_BYTES;
    void *memory = rounded > bytes ? _aligned_malloc(rounded, CACHE_LINE_BYTES) : NULL;
    return memory ? memset(memory, 0, rounded) : NULL;
}

void memory_free(void *memory) {
    _aligned_free(memory);
}

char *strndup(const char *text, size_t limit) {
    size_t length = strnlen(text, limit);
    char *copy = calloc(length + 1, 1);
    return copy ? memcpy(copy, text, length) : NULL;
}

/* MinGW's conversions round correctly, which Microsoft's old ones do not. But they follow the
 * locale, and have no form that takes another. So we exchange its decimal mark, which is one byte.
 */

static void exchange_marks(char *text) {
    char mark = localeconv()->decimal_point[0];
    for (; *text; text++)
        if (*text == '.' || *text == mark)
            *text = (char)(*text == '.' ? mark : '.');
}

double c_locale_read(const char *text, char **end) {
    enum { LONGEST_NUMBER = 1023 };
    char copy[LONGEST_NUMBER + 1];
    size_t length = strnlen(text, LONGEST_NUMBER);
    memcpy(copy, text, length);
    copy[length] = '\0';
    exchange_marks(copy);
    char *rest;
    double value = strtod(copy, &rest);
    *end = (char *)text + (rest - copy);
    return value;
}

void c_locale_print(char *text, size_t size, int digits, double value) {
    snprintf(text, size, "%.*g", digits, value);
    exchange_marks(text);
}

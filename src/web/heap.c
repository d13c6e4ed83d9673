#include "web/heap.h"

/* The linker's --wrap gives these their names. */
// NOLINTBEGIN(bugprone-reserved-identifier)
void *__real_malloc(size_t bytes), *__wrap_malloc(size_t bytes);
void *__real_calloc(size_t count, size_t bytes), *__wrap_calloc(size_t count, size_t bytes);
void *__real_realloc(void *block, size_t bytes), *__wrap_realloc(void *block, size_t bytes);
void *__real_aligned_alloc(size_t alignment, size_t bytes);
void *__wrap_aligned_alloc(size_t alignment, size_t bytes);
void __real_free(void *block), __wrap_free(void *block);
// NOLINTEND(bugprone-reserved-identifier)

enum { FIRST_CAPACITY = 1024 };

static SpanList recorded;
static size_t capacity;
static bool recording, closed;

void heap_record(void) {
    recorded.count = 0;
    recording = true;
}

const SpanList *heap_stop_recording(void) {
    recording = false;
    return &recorded;
}

void heap_close(void) {
    closed = true;
}

/* Whether there is room to note one more block. */
static bool may_allocate(void) {
    if (closed)
        __builtin_trap();
    if (!recording || recorded.count < capacity)
        return true;
    size_t larger = capacity ? 2 * capacity : FIRST_CAPACITY;
    Span *spans = __real_realloc(recorded.spans, sizeof *spans * larger);
    if (spans) {
        recorded.spans = spans;
        capacity = larger;
    }
    return spans != NULL;
}

static void *note(void *block, size_t bytes) {
    if (recording && block)
        recorded.spans[recorded.count++] = (Span){block, bytes};
    return block;
}

bool heap_include(const void *block, size_t bytes) {
    if (!may_allocate())
        return false;
    note((void *)block, bytes);
    return true;
}

/* Most blocks that are freed are among the last that were made. */
static void forget(const void *block) {
    for (size_t i = recording && block ? recorded.count : 0; i-- > 0;) {
        if (recorded.spans[i].start == block) {
            recorded.spans[i] = recorded.spans[--recorded.count];
            return;
        }
    }
}

// NOLINTBEGIN(bugprone-reserved-identifier)
void *__wrap_malloc(size_t bytes) {
    return may_allocate() ? note(__real_malloc(bytes), bytes) : NULL;
}

void *__wrap_calloc(size_t count, size_t bytes) {
    return may_allocate() ? note(__real_calloc(count, bytes), count * bytes) : NULL;
}

void *__wrap_aligned_alloc(size_t alignment, size_t bytes) {
    return may_allocate() ? note(__real_aligned_alloc(alignment, bytes), bytes) : NULL;
}

void *__wrap_realloc(void *block, size_t bytes) {
    void *moved = may_allocate() ? __real_realloc(block, bytes) : NULL;
    if (moved)
        forget(block);
    return note(moved, bytes);
}

void __wrap_free(void *block) {
    if (closed)
        __builtin_trap();
    forget(block);
    __real_free(block);
}
// NOLINTEND(bugprone-reserved-identifier)

/* Notes which blocks of the heap are new. The linker sends every allocation through here. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    void *start;
    size_t bytes;
} Span;

/* JavaScript reads this as 32-bit words. */
typedef struct {
    size_t count;
    Span *spans;
} SpanList;

void heap_record(void);

/* Notes a block from before the recording too. False without memory. */
bool heap_include(const void *block, size_t bytes);

/* The blocks that were made since heap_record() and not freed. Valid until the next recording. */
const SpanList *heap_stop_recording(void);

/* For an instance whose heap is a copy of another's. From now on any use of the allocator traps. */
void heap_close(void);

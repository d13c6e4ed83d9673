/* Memory for the audio thread. */
#pragma once

#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE_BYTES = 64 };

/* Zeroed, aligned for any vector, and already paged in. Release it with free(). */
static inline void *memory_aligned(size_t bytes) {
    size_t rounded = (bytes / CACHE_LINE_BYTES + 1) * CACHE_LINE_BYTES;
    void *memory = aligned_alloc(CACHE_LINE_BYTES, rounded);
    return memory ? memset(memory, 0, rounded) : NULL;
}

static inline float *memory_floats(size_t count) {
    return memory_aligned(count * sizeof(float));
}

/* A queue of equal items from one thread to one other. Neither side locks or waits. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct {
    unsigned char *items;
    size_t item_bytes;
    size_t capacity;       /* in items; a power of two */
    atomic_size_t written; /* items ever written */
    atomic_size_t read;    /* items ever read */
} Ring;

/* Makes room for at least `capacity` items. */
bool ring_init(Ring *ring, size_t item_bytes, int capacity);
void ring_free(Ring *ring);

/* [writer] Adds all `count` items or, without room for them, none. */
bool ring_write(Ring *ring, const void *items, size_t count);

/* [reader] Takes up to `count` items, and returns how many. */
size_t ring_read(Ring *ring, void *items, size_t count);

/* A stretch of the bridge: gathers the force of several keys for one block. Groups that share
 * their input are queued and run together, which is much faster than key by key. */
#pragma once

#include "dsp/kernels.h"

enum { BRIDGE_QUEUE_GROUPS = 192 }; /* enough for any one kind of group of one region */

typedef struct {
    Resonators *groups[BRIDGE_QUEUE_GROUPS];
    int count;
} GroupQueue;

/* Starts as zeros. */
typedef struct {
    LaneSums sums;
    Block direct;         /* force that does not come from resonators */
    Trace trace;          /* scratch for one key at a time */
    GroupQueue free;      /* groups with no input */
    GroupQueue listening; /* groups whose only input is the sympathetic drive */
    bool used;            /* `sums` or `direct` holds something */
} Bridge;

/* Runs groups now. The bridge supplies the pass's sums. */
void bridge_resonate(Bridge *bridge, const Kernels *kernels, Resonators *const *groups, int count,
                     Pass pass);

/* Runs the queues, adds all that was gathered to `out`, and empties the bridge. */
void bridge_flush(Bridge *bridge, const Kernels *kernels, const float *drive, Block *out,
                  int frames);

#include "model/bridge.h"

void bridge_resonate(Bridge *bridge, const Kernels *kernels, Resonators *const *groups, int count,
                     Pass pass) {
    if (count == 0)
        return;
    pass.sums = &bridge->sums;
    kernels->resonate(groups, count, &pass);
    bridge->used = true;
}

void bridge_flush(Bridge *bridge, const Kernels *kernels, const float *drive, Block *out,
                  int frames) {
    bridge_resonate(bridge, kernels, bridge->free.groups, bridge->free.count,
                    (Pass){.frames = frames});
    bridge_resonate(bridge, kernels, bridge->listening.groups, bridge->listening.count,
                    (Pass){frames, .drive = drive});
    bridge->free.count = bridge->listening.count = 0;
    if (!bridge->used)
        return;
    kernels->sum_lanes(&bridge->sums, bridge->direct.at, frames);
    for (int n = 0; n < BLOCK_FRAMES; n++) {
        out->at[n] += bridge->direct.at[n];
        bridge->direct.at[n] = 0;
    }
    bridge->used = false;
}

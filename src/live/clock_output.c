#include "live/clock_output.h"

#include "base/memory.h"
#include "base/thread.h"

#define LONGEST_CATCH_UP_S 0.1 /* after a longer stall the lost time is given up */

struct ClockOutput {
    Heartbeat *heartbeat;
    pthread_t thread;
    atomic_bool stopping;
    int frames;
    float samples[]; /* [channel][frames] */
};

static void *run(void *argument) {
    ClockOutput *self = argument;
    double period_s = self->frames / self->heartbeat->rate_hz;
    double due_s = clock_now_s();
    bool behind = false;
    while (!atomic_load(&self->stopping)) {
        /* A card with two periods would have run dry. */
        double late_s = clock_now_s() - due_s;
        bool dropout = late_s > period_s && !behind;
        behind = late_s > period_s;
        heartbeat_run(self->heartbeat, self->samples, self->samples + self->frames, self->frames,
                      dropout);
        due_s += period_s + (late_s > LONGEST_CATCH_UP_S ? late_s : 0);
        clock_sleep_s(due_s - clock_now_s());
    }
    return NULL;
}

ClockOutput *clock_output_start(Heartbeat *heartbeat, int period_frames, Error *error) {
    ClockOutput *self = memory_aligned(sizeof *self + sizeof(float) * CHANNELS * period_frames);
    if (!self) {
        error_no_memory(error);
        return NULL;
    }
    self->heartbeat = heartbeat;
    self->frames = period_frames;
    if (thread_start(&self->thread, run, self, error))
        return self;
    free(self);
    return NULL;
}

void clock_output_stop(ClockOutput *self) {
    if (!self)
        return;
    atomic_store(&self->stopping, true);
    pthread_join(self->thread, NULL);
    free(self);
}

#include "live/heartbeat.h"

#include "base/thread.h"
#include "live/priority.h"

#include <math.h>
#include <string.h>

#define FASTEST_CLOCK 1.25 /* against ours */
#define LONGEST_LEAD_S 2.5 /* more than any server takes at once to fill its buffer */

static bool keeps_time(Heartbeat *self, size_t frames) {
    double now_s = clock_now_s();
    self->lead_s = fmax(0, self->lead_s - FASTEST_CLOCK * (now_s - self->last_s)) +
                   (double)frames / self->rate_hz;
    self->last_s = now_s;
    return self->lead_s < LONGEST_LEAD_S;
}

void heartbeat_run(Heartbeat *self, float *left, float *right, size_t frames, bool dropout) {
    if (atomic_load(&self->beats) == 0)
        atomic_store(&self->realtime, priority_raise());
    if (!keeps_time(self, frames) && !atomic_exchange(&self->racing, true))
        priority_drop(); /* or it could starve the thread that will stop it */
    if (atomic_load(&self->racing)) {
        memset(left, 0, sizeof *left * frames);
        memset(right, 0, sizeof *right * frames);
    } else {
        atomic_fetch_add(&self->stage->dropouts, dropout);
        stage_render(self->stage, left, right, frames);
    }
    atomic_fetch_add(&self->beats, 1);
}

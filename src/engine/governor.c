#include "engine/governor.h"

#include "base/maths.h"
#include "preset/params.h"

#define HIGHEST_LOAD 0.75
#define CALM_LOAD 0.6
#define SMOOTHING_S 0.05
#define SHRINK_S 0.05  /* by a factor of e */
#define RECOVERY_S 2.0 /* the same */

/* One stall, such as another program taking the processor, says nothing about our own cost. */
#define LARGEST_STEP 0.2
#define LARGEST_SHARE 2.0

Governor governor_make(void) {
    return (Governor){.budget = PARAMS[PARAM_POLYPHONY].max};
}

void governor_observe(Governor *governor, double busy_s, double period_s, int cost) {
    double share = fmin(busy_s / period_s, LARGEST_SHARE);
    governor->load = lerp(governor->load, share, fmin(period_s / SMOOTHING_S, LARGEST_STEP));
    if (governor->load > HIGHEST_LOAD && share > HIGHEST_LOAD)
        governor->budget =
            fmin(governor->budget, cost) * (1 - fmin(period_s / SHRINK_S, LARGEST_STEP));
    else if (governor->load < CALM_LOAD)
        governor->budget *= 1 + period_s / RECOVERY_S;
    governor->budget =
        clamp(governor->budget, PARAMS[PARAM_POLYPHONY].min, PARAMS[PARAM_POLYPHONY].max);
}

#include "engine/governor.h"

#include "base/maths.h"
#include "preset/params.h"

#define HIGHEST_LOAD 0.75
#define AIMED_LOAD 0.7
#define CALM_LOAD 0.6
#define SMOOTHING_S 0.05
#define RECOVERY_S 2.0 /* by a factor of e */

/* What is shed takes this long to be chosen and to fade. To cut again sooner would cut too deep. */
#define SETTLING_S 0.06

/* One stall, such as another program taking the processor, says nothing about our own cost. */
#define LARGEST_STEP 0.2
#define LARGEST_SHARE 2.0

Governor governor_make(void) {
    return (Governor){.budget = PARAMS[PARAM_POLYPHONY].max};
}

void governor_observe(Governor *governor, double busy_s, double period_s, int cost) {
    double share = fmin(busy_s / period_s, LARGEST_SHARE);
    governor->load = lerp(governor->load, share, fmin(period_s / SMOOTHING_S, LARGEST_STEP));
    double sustained = fmin(share, governor->last_share);
    governor->last_share = share;
    governor->settling_s = fmax(0, governor->settling_s - period_s);
    if (governor->load > HIGHEST_LOAD && sustained > HIGHEST_LOAD && governor->settling_s == 0) {
        governor->budget = fmin(governor->budget, cost) * AIMED_LOAD / sustained;
        governor->settling_s = SETTLING_S;
    } else if (governor->load < CALM_LOAD) {
        governor->budget *= 1 + period_s / RECOVERY_S;
    }
    governor->budget =
        clamp(governor->budget, PARAMS[PARAM_POLYPHONY].min, PARAMS[PARAM_POLYPHONY].max);
}

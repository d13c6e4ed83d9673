#include "commuted/loop.h"

#include "base/maths.h"
#include "dsp/fade.h"

#include <stddef.h>
#include <string.h>

PowerCurve power_curve_between(PowerCurve from, PowerCurve to, double share) {
    return (PowerCurve){{lerp(from.c[0], to.c[0], share), lerp(from.c[1], to.c[1], share),
                         lerp(from.c[2], to.c[2], share)},
                        lerp(from.b, to.b, share)};
}

/* A section's denominator has the power k^2 at x = 0 and (4 - 2 d - k)^2 at x = 1, and 16 (1 - d)
 * as its coefficient of x^2. These three fix it, and the scale. */
Section power_curve_filter(PowerCurve curve, double offset) {
    double at_0 = sqrt(offset + curve.c[0]);
    double ends = at_0 + sqrt(offset * (1 + curve.b) + curve.c[0] + curve.c[1] + curve.c[2]);
    double scale = 4 / (ends + sqrt(square(ends) - curve.c[2]));
    return (Section){.k = (float)(scale * at_0),
                     .d = (float)(1 - square(scale) * curve.c[2] / 16),
                     .input = (float)scale,
                     .from_v = (float)((sqrt(1 + curve.b) - 1) / 2)};
}

#define RIDGE 1e-9
#define LEAST_SHARE_AT_0_HZ 0.3 /* of the least value */
enum { REWEIGHTINGS = 3 };
enum { C0, C1, C2, B };

typedef struct {
    const PowerPoint *points;
    int count;
    LeastSquares *equations;
    bool dropped[POWER_UNKNOWNS]; /* held at 0 */
} Problem;

/* Equation error stresses the points where B is large. Dividing by the last B and C undoes that
 * (Steiglitz and McBride), and makes an error of a factor count the same both ways. */
static bool solve(const Problem *problem, const PowerCurve *last, double found[POWER_UNKNOWNS]) {
    least_squares_clear(problem->equations);
    for (const PowerPoint *point = problem->points; point < problem->points + problem->count;
         point++) {
        double x = point->x;
        double row[POWER_UNKNOWNS] = {1, x, x * x, -x * point->value};
        for (int i = 0; i < POWER_UNKNOWNS; i++)
            row[i] *= !problem->dropped[i];
        double scale = last ? power_curve_at(*last, x) * square(1 + last->b * x) : point->value;
        least_squares_add(problem->equations, row, point->value,
                          point->weight / (point->value * scale));
    }
    for (int i = 0; i < POWER_UNKNOWNS; i++)
        problem->equations->gram[i * POWER_UNKNOWNS + i] += problem->dropped[i];
    if (!least_squares_factor(problem->equations, RIDGE))
        return false;
    least_squares_solve(problem->equations, problem->equations->moments, found);
    return true;
}

/* Drops the last unknown left of those that came out negative, or of all after a failure. */
static bool drop_one(Problem *problem, const double *found) {
    for (int i = B; i > C0; i--) {
        if (!problem->dropped[i] && (!found || found[i] < 0)) {
            problem->dropped[i] = true;
            return true;
        }
    }
    return false;
}

PowerCurve power_fit(const PowerPoint *points, int count, LeastSquares *workspace) {
    double least = INFINITY;
    for (int i = 0; i < count; i++)
        least = fmin(least, points[i].value);
    PowerCurve curve = {{least, 0, 0}, 0};
    for (int pass = 0; pass <= REWEIGHTINGS; pass++) {
        Problem problem = {points, count, workspace, {false}};
        double found[POWER_UNKNOWNS];
        bool solved;
        do
            solved = solve(&problem, pass > 0 ? &curve : NULL, found);
        while (drop_one(&problem, solved ? found : NULL));
        if (solved)
            curve = (PowerCurve){
                {fmax(found[C0], LEAST_SHARE_AT_0_HZ * least), found[C1], found[C2]}, found[B]};
    }
    return curve;
}

/* Frames of delay for each frame. Being under 1, it never makes the reading point turn back. */
#define FASTEST_GLIDE 0.4F

enum {
    HISTORY = 2,       /* frames before the reading point that interpolation needs */
    SPARE_FRAMES = 512 /* a line is moved back to its start no oftener than this */
};

/* Of the dispersion and the loss. */
static double filters_lag(const LoopTuning *tuning, double angle) {
    double sine = sin(angle);
    double fall = 2 * square(sin(angle / 2)); /* 1 - cos */
    double lag = -carg(section_response(&tuning->loss, 1 - fall - I * sine));
    for (const Allpass *at = tuning->dispersion; at < tuning->dispersion + tuning->allpasses; at++)
        lag += 2 * atan2(at->d * sine, at->k - (2.0 - at->d) * fall);
    return lag;
}

double loop_lag(const LoopTuning *tuning, double angle) {
    double a = tuning->fraction;
    return filters_lag(tuning, angle) + tuning->delay * angle +
           2 * atan((1 - a) / (1 + a) * tan(angle / 2));
}

bool loop_set_period(LoopTuning *tuning, double period) {
    const double least_fraction = 0.5; /* a shorter one would ring at half the sample rate */
    tuning->period = (float)fmax(period, SHORTEST_DELAY + 1);
    double angle = 2 * PI / tuning->period;
    double wanted = tuning->period - filters_lag(tuning, angle) / angle;
    double rest = fmax(wanted, SHORTEST_DELAY + least_fraction);
    tuning->delay = (float)floor(rest - least_fraction);
    double fraction = rest - tuning->delay;
    tuning->fraction = (float)(sin(angle * (1 - fraction) / 2) / sin(angle * (1 + fraction) / 2));
    return rest == wanted && period >= SHORTEST_DELAY + 1;
}

int loop_capacity(double rate_hz) {
    return (int)(rate_hz / LOWEST_LOOP_HZ) + 2 * SPARE_FRAMES;
}

static void set_lane(Loop *loop) {
    const LoopTuning *tuning = &loop->tuning;
    LoopFilters *filters = loop->filters;
    int lane = loop->lane;
    for (int i = 0; i < MOST_ALLPASSES; i++) {
        filters->dispersion[i].k[lane] = tuning->dispersion[i].k;
        filters->dispersion[i].d[lane] = tuning->dispersion[i].d;
        filters->dispersion[i].input[lane] = tuning->dispersion[i].input;
    }
    filters->loss.k[lane] = tuning->loss.k;
    filters->loss.d[lane] = tuning->loss.d;
    filters->loss.input[lane] = tuning->loss.input;
    filters->loss.from_v[lane] = tuning->loss.from_v;
    filters->fraction[lane] = tuning->fraction;
    filters->allpasses = max_int(filters->allpasses, tuning->allpasses);
}

static void scale_lane(Loop *loop, float gain) {
    LoopFilters *filters = loop->filters;
    int lane = loop->lane;
    for (int i = 0; i < MOST_ALLPASSES; i++) {
        filters->dispersion[i].y[lane] *= gain;
        filters->dispersion[i].v[lane] *= gain;
    }
    filters->loss.y[lane] *= gain;
    filters->loss.v[lane] *= gain;
    filters->fraction_in[lane] *= gain;
    filters->fraction_out[lane] *= gain;
}

/* The frames of the line that are still to be read, as of the end of this tick or of the last. */
static int held_frames(const Loop *loop) {
    float longest =
        max_float(loop->tuning.delay, loop->tuning.delay - BLOCK_FRAMES * loop->delay_step);
    return min_int((int)ceilf(longest) + HISTORY, loop->end);
}

void loop_start(Loop *loop, const LoopTuning *tuning) {
    loop->tuning = loop->goal = *tuning;
    loop->glide_ticks = 0;
    loop->delay_step = 0;
    loop->end = (int)tuning->delay + HISTORY;
    memset(loop->line, 0, sizeof(float) * loop->end);
    loop->gain = loop->filters->gain[loop->lane] = 1;
    loop->filters->gain_step[loop->lane] = 0;
    loop->filters->running |= 1U << loop->lane;
    set_lane(loop);
}

void loop_stop(Loop *loop) {
    loop->filters->running &= ~(1U << loop->lane);
    scale_lane(loop, 0);
    loop->filters->gain[loop->lane] = loop->filters->gain_step[loop->lane] = 0;
}

/* Any change to the filters moves their lag, and so the fraction, unless too small to hear. */
static bool is_same(const LoopTuning *a, const LoopTuning *b) {
    return a->delay == b->delay && a->fraction == b->fraction && a->loss.input == b->loss.input &&
           a->loss.k == b->loss.k;
}

/* A glide shorter than a turn would stretch only a part of the wave. */
void loop_glide(Loop *loop, const LoopTuning *goal, int ticks) {
    if (is_same(goal, &loop->goal))
        return;
    float frames = max_float(goal->period, fabsf(goal->delay - loop->tuning.delay) / FASTEST_GLIDE);
    loop->goal = *goal;
    loop->glide_ticks = max_int(ticks, (int)(frames / BLOCK_FRAMES) + 1);
}

void loop_scale(Loop *loop, float gain) {
    scale_lane(loop, gain);
    for (int n = loop->end - held_frames(loop); n < loop->end; n++)
        loop->line[n] *= gain;
}

/* A filter that comes or goes keeps its poles, and only its input fades. */
static void glide_allpass(Loop *loop, int index, float share) {
    Allpass *now = &loop->tuning.dispersion[index];
    const Allpass *goal = &loop->goal.dispersion[index];
    if (goal->d > 0) {
        float pole_share = now->d > 0 ? share : 1;
        approach(&now->k, goal->k, pole_share);
        approach(&now->d, goal->d, pole_share);
    } else if (loop->glide_ticks == 0) { /* without poles, it would hold its state for ever */
        AllpassLanes *lanes = &loop->filters->dispersion[index];
        lanes->y[loop->lane] = lanes->v[loop->lane] = 0;
    }
    approach(&now->input, goal->input, share);
}

static void step_glide(Loop *loop) {
    LoopTuning *now = &loop->tuning;
    const LoopTuning *goal = &loop->goal;
    float share = 1 / (float)loop->glide_ticks--;
    float before = now->delay;
    for (int i = 0; i < MOST_ALLPASSES; i++)
        glide_allpass(loop, i, share);
    now->allpasses = max_int(now->allpasses, goal->allpasses);
    loop_set_loss(now, power_curve_between(now->loss_curve, goal->loss_curve, share));
    approach(&now->delay, goal->delay, share);
    approach(&now->fraction, goal->fraction, share);
    if (loop->glide_ticks == 0)
        *now = *goal;
    loop->delay_step = (now->delay - before) / BLOCK_FRAMES;
    set_lane(loop);
}

void loop_tick(Loop *loop, float gain) {
    loop->delay_step = 0;
    int held = held_frames(loop);
    if (loop->end > min_int(2 * held + SPARE_FRAMES, loop->capacity - BLOCK_FRAMES - LANES)) {
        memmove(loop->line, loop->line + loop->end - held, sizeof(float) * held);
        loop->end = held;
    }
    if (loop->glide_ticks > 0)
        step_glide(loop);
    loop->filters->gain[loop->lane] = loop->gain;
    loop->filters->gain_step[loop->lane] = (gain - loop->gain) / BLOCK_FRAMES;
    loop->gain = gain;
}

float loop_power(const Loop *loop) {
    int held = held_frames(loop);
    const float *oldest = loop->line + loop->end - held;
    float sums[LANES] = {0};
    int n = 0;
    for (; n + LANES <= held; n += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += oldest[n + lane] * oldest[n + lane];
    float sum = 0;
    for (; n < held; n++)
        sum += oldest[n] * oldest[n];
    for (int lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return 2 * sum / (float)held;
}

static bool is_steady(const Loop *loop) {
    return loop->delay_step == 0 && loop->glide_ticks == 0;
}

int loop_reach(const Loop *loop) {
    if (is_steady(loop))
        return (int)loop->tuning.delay;
    float shortest =
        fminf(loop->tuning.delay, loop->tuning.delay - BLOCK_FRAMES * loop->delay_step);
    return max_int((int)shortest - 1, 1);
}

/* Cubic Lagrange interpolation, a share `x` of the way from at[0] to at[1]. */
static float interpolate(const float *at, float x) {
    return (x - 2) * (x - 1) * (3 * (x + 1) * at[0] - x * at[-1]) / 6 +
           (x + 1) * x * ((x - 1) * at[2] - 3 * (x - 2) * at[1]) / 6;
}

void loop_connect(const Loop *loop, LoopSignals *signals, LoopSpare *spare, int frames,
                  int into_tick) {
    float *next = signals->out[loop->lane] = loop->line + loop->end;
    if (is_steady(loop)) {
        signals->in[loop->lane] = next - (int)loop->tuning.delay;
        return;
    }
    *spare = (LoopSpare){{0}};
    signals->in[loop->lane] = spare->at;
    for (int n = 0; n < frames; n++) {
        double ahead = (double)loop->delay_step * (BLOCK_FRAMES - 1 - into_tick - n);
        double delay = fmax(loop->tuning.delay - ahead, SHORTEST_DELAY);
        int back = (int)ceil(delay);
        spare->at[n] = interpolate(next + n - back, (float)(back - delay));
    }
}

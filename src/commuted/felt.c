#include "commuted/felt.h"

#include "base/maths.h"
#include "commuted/loop.h"
#include "platform/system.h"
#include "source/touch.h"

#define LONGEST_PULSE_S 0.02
#define SMOOTHING_SHARE 0.12 /* of the frequency, either way: it fills the pulse's own notches */
#define FAINTEST_POWER 1e-12 /* against that at 0 Hz */
#define KNOCK_WEIGHT 0.05    /* of the points under the pitch, against partial 1's */
enum { KNOCK_POINTS = 3, USUAL_POINT = FELT_POINTS - 3 };

static int bins_of(const Felts *felts) {
    return felts->fft.size / 2 + 1;
}

bool felts_init(Felts *felts, const Kernels *kernels, double rate_hz) {
    *felts = (Felts){.kernels = kernels};
    bool ready = fft_init(&felts->fft, next_power_of_two((int)(LONGEST_PULSE_S * rate_hz)));
    felts->power = memory_floats((size_t)FELT_POINTS * bins_of(felts));
    felts->hardest = memory_floats(felts->fft.size);
    felts->hammer = memory_aligned(sizeof(Hammer));
    return ready && felts->power && felts->hardest && felts->hammer;
}

void felts_free(Felts *felts) {
    fft_free(&felts->fft);
    memory_free(felts->power);
    memory_free(felts->hardest);
    memory_free(felts->hammer);
}

static void set_range(const KeyModel *key, ExcitationModel *model) {
    const Touch touch = {.range_db = NATURAL_RANGE_DB, .soft_pedal_depth = 1};
    model->exponent = key->hammer.physics.exponent;
    model->softest = INFINITY;
    model->hardest = -INFINITY;
    for (int point = 0; point < VELOCITY_POINTS; point++) {
        double velocity = lerp(1, 127, (double)point / (VELOCITY_POINTS - 1));
        model->softest = fmin(
            model->softest,
            felt_hardness(touch_blow(&touch, &key->hammer.voicing, velocity, 1), model->exponent));
        model->hardest = fmax(
            model->hardest,
            felt_hardness(touch_blow(&touch, &key->hammer.voicing, velocity, 0), model->exponent));
    }
}

void felts_strike(Felts *felts, const KeyModel *key, ExcitationModel *model) {
    set_range(key, model);
    Fft *fft = &felts->fft;
    for (int point = 0; point < FELT_POINTS; point++) {
        double hardness = lerp(model->softest, model->hardest, (double)point / (FELT_POINTS - 1));
        felts->hammer->flying = false;
        hammer_strike(felts->hammer, &key->hammer, felts->kernels,
                      (Blow){1, exp(hardness), .knock = 1}, NULL, 1);
        felts->hammer->precise = true;
        memset(fft->time, 0, sizeof(float) * fft->size);
        for (int at = 0; at < fft->size && felts->hammer->flying; at += BLOCK_FRAMES)
            hammer_run(felts->hammer, felts->kernels, fft->time + at, BLOCK_FRAMES);
        memcpy(felts->hardest, fft->time, sizeof(float) * fft->size);
        fft_forward(fft);
        double floor = FAINTEST_POWER * complex_power(fft->spectrum[0]) + 1e-30;
        for (int bin = 0; bin < bins_of(felts); bin++)
            felts->power[point * bins_of(felts) + bin] =
                (float)(complex_power(fft->spectrum[bin]) + floor);
    }
}

static double power_at(const Felts *felts, int point, double angle) {
    return table_at(&felts->power[point * bins_of(felts)], bins_of(felts),
                    angle / (2 * PI) * felts->fft.size);
}

static double smooth_power_at(const Felts *felts, int point, double angle) {
    enum { SIDE_POINTS = 2 };
    double sum = 0;
    for (int i = -SIDE_POINTS; i <= SIDE_POINTS; i++)
        sum += power_at(felts, point, angle * (1 + SMOOTHING_SHARE * i / SIDE_POINTS));
    return sum / (2 * SIDE_POINTS + 1);
}

double felts_usual_force(const Felts *felts, double angle) {
    return sqrt(smooth_power_at(felts, USUAL_POINT, angle));
}

void felts_fit(const Felts *felts, const StringTarget *target, ExcitationModel *model,
               LoopWorkspace *workspace) {
    enum { MOST_POINTS = KNOCK_POINTS + MAX_PARTIALS };
    double angles[MOST_POINTS];
    PowerPoint hardest[MOST_POINTS];
    int count = 0;
    double to_angle = 2 * PI / target->rate_hz;
    for (int i = KNOCK_POINTS; i > 0; i--, count++) {
        angles[count] = ldexp(to_angle * target->wire.fundamental_hz, -i);
        hardest[count].weight = KNOCK_WEIGHT * target->weight[0];
    }
    for (int i = 0, span = 1; i < target->count; i += span, span = 1 + i / 8, count++) {
        angles[count] = to_angle * target->partials[i].sines[0].frequency_hz;
        hardest[count].weight = span * target->weight[i];
    }
    for (int i = 0; i < count; i++)
        hardest[i] = power_point(angles[i], smooth_power_at(felts, FELT_POINTS - 1, angles[i]),
                                 hardest[i].weight);

    _Static_assert(FELT_PASSES == 2, "each pass takes the square root");
    for (int point = 0; point < FELT_POINTS; point++) {
        PowerPoint points[MOST_POINTS];
        for (int i = 0; i < count; i++) {
            points[i] = hardest[i];
            points[i].value = sqrt(hardest[i].value / smooth_power_at(felts, point, angles[i]));
            points[i].weight /= sqrt(points[i].value); /* what is weakened matters less */
        }
        model->felt[point] = power_fit(points, count, &workspace->power);
    }
}

double felts_force(const Felts *felts, const ExcitationModel *model, double angle) {
    double x = square(sin(angle / 2));
    double sum = 0;
    double weights = 0;
    for (int point = 0; point < FELT_POINTS; point++) {
        double gain = 1 / power_curve_at(model->felt[point], x);
        double weight = sqrt(gain); /* a partial matters where it is heard */
        sum += weight * sqrt(power_at(felts, point, angle)) / gain;
        weights += weight;
    }
    return sum / weights;
}

#include "modal/noise.h"

#include "base/maths.h"

#include <math.h>
#include <string.h>

#define SILENT_STRENGTH 1e-3F

void noise_burst(Noise *noise, const NoiseModel *model, const Kernels *kernels, float strength) {
    if (strength < SILENT_STRENGTH)
        return;
    kernels->tune(&noise->colour, &model->colour.poles, (Bend){.ratio = 1});
    noise->colour.weights = model->colour.weights;
    noise->push = sqrtf(noise->push * noise->push + strength * strength);
}

void noise_tick(Noise *noise, const NoiseModel *model, float faint_power) {
    if (!noise_sounds(noise))
        return;
    noise->push -= model->fall * noise->push;
    noise->level += model->rise * (noise->push - noise->level);
    if (noise->push + noise->level < SILENT_STRENGTH)
        noise->push = noise->level = 0;
    noise->masked = noise->level * noise->level * model->power < faint_power;
    if (noise->masked || !noise_sounds(noise))
        resonators_silence(&noise->colour);
}

/* Numerical Recipes' quick generator, as the product and sum that make some number of its steps. */
typedef struct {
    uint32_t factor, offset;
} Leap;

static Leap leap_of(int steps) {
    Leap leap = {1, 0};
    for (Leap power = {1664525U, 1013904223U}; steps > 0; steps /= 2) {
        if (steps % 2)
            leap = (Leap){leap.factor * power.factor, leap.offset * power.factor + power.offset};
        power = (Leap){power.factor * power.factor, power.offset * (power.factor + 1)};
    }
    return leap;
}

static uint32_t seed_after(uint32_t seed, Leap leap) {
    return seed * leap.factor + leap.offset;
}

void noise_run(Noise *noise, Bridge *bridge, int frames) {
    uint32_t seed = noise->seed;
    noise->seed = seed_after(seed, leap_of(frames));
    if (noise->masked)
        return;
    float *force = bridge_feed(bridge, &noise->colour)->force;
    float scale = noise->level * sqrtf(3) * 0x1p-31F; /* gives even noise unit power */
    enum { STREAMS = 4 };                             /* none of which waits for another */
    uint32_t seeds[STREAMS];
    for (int i = 0; i < STREAMS; i++)
        seeds[i] = seed = seed_after(seed, leap_of(1));
    Leap leap = leap_of(STREAMS);
    for (int n = 0; n < frames; n += STREAMS) {
        for (int i = 0; i < STREAMS; i++) {
            force[n + i] = scale * (float)(int32_t)seeds[i];
            seeds[i] = seed_after(seeds[i], leap);
        }
    }
}

#define LOWEST_HZ 62.5
#define BRUSHING_GAIN 10 /* in power: what the open strings add to the noise of rising dampers */
enum { OCTAVES = 8, BANDS_IN_OCTAVE = LANES / OCTAVES };

/* Spectra and times are fitted to the release and pedal noises of the Salamander Grand Piano
 * (Alexander Holm, with C. Yamauchi and J. Learman; CC BY 3.0). A single damper's is that of all
 * dampers landing, without the pedal's thump. Those recordings have no known gain, so the levels
 * are chosen: well under a soft note. */
static const struct {
    ParamId param;
    double level_db; /* against full scale; for a damper, against the string that it lands on */
    double rise_s, fall_s;
    float density_db[OCTAVES];
} SHAPES[NOISES] = {
    [NOISE_KEY] = {PARAM_KEY_NOISE, -61, 0.03, 0.035, {-6, -1, -5, -15, -26, -40, -56, -72}},
    [NOISE_DAMPER] =
        {PARAM_DAMPER_NOISE, -36, 0.004, 0.02, {-30, -20, -12, -14, -19, -30, -41, -54}},
    [NOISE_PEDAL_DOWN] =
        {PARAM_PEDAL_NOISE, -59, 0.02, 0.07, {0, -7, -20, -27, -36, -42, -53, -64}},
    [NOISE_PEDAL_UP] = {PARAM_PEDAL_NOISE, -61, 0.015, 0.09, {0, -2, -10, -14, -19, -30, -41, -54}},
};

void noise_design(NoiseModel models[NOISES], const Voicing *voicing, double rate_hz) {
    for (int kind = 0; kind < NOISES; kind++) {
        NoiseModel *model = &models[kind];
        memset(model, 0, sizeof *model);
        model->rise = (float)-expm1(-BLOCK_FRAMES / (SHAPES[kind].rise_s * rate_hz));
        model->fall = (float)-expm1(-BLOCK_FRAMES / (SHAPES[kind].fall_s * rate_hz));

        double amplitudes[LANES];
        double power = 0;
        for (int lane = 0; lane < LANES; lane++) {
            double octave = (lane - 0.5) / BANDS_IN_OCTAVE;
            double hz = LOWEST_HZ * exp2(octave);
            double decay_per_s = PI * hz / 4;
            poles_set(&model->colour.poles, lane, hz, decay_per_s, 0, rate_hz);
            amplitudes[lane] = (lane % 2 ? -2 : 2) * decay_per_s *
                               db_to_gain(table_at(SHAPES[kind].density_db, OCTAVES, octave));
            power += square(amplitudes[lane]) / (4 * decay_per_s * rate_hz);
        }
        double level = db_to_gain(SHAPES[kind].level_db) * voicing->whole[SHAPES[kind].param];
        model->power = (float)(square(level) * (kind == NOISE_PEDAL_DOWN ? BRUSHING_GAIN : 1));
        double gain = level / sqrt(power);
        for (int lane = 0; lane < LANES; lane++)
            weights_set_response(&model->colour.weights, &model->colour.poles, lane,
                                 gain * amplitudes[lane], 0, rate_hz);
    }
}

#include "dsp/resonators.h"

#include "base/maths.h"

#include <string.h>

void poles_clear(Poles *poles) {
    for (int lane = 0; lane < LANES; lane++) {
        poles->angle[lane] = 1;
        poles->loss[lane] = 0.01F;
        poles->damped_loss[lane] = 0;
    }
}

void poles_set(Poles *poles, int lane, double frequency_hz, double decay_per_s,
               double damped_decay_per_s, double rate_hz) {
    double loss = -expm1(-decay_per_s / rate_hz);
    poles->angle[lane] = (float)(2 * PI * frequency_hz / rate_hz);
    poles->loss[lane] = (float)loss;
    poles->damped_loss[lane] = (float)((1 - loss) * -expm1(-damped_decay_per_s / rate_hz));
}

void weights_set_response(Weights *weights, const Poles *poles, int lane, double amplitude,
                          double phase, double rate_hz) {
    /* The first output is force_to_v + force_to_y, and it follows an unseen one of force_to_y. */
    double scale = amplitude / rate_hz;
    double unseen = scale * sin(phase);
    double first = scale * (1 - poles->loss[lane]) * sin(poles->angle[lane] + phase);
    weights->force_to_y[lane] = (float)unseen;
    weights->force_to_v[lane] = (float)(first - unseen);
}

void resonators_silence(Resonators *group) {
    memset(group->y, 0, sizeof group->y);
    memset(group->v, 0, sizeof group->v);
}

#include "model/longitudinal.h"

#include "dsp/glide.h"

#define GAIN_GLIDE_PER_FRAME 0.002F

void longitudinal_run(Longitudinal *state, const LongitudinalModel *model,
                      const Correlation *products, Resonators *modes, Bridge *bridge, int frames) {
    Block gain;
    state->gain = glide(state->gain, model->gain, GAIN_GLIDE_PER_FRAME, gain.at, frames);

    /* A resonator answers one frame ahead, so it takes the force of the frame before. Its static
     * response then lines up with the present force, and cancels. */
    OwnInputs *inputs = bridge_feed(bridge, modes);
    float *restrict odd = inputs->force;
    float *restrict even = inputs->drive;
    odd[0] = state->last_odd;
    even[0] = state->last_even;
    float *restrict direct = bridge->direct.at;
    for (int n = 0; n < frames; n++) {
        odd[1 + n] = gain.at[n] * products->at_lag[1][n];
        even[1 + n] = gain.at[n] * products->at_lag[2][n];
        direct[n] += gain.at[n] * products->at_lag[0][n] - model->odd_static * odd[1 + n] -
                     model->even_static * even[1 + n];
    }
    state->last_odd = odd[frames];
    state->last_even = even[frames];
    state->tension = state->gain * products->at_lag[0][frames - 1];
}

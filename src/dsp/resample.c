#include "dsp/resample.h"

#include "base/maths.h"
#include "dsp/fft.h"

#include <string.h>

enum {
    STEPS = 128,        /* of the kernel's table, in a frame at the lower rate */
    KERNEL_FRAMES = 96, /* by which it has fallen 75 dB */
    DESIGN_SIZE = 256 * STEPS,
    ORDER = 48, /* of its magnitude, which is Butterworth's */
};
#define CORNER 0.45 /* of the lower rate */
#define FLOOR_POWER 1e-12

/* Leaves it in the FFT's time, DESIGN_SIZE / STEPS times too large. */
static void design_kernel(Fft *fft) {
    for (int bin = 0; bin <= DESIGN_SIZE / 2; bin++) {
        double over_corner = bin * (double)STEPS / DESIGN_SIZE / CORNER;
        fft->spectrum[bin] = (float)(log(1 / (1 + pow(over_corner, 2 * ORDER)) + FLOOR_POWER) / 2);
    }
    fft_minimum_phase(fft);
    fft_inverse(fft);
}

bool resample_response(const float *in, int in_frames, double ratio, float *out, int out_frames) {
    memset(out, 0, sizeof(float) * out_frames);
    if (ratio == 1) {
        memcpy(out, in, sizeof(float) * min_int(in_frames, out_frames));
        return true;
    }
    Fft fft;
    bool ok = fft_init(&fft, DESIGN_SIZE);
    if (ok)
        design_kernel(&fft);
    double lower = fmin(ratio, 1); /* the lower rate, over the old one */
    for (int frame = 0; ok && frame < out_frames; frame++) {
        double now = frame / ratio;
        double sum = 0;
        int last = min_int((int)now, in_frames - 1);
        for (int n = max_int((int)(now - KERNEL_FRAMES / lower), 0); n <= last; n++) {
            double place = (now - n) * lower * STEPS;
            int below = (int)place;
            sum += in[n] * lerp(fft.time[below], fft.time[below + 1], place - below);
        }
        out[frame] = (float)(sum * lower / ratio * STEPS / DESIGN_SIZE);
    }
    fft_free(&fft);
    return ok;
}

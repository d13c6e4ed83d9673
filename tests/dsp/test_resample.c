#include "dsp/resample.h"
#include "support/check.h"

#include <complex.h>

enum { FRAMES = 2000 };

static double gain_db(const float *response, double share_of_rate) {
    double complex sum = 0;
    for (int n = 0; n < FRAMES; n++)
        sum += response[n] * cexp(-2 * PI * I * share_of_rate * n);
    return gain_to_db(cabs(sum));
}

TEST(an_impulse_at_the_very_start_stays_flat_and_prompt_with_no_images) {
    const double ratios[] = {48000 / 44100.0, 192000 / 44100.0, 22050 / 48000.0, 0.25};
    for (int i = 0; i < COUNT_OF(ratios); i++) {
        double lower = fmin(1, 1 / ratios[i]); /* over the new rate */
        float out[FRAMES];
        assert_true(resample_response((float[]){1}, 1, ratios[i], out, FRAMES));
        for (int step = 0; step <= 42; step++)
            assert_near(gain_db(out, step * 0.01 * lower), 0, 0.05);
        if (ratios[i] > 2)
            assert_below(gain_db(out, 0.55 * lower), -70);
        int peak = 0;
        for (int n = 0; n < FRAMES; n++)
            peak = out[n] > out[peak] ? n : peak;
        assert_below(peak * lower, 7);
    }
}

TEST(what_the_new_rate_cannot_hold_is_left_out) {
    float in[FRAMES];
    float out[FRAMES];
    for (int n = 0; n < FRAMES; n++)
        in[n] = (float)(sin(2 * PI * 0.3 * n) * square(sin(PI * n / FRAMES)));
    assert_true(resample_response(in, FRAMES, 0.5, out, FRAMES));
    assert_below(gain_db(out, 0.4) - gain_db(in, 0.3), -70);
}

RUN_TESTS(CASE(an_impulse_at_the_very_start_stays_flat_and_prompt_with_no_images),
          CASE(what_the_new_rate_cannot_hold_is_left_out))

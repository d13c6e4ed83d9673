/* The build for Windows has only some of FFTW's solvers. They must cover every kind and size. */
#include "dsp/fft.h"
#include "support/check.h"

enum { LARGEST_SIZE = 1 << 19 };
#define ROUNDING 1e-5

TEST(a_real_impulse_has_its_phase_and_comes_back) {
    for (int size = 4; size <= LARGEST_SIZE; size *= 2) {
        Fft fft;
        assert_true(fft_init(&fft, size));
        fft.time[1] = 1;
        fft_forward(&fft);
        assert_below(cabsf(fft.spectrum[size / 4] + I), ROUNDING);
        fft_inverse(&fft);
        assert_near(fft.time[1] / (float)size, 1, ROUNDING);
        fft_free(&fft);
    }
}

TEST(so_does_a_complex_one_also_in_place_as_the_fit_has_it) {
    for (int size = 4; size <= LARGEST_SIZE; size *= 2) {
        ComplexFft fft;
        assert_true(complex_fft_init(&fft, size));
        fft.time[1] = 1;
        complex_fft_forward(&fft);
        assert_below(cabsf(fft.spectrum[size / 4] + I), ROUNDING);
        fftwf_plan in_place =
            must(fftwf_plan_dft_1d(size, fft.spectrum, fft.spectrum, FFTW_BACKWARD, FFTW_ESTIMATE));
        fftwf_execute(in_place);
        assert_near(crealf(fft.spectrum[1]) / (float)size, 1, ROUNDING);
        fftwf_destroy_plan(in_place);
        complex_fft_free(&fft);
    }
}

RUN_TESTS(CASE(a_real_impulse_has_its_phase_and_comes_back),
          CASE(so_does_a_complex_one_also_in_place_as_the_fit_has_it))

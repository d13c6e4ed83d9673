#include "support/sound.h"

#include "support/check.h"

#include <complex.h>
#include <fftw3.h>
#include <sndfile.h>

Sound sound_make(double seconds, double rate_hz) {
    size_t frames = (size_t)lround(seconds * rate_hz);
    return (Sound){must(calloc(frames + 1, sizeof(float))), must(calloc(frames + 1, sizeof(float))),
                   frames, rate_hz};
}

void sound_free(Sound *sound) {
    free(sound->left);
    free(sound->right);
}

void sound_write(const char *path, int format, int rate_hz, int channels, const float *samples,
                 size_t frames) {
    SF_INFO info = {.samplerate = rate_hz,
                    .channels = channels,
                    .format = format ? format : SF_FORMAT_WAV | SF_FORMAT_FLOAT};
    SNDFILE *file = must(sf_open(path, SFM_WRITE, &info));
    assert_int_equal(sf_writef_float(file, samples, (sf_count_t)frames), frames);
    assert_int_equal(sf_close(file), 0);
}

Sound sound_read(const char *path) {
    SF_INFO info = {0};
    SNDFILE *file = must(sf_open(path, SFM_READ, &info));
    assert_int_equal(info.channels, 2);
    Sound sound = sound_make((double)info.frames / info.samplerate, info.samplerate);
    float frame[2];
    for (size_t n = 0; n < sound.frames && sf_readf_float(file, frame, 1) == 1; n++) {
        sound.left[n] = frame[0];
        sound.right[n] = frame[1];
    }
    sf_close(file);
    return sound;
}

typedef struct {
    size_t first, count;
} Frames;

static Frames frames_of(const Sound *sound, Stretch when) {
    Frames frames = {lround(when.from_s * sound->rate_hz),
                     (size_t)((when.to_s - when.from_s) * sound->rate_hz)};
    assert_true(frames.count > 0 && frames.first + frames.count <= sound->frames + 1);
    return frames;
}

double sound_level_db(const Sound *sound, Stretch when) {
    Frames frames = frames_of(sound, when);
    double energy = 0;
    for (size_t n = frames.first; n < frames.first + frames.count; n++)
        energy += square(sound->left[n]) + square(sound->right[n]);
    assert_true(isfinite(energy));
    return power_to_db(energy / (2.0 * (double)frames.count));
}

double sound_peak(const Sound *sound) {
    double peak = 0;
    for (size_t n = 0; n < sound->frames; n++) {
        assert_true(isfinite(sound->left[n]) && isfinite(sound->right[n]));
        peak = fmax(peak, fmaxf(fabsf(sound->left[n]), fabsf(sound->right[n])));
    }
    return peak;
}

/* Nuttall's window, whose side lobes are 93 dB down, scaled to a mean of 1. */
static double window(size_t n, size_t count) {
    double c = cos(2 * PI * ((double)n + 0.5) / (double)count);
    return (0.355768 - 0.487396 * c + 0.144232 * (2 * c * c - 1) - 0.012604 * (4 * c * c - 3) * c) /
           0.355768;
}

/* The complex amplitude at a frequency, with its phase counted from the start of the sound. */
static double complex phasor(const float *samples, Frames frames, double cycles_per_frame) {
    double complex turn = cexp(-2 * PI * I * cycles_per_frame);
    double complex rotor = cexp(-2 * PI * I * cycles_per_frame * (double)frames.first);
    double complex sum = 0;
    for (size_t n = 0; n < frames.count; n++) {
        sum += samples[frames.first + n] * window(n, frames.count) * rotor;
        rotor *= turn;
    }
    return 2 * sum / (double)frames.count;
}

double sound_partial_db(const Sound *sound, Stretch when, double frequency_hz) {
    Frames frames = frames_of(sound, when);
    double cycles = frequency_hz / sound->rate_hz;
    return power_to_db((square(cabs(phasor(sound->left, frames, cycles))) +
                        square(cabs(phasor(sound->right, frames, cycles)))) /
                       2);
}

/* How a sine grows and turns in a second, against `frequency_hz`, between two shifted windows. */
static double complex exponent_per_s(const Sound *sound, Stretch when, double frequency_hz) {
    Frames early = frames_of(sound, when);
    size_t shift = early.count / 4;
    early.count -= shift;
    Frames late = {early.first + shift, early.count};
    double cycles = frequency_hz / sound->rate_hz;
    return clog(phasor(sound->left, late, cycles) / phasor(sound->left, early, cycles)) *
           sound->rate_hz / (double)shift;
}

double sound_frequency_hz(const Sound *sound, Stretch when, double near_hz) {
    return near_hz + cimag(exponent_per_s(sound, when, near_hz)) / (2 * PI);
}

double sound_decay_per_s(const Sound *sound, Stretch when, double frequency_hz) {
    return -creal(exponent_per_s(sound, when, frequency_hz));
}

/* The power of both channels in each bin; the bins sum to the mean power. */
typedef struct {
    double *power;
    int bins;
    double step_hz;
} Spectrum;

static Spectrum spectrum_of(const Sound *sound, Stretch when, int padding) {
    Frames frames = frames_of(sound, when);
    int size = padding * next_power_of_two((int)frames.count);
    Spectrum spectrum = {must(calloc(size / 2 + 1, sizeof(double))), size / 2 + 1,
                         sound->rate_hz / size};
    float *time = must(fftwf_alloc_real(size));
    fftwf_complex *bins = must(fftwf_alloc_complex(spectrum.bins));
    fftwf_plan plan = fftwf_plan_dft_r2c_1d(size, time, bins, FFTW_ESTIMATE);
    for (int channel = 0; channel < 2; channel++) {
        const float *samples = (channel ? sound->right : sound->left) + frames.first;
        double weight = 0;
        memset(time, 0, sizeof(float) * size);
        for (size_t n = 0; n < frames.count; n++) {
            double share = window(n, frames.count);
            time[n] = (float)(samples[n] * share);
            weight += square(share);
        }
        fftwf_execute(plan);
        for (int bin = 0; bin < spectrum.bins; bin++)
            spectrum.power[bin] += square(cabsf(bins[bin])) / (weight * size);
    }
    fftwf_destroy_plan(plan);
    fftwf_free(time);
    fftwf_free(bins);
    return spectrum;
}

double sound_peak_hz(const Sound *sound, Stretch when, double near_hz, double cents) {
    Spectrum spectrum = spectrum_of(sound, when, 4);
    int best = (int)(near_hz / cents_to_ratio(cents) / spectrum.step_hz);
    for (int bin = best; bin * spectrum.step_hz <= near_hz * cents_to_ratio(cents); bin++)
        best = spectrum.power[bin] > spectrum.power[best] ? bin : best;
    double below = log(spectrum.power[best - 1] / spectrum.power[best]);
    double above = log(spectrum.power[best + 1] / spectrum.power[best]);
    free(spectrum.power);
    return (best + clamp((below - above) / (2 * (below + above)), -1, 1)) * spectrum.step_hz;
}

double sound_band_db(const Sound *sound, Stretch when, double low_hz, double high_hz) {
    Spectrum spectrum = spectrum_of(sound, when, 1);
    double power = 0;
    for (int bin = 0; bin < spectrum.bins; bin++)
        if (bin * spectrum.step_hz >= low_hz && bin * spectrum.step_hz < high_hz)
            power += spectrum.power[bin];
    free(spectrum.power);
    return power_to_db(power);
}

double sound_stray_db(const Sound *sound, Stretch when, double pitch_hz) {
    double lobe_hz = 4 / (when.to_s - when.from_s);
    assert_above(pitch_hz, 4 * lobe_hz);
    Spectrum spectrum = spectrum_of(sound, when, 1);
    double strongest = 0;
    double stray = 0;
    for (int bin = 0; bin < spectrum.bins; bin++) {
        double hz = bin * spectrum.step_hz;
        strongest = fmax(strongest, spectrum.power[bin]);
        if (fabs(hz - pitch_hz * fmax(round(hz / pitch_hz), 1)) > lobe_hz)
            stray = fmax(stray, spectrum.power[bin]);
    }
    free(spectrum.power);
    return power_to_db(stray / strongest);
}

double sound_centroid_hz(const Sound *sound, Stretch when) {
    Spectrum spectrum = spectrum_of(sound, when, 1);
    double moment = 0;
    double total = 0;
    for (int bin = 0; bin < spectrum.bins; bin++) {
        moment += sqrt(spectrum.power[bin]) * bin * spectrum.step_hz;
        total += sqrt(spectrum.power[bin]);
    }
    free(spectrum.power);
    return moment / total;
}

double sound_difference_db(const Sound *a, const Sound *b) {
    assert_int_equal(a->frames, b->frames);
    double difference = 0;
    double energy = 0;
    for (size_t n = 0; n < a->frames; n++) {
        difference += square(a->left[n] - b->left[n]) + square(a->right[n] - b->right[n]);
        energy += square(a->left[n]) + square(a->right[n]);
    }
    assert_true(energy > 0 && isfinite(difference));
    return power_to_db(difference / energy);
}

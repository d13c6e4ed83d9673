#include "calibration/board_response.h"

#include "base/memory.h"
#include "base/random.h"
#include "calibration/measured_board.h"

/* The lowest modes of a grand's board (Wogram). Above them the density levels off (Ege, Boutillon
 * and Rebillat, JSV 332, 2013). */
static const double LOWEST_MODES_HZ[] = {62, 90, 105, 127, 187, 222, 245, 325};
#define MODES_PER_HZ 0.06
#define LOW_MODES_PER_HZ 0.03
#define LOWEST_CASE_MODE_HZ 44.0
#define HIGHEST_MODE_HZ 21000.0

#define RING_OUT_NEPERS 12.0 /* a mode is followed until it is 104 dB down */
#define DIP_FLOOR 0.03       /* of the mean power: no deeper dip is chased */
#define MID_RIPPLE_KEPT 0.6  /* in decibels. A microphone hears the whole board, not one point */
#define WIDE_ABOVE_HZ 120.0  /* longer waves reach both microphones alike */
#define TONE_PIVOT_HZ 500.0
#define LOWEST_BAND_SLOPE_DB_PER_OCTAVE 12.0

enum { MODE_SEED = 2, SHAPE_SEED = 3 };

typedef struct {
    const Preset *preset;
    const Kernels *kernels;
    double rate_hz;
    int taps;
    int bins;
    Fft fft;
    float complex *raw, *mid; /* [bins] */
    float *log_trend;         /* [bins] */
} Workshop;

static double bin_hz(const Workshop *shop, int bin) {
    return bin * shop->rate_hz / shop->fft.size;
}

static double mode_hz(int mode, Random *random) {
    int lowest = COUNT_OF(LOWEST_MODES_HZ);
    if (mode < lowest)
        return LOWEST_MODES_HZ[mode];
    double place = mode - lowest + 1 + random_between(random, -0.5, 0.5);
    return LOWEST_MODES_HZ[lowest - 1] + place / MODES_PER_HZ;
}

static double case_mode_hz(int mode, Random *random) {
    return LOWEST_CASE_MODE_HZ + (mode + random_between(random, -0.4, 0.4)) / MODES_PER_HZ;
}

static void ring_out(Workshop *shop, Resonators *group, int frames) {
    LaneSums sums = {{0}};
    Block impulse = {{1}};
    for (int at = 0; at < frames; at += BLOCK_FRAMES) {
        Pass pass = {BLOCK_FRAMES, .force = at == 0 ? impulse.at : NULL, .sums = &sums};
        shop->kernels->resonate(&group, 1, &pass);
        shop->kernels->sum_lanes(&sums, shop->fft.time + at, BLOCK_FRAMES);
    }
}

/* Leaves in `raw` the spectrum of the modes between two seeded points, with a mean power of 1. */
static void sum_modes(Workshop *shop, int input, int channel) {
    const BoardDesign *board = &shop->preset->design.board;
    const float *loss_factor = input == CASE_INPUT ? board->case_loss_factor : board->loss_factor;
    const double *voicing = shop->preset->voicing.whole;
    double size = voicing[PARAM_BOARD_SIZE];
    double highest_hz = fmin(HIGHEST_MODE_HZ, 0.47 * shop->rate_hz);
    Random frequencies = random_stream(MODE_SEED, 0);
    Random shapes = random_stream(SHAPE_SEED, input * CHANNELS + channel);
    memset(shop->fft.time, 0, sizeof(float) * shop->fft.size);
    for (int first = 0;; first += LANES) {
        Resonators group = {0};
        Poles poles;
        poles_clear(&poles);
        double slowest_per_s = INFINITY;
        for (int lane = 0; lane < LANES; lane++) {
            double hz =
                (input == CASE_INPUT ? case_mode_hz : mode_hz)(first + lane, &frequencies) / size;
            if (hz > highest_hz)
                break;
            double decay_per_s = PI * hz * table_at(loss_factor, BANDS, band_of(hz * size)) /
                                 voicing[PARAM_BOARD_DECAY];
            bool low = input != CASE_INPUT && first + lane < COUNT_OF(LOWEST_MODES_HZ);
            double per_hz = (low ? LOW_MODES_PER_HZ : MODES_PER_HZ) * size;
            double shape = random_sign(&shapes);
            shape *= random_between(&shapes, 0.5, 1.45);
            poles_set(&poles, lane, hz, decay_per_s, 0, shop->rate_hz);
            weights_set_response(&group.weights, &poles, lane,
                                 shape * sqrt(8 * decay_per_s / per_hz), 0, shop->rate_hz);
            slowest_per_s = fmin(slowest_per_s, decay_per_s);
        }
        if (isinf(slowest_per_s))
            break;
        shop->kernels->tune(&group, &poles, (Bend){.ratio = 1});
        ring_out(shop, &group,
                 (int)fmin(RING_OUT_NEPERS / slowest_per_s * shop->rate_hz, shop->taps));
    }
    response_fade_out(shop->fft.time, shop->taps);
    fft_forward(&shop->fft);
    memcpy(shop->raw, shop->fft.spectrum, sizeof(float complex) * shop->bins);
}

double board_tone_db(const Preset *preset, double frequency_hz) {
    return preset->voicing.whole[PARAM_BOARD_TONE] * log2(frequency_hz / TONE_PIVOT_HZ);
}

static double trend_db(const Preset *preset, int input, double hz, double size, double tone_db) {
    if (measurement_exists(&preset->measurement))
        return tone_db;
    double lowest_hz = band_hz(0);
    /* Size moves the bass end of the spectrum, and leaves the treble where it is. */
    double like_hz = hz * lerp(size, 1, hz / (hz + TONE_PIVOT_HZ));
    double db = tone_db;
    if (input != CASE_INPUT)
        db += table_at(preset->design.board.response_db[input], BANDS, band_of(like_hz));
    if (like_hz < lowest_hz)
        db += LOWEST_BAND_SLOPE_DB_PER_OCTAVE * log2(like_hz / lowest_hz);
    return db;
}

double board_trend_db(const Preset *preset, int input, double frequency_hz) {
    return trend_db(preset, input, frequency_hz, preset->voicing.whole[PARAM_BOARD_SIZE],
                    board_tone_db(preset, frequency_hz));
}

double board_plain_trend_db(const Preset *preset, int input, double frequency_hz) {
    return trend_db(preset, input, frequency_hz, 1, 0);
}

static void set_trend(Workshop *shop, int input) {
    for (int bin = 0; bin < shop->bins; bin++) {
        double db = board_trend_db(shop->preset, input, bin_hz(shop, max_int(bin, 1)));
        shop->log_trend[bin] = (float)(db * NEPERS_IN_60_DB / 60);
    }
}

/* Filters `raw` by the minimum-phase response whose log magnitude is in the FFT's spectrum. */
static void shape_raw(Workshop *shop) {
    fft_minimum_phase(&shop->fft);
    for (int bin = 0; bin < shop->bins; bin++)
        shop->fft.spectrum[bin] *= shop->raw[bin];
}

static float log_level(float complex z, double floor) {
    return logf((float)(complex_power(z) + floor)) / 2;
}

static void make_mid(Workshop *shop, int input) {
    sum_modes(shop, input, MID);
    for (int bin = 0; bin < shop->bins; bin++)
        shop->fft.spectrum[bin] = shop->log_trend[bin] - (float)(1 - MID_RIPPLE_KEPT) *
                                                             log_level(shop->raw[bin], DIP_FLOOR);
    shape_raw(shop);
    memcpy(shop->mid, shop->fft.spectrum, sizeof(float complex) * shop->bins);
}

static void make_side(Workshop *shop, int input) {
    const BoardDesign *board = &shop->preset->design.board;
    sum_modes(shop, input, SIDE);
    for (int bin = 0; bin < shop->bins; bin++) {
        double hz = bin_hz(shop, max_int(bin, 1));
        double floor = DIP_FLOOR * expf(2 * shop->log_trend[bin]);
        shop->fft.spectrum[bin] = log_level(shop->mid[bin], floor) -
                                  log_level(shop->raw[bin], DIP_FLOOR) -
                                  logf((float)(1 + square(WIDE_ABOVE_HZ / hz))) / 2;
    }
    shape_raw(shop);
    for (int bin = 0; bin < shop->bins; bin++)
        shop->fft.spectrum[bin] =
            board->spread * shop->fft.spectrum[bin] + board->pan[input] * shop->mid[bin];
}

float board_ripple_gain(double power_over_trend) {
    return sqrtf((float)(power_over_trend + square(DIP_FLOOR)));
}

/* From the side spectrum in the FFT and the mid one beside it. */
static void measure_ripple(const Workshop *shop, float *gain) {
    for (int point = 0; point < RIPPLE_POINTS; point++) {
        int bin = min_int(point, shop->bins - 1);
        double power = complex_power(shop->mid[bin]) + complex_power(shop->fft.spectrum[bin]);
        gain[point] = board_ripple_gain(power * expf(-2 * shop->log_trend[bin]));
    }
}

void response_fade_out(float *response, int taps) {
    int fade = taps / 3;
    for (int n = 0; n < fade; n++)
        response[taps - 1 - n] *= (1 - cosf((float)(PI * n / fade))) / 2;
}

void response_remove_dc(float *response, int taps) {
    double sum = 0;
    for (int n = 0; n < taps; n++)
        sum += response[n];
    for (int n = 0; n < taps; n++) {
        double x = (double)n / taps;
        response[n] -= (float)(sum / taps * 30 * square(x * (1 - x))); /* a bump of unit mean */
    }
}

void response_close(float *response, int taps) {
    response_fade_out(response, taps);
    response_remove_dc(response, taps);
}

void response_from_spectrum(Fft *fft, float *response, int taps) {
    fft_inverse(fft);
    for (int n = 0; n < taps; n++)
        response[n] = fft->time[n] / (float)fft->size;
    response_close(response, taps);
}

float *board_responses_create(const Preset *preset, const Kernels *kernels, double rate_hz,
                              BoardRipple *ripple) {
    if (measurement_exists(&preset->measurement)) {
        ripple->step_hz = 0;
        return measured_responses_create(preset, rate_hz);
    }
    int taps = soundboard_board_shape(rate_hz).max_taps;
    int size = next_power_of_two(taps + taps / 4);
    Workshop shop = {preset, kernels, rate_hz, taps, .bins = size / 2 + 1};
    shop.raw = malloc(sizeof(float complex) * shop.bins);
    shop.mid = malloc(sizeof(float complex) * shop.bins);
    shop.log_trend = malloc(sizeof(float) * shop.bins);
    bool ready = shop.raw && shop.mid && shop.log_trend && fft_init(&shop.fft, size);
    float *responses = ready ? memory_floats((size_t)CHANNELS * BOARD_INPUTS * taps) : NULL;
    ripple->step_hz = rate_hz / size;
    for (int input = 0; responses && input < BOARD_INPUTS; input++) {
        set_trend(&shop, input);
        make_mid(&shop, input);
        make_side(&shop, input);
        if (input < BRIDGE_INPUTS)
            measure_ripple(&shop, ripple->gain[input]);
        response_from_spectrum(&shop.fft, &responses[(SIDE * BOARD_INPUTS + input) * taps], taps);
        memcpy(shop.fft.spectrum, shop.mid, sizeof(float complex) * shop.bins);
        response_from_spectrum(&shop.fft, &responses[(MID * BOARD_INPUTS + input) * taps], taps);
    }
    fft_free(&shop.fft);
    free(shop.raw);
    free(shop.mid);
    free(shop.log_trend);
    return responses;
}

double board_ripple_at(const BoardRipple *ripple, int input, double frequency_hz) {
    if (ripple->step_hz == 0)
        return 1;
    return table_at(ripple->gain[input], RIPPLE_POINTS, frequency_hz / ripple->step_hz);
}

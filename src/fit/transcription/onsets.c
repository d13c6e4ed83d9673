/* A bin of the spectrum is new if it stands well above all that it and its neighbours lately held.
 * Steady noise, hum and a ringing note never do, so no level needs to be known beforehand. */
#include "fit/transcription/onsets.h"

#include "fit/regression.h"
#include "platform/system.h"

#include <string.h>

#define WINDOW_S 0.04       /* parts a treble partial from the noise, and still times an attack */
#define HOP_S 0.0125        /* from one spectrum to the next */
#define LOWEST_HZ 70        /* below is rumble, and every key has partials above */
#define HIGHEST_HZ 7000     /* above, codecs switch their bands on and off */
#define NEW_RATIO 4.0F      /* noise passes its recent peak by this much in one bin of thousands */
#define FAINTEST_SHARE 1e-7 /* of the strongest bin: what is fainter is leakage */
#define SILENT_POWER 1e-13  /* in a bin: under the rounding of 16 bits */
#define LEAST_NOVELTY_DB 9  /* beyond NEW_RATIO, summed over the bins */
#define SAME_SOUND_S 0.12   /* a finger meets the key up to this long before the hammer strikes */
#define QUIETEST_SHARE 1e-4 /* of the power around an onset: fainter sounds are all alike */
#define CLEAR_RISE 4        /* in the slope's power; a soft note in hiss has less */
enum { RISE_MARGINS = 10 }; /* a tenth of a span at each end is too little to give a power */

/* The past is taken from a window's length ago, over a quarter of a second. */
enum { RECENT_HOPS = 3, PAST_HOPS = 24 };

typedef struct {
    Clip window;
    Fft fft;
    int first_bin, bins;
    float *taper;
    float *history; /* PAST_HOPS spectra, as a ring */
    float *past;    /* the most that each bin has held */
} Detector;

static bool detector_init(Detector *detector, const Reader *reader) {
    int frames = (int)(WINDOW_S * reader->rate_hz);
    if (!clip_init(&detector->window, reader->channels, frames, reader->rate_hz) ||
        !fft_init(&detector->fft, next_power_of_two(frames)))
        return false;
    double step_hz = reader->rate_hz / detector->fft.size;
    detector->first_bin = (int)(LOWEST_HZ / step_hz);
    detector->bins =
        min_int((int)(HIGHEST_HZ / step_hz), detector->fft.size / 2) - detector->first_bin;
    detector->taper = memory_floats(frames);
    detector->history = memory_floats((size_t)PAST_HOPS * detector->bins);
    detector->past = memory_floats(detector->bins);
    for (int n = 0; detector->taper && n < frames; n++)
        detector->taper[n] = (float)((1 - cos(2 * PI * n / frames)) / frames);
    return detector->taper && detector->history && detector->past;
}

static void detector_free(Detector *detector) {
    clip_free(&detector->window);
    fft_free(&detector->fft);
    memory_free(detector->taper);
    memory_free(detector->history);
    memory_free(detector->past);
}

static float *spectrum_at(const Detector *detector, int64_t hop) {
    return detector->history + (hop + PAST_HOPS) % PAST_HOPS * detector->bins;
}

static void measure_window(Detector *detector, float *power) {
    const Clip *window = &detector->window;
    memset(power, 0, sizeof(float) * detector->bins);
    for (int channel = 0; channel < window->channels; channel++) {
        for (int n = 0; n < window->frames; n++)
            detector->fft.time[n] = window->samples[channel][n] * detector->taper[n];
        memset(detector->fft.time + window->frames, 0,
               sizeof(float) * (detector->fft.size - window->frames));
        fft_forward(&detector->fft);
        for (int bin = 0; bin < detector->bins; bin++)
            power[bin] += (float)complex_power(detector->fft.spectrum[detector->first_bin + bin]);
    }
}

/* The power of the new bins, or 0 if there is too little that is new. */
static double new_power(Detector *detector, int64_t hop) {
    const float *power = spectrum_at(detector, hop);
    float *past = detector->past;
    float strongest = 0;
    for (int bin = 0; bin < detector->bins; bin++)
        strongest = max_float(strongest, power[bin]);
    for (int bin = 0; bin < detector->bins; bin++)
        past[bin] = (float)(FAINTEST_SHARE * strongest + SILENT_POWER);
    for (int ago = RECENT_HOPS; ago < PAST_HOPS; ago++) {
        const float *earlier = spectrum_at(detector, hop - ago);
        for (int bin = 0; bin < detector->bins; bin++)
            past[bin] = max_float(past[bin], earlier[bin]);
    }
    double novelty_db = 0;
    double sum = 0;
    for (int bin = 1; bin + 1 < detector->bins; bin++) {
        float least = NEW_RATIO * max_float(past[bin], max_float(past[bin - 1], past[bin + 1]));
        if (power[bin] > least) {
            novelty_db += power_to_db(power[bin] / least);
            sum += power[bin];
        }
    }
    return novelty_db > LEAST_NOVELTY_DB ? sum : 0;
}

/* Of close onsets the strongest stands for all. */
static bool add_onset(Onsets *onsets, Onset onset) {
    Onset *last = onsets->count ? &onsets->list[onsets->count - 1] : NULL;
    if (last && onset.time_s - last->time_s < SAME_SOUND_S) {
        *last = onset.power > last->power ? onset : *last;
        return true;
    }
    enum { GROWTH = 1024 };
    if (!onsets->list || onsets->count % GROWTH == 0) {
        Onset *longer = realloc(onsets->list, sizeof onset * (onsets->count + GROWTH));
        if (!longer)
            return false;
        onsets->list = longer;
    }
    onsets->list[onsets->count++] = onset;
    return true;
}

static bool scan(Reader *reader, Detector *detector, Watcher watcher, Onsets *onsets,
                 Error *error) {
    enum { HOPS_PER_REPORT = 512 };
    Clip *window = &detector->window;
    int step = (int)(HOP_S * reader->rate_hz);
    int kept = window->frames - step;
    for (int64_t hop = 0; reader_read(reader, window, kept) == step; hop++) {
        onsets->end_s = (double)((hop + 1) * step) / reader->rate_hz;
        measure_window(detector, spectrum_at(detector, hop));
        Onset onset = {onsets->end_s - WINDOW_S, new_power(detector, hop)};
        if (onset.power > 0 && !add_onset(onsets, onset))
            return error_no_memory(error);
        for (int channel = 0; channel < window->channels; channel++)
            memmove(window->samples[channel], window->samples[channel] + step,
                    sizeof(float) * kept);
        if (hop % HOPS_PER_REPORT == 0 &&
            !watcher_tell(watcher, onsets->end_s / fmax(reader->seconds, onsets->end_s), error))
            return false;
    }
    return true;
}

bool onsets_find(Reader *reader, Watcher watcher, Onsets *onsets, Error *error) {
    Detector detector = {0};
    bool ok = (detector_init(&detector, reader) || error_no_memory(error)) &&
              scan(reader, &detector, watcher, onsets, error);
    detector_free(&detector);
    return ok;
}

/* At an emphasis of 1 it is the slope's power, in which an attack stands out from a dying note. */
static double frame_power(const Clip *clip, int frame, float emphasis) {
    double sum = 0;
    for (int channel = 0; channel < clip->channels; channel++)
        sum += square(clip->samples[channel][frame] - emphasis * clip->samples[channel][frame - 1]);
    return sum;
}

typedef struct {
    int frame;
    double ratio;
} Rise;

/* The likeliest place for a step up from one steady power to another. */
static Rise find_rise(const Clip *clip, int first, int end, float emphasis) {
    double total = TINY_POWER;
    for (int frame = first; frame < end; frame++)
        total += frame_power(clip, frame, emphasis);
    Rise best = {(first + end) / 2, 1};
    double best_cost = INFINITY;
    double sum = 0;
    int margin = (end - first) / RISE_MARGINS;
    for (int frame = first + 1; frame < end - margin; frame++) {
        sum += frame_power(clip, frame - 1, emphasis);
        double before = sum / (frame - first) + QUIETEST_SHARE * total / (end - first);
        double after = (total - sum) / (end - frame);
        double cost = (frame - first) * log(before) + (end - frame) * log(after);
        if (frame > first + margin && after > before && cost < best_cost) {
            best_cost = cost;
            best = (Rise){frame, after / before};
        }
    }
    return best;
}

int onset_frame(const Clip *clip, double from_s, double to_s) {
    int first = max_int((int)(from_s * clip->rate_hz), 1);
    int end = min_int((int)(to_s * clip->rate_hz), clip->frames);
    Rise sharp = find_rise(clip, first, end, 1);
    Rise plain = find_rise(clip, first, end, 0);
    return sharp.ratio > fmin(plain.ratio, CLEAR_RISE) ? sharp.frame : plain.frame;
}

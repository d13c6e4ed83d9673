#include "preset/measurement.h"

#include "base/maths.h"
#include "dsp/resample.h"
#include "platform/system.h"
#include "preset/recording.h"

#include <errno.h>
#include <stdio.h>

#define FAINTEST_ROOM_DB (-70.0) /* against its direct sound */
#define CUT_FADE_S 0.05
#define OFFSET_S 0.05 /* a shorter file may lie to one side of zero by nature */

/* The sound begins at the first sample within 30 dB of the peak, or on the slope up to that. */
#define ONSET_GAIN 0.03
#define SLOPE_GAIN 0.001
#define SLOPE_S 0.0002

double measurement_longest_s(FileId file) {
    /* The designed board's length, and the longest room that is convolved. */
    static const double seconds[FILE_COUNT] = {[FILE_BOARD] = 0.5, [FILE_ROOM] = 20};
    return seconds[file];
}

size_t measurement_bytes(const Measurement *self) {
    return sizeof *self + sizeof *self->samples * self->channels * self->frames;
}

Measurement *measurement_create(int rate_hz, const int32_t *left, const int32_t *right,
                                int frames) {
    int channels = right ? 2 : 1;
    Measurement *self = calloc(1, sizeof *self + sizeof *left * channels * frames);
    if (!self)
        return NULL;
    self->rate_hz = rate_hz;
    self->channels = channels;
    self->frames = frames;
    memcpy(self->samples, left, sizeof *left * frames);
    if (right)
        memcpy(self->samples + frames, right, sizeof *right * frames);
    Random mixer = {(uint64_t)rate_hz << 32 | (uint64_t)frames};
    for (int n = 0; n < channels * frames; n++)
        mixer = (Random){random_bits(&mixer) ^ (uint32_t)self->samples[n]};
    self->fingerprint = mixer.state;
    return self;
}

bool measurement_locate(const char *name, const char *near, char path[PATH_MAX], Error *error) {
    char home[PATH_MAX];
    const char *folder = near && !path_is_absolute(name) ? near : "";
    int length = (int)(file_name(folder) - folder);
    if (name[0] == '~' && path_is_separator(name[1]) && folder_home(home, sizeof home) &&
        path_is_absolute(home)) {
        folder = home;
        length = (int)strlen(home);
        name++;
    }
    char working[PATH_MAX] = "";
    if (!path_is_absolute(length > 0 ? folder : name) && !folder_working(working, sizeof working))
        return FAIL(error, FILE, "cannot find the working folder: %s", strerror(errno));
    return snprintf(path, PATH_MAX, "%s%s%.*s%s", working, *file_name(working) ? "/" : "", length,
                    folder, name) < PATH_MAX ||
           FAIL(error, FILE, "the path '%.60s...' is too long", name);
}

static int compare(const void *a, const void *b) {
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

/* An offset would be taken for the start of the sound. The median finds it, and unlike the mean is
 * not moved by the response itself. */
static void remove_offset(float *samples, int frames) {
    enum { POLLED = 4001 };
    float polled[POLLED];
    for (int i = 0; i < POLLED; i++)
        polled[i] = samples[(int64_t)i * frames / POLLED];
    qsort(polled, POLLED, sizeof *polled, compare);
    for (int n = 0; n < frames; n++)
        samples[n] = samples[n] / 2 - polled[POLLED / 2] / 2; /* halved, it cannot overflow */
}

static float level_at(const Recording *recording, int frame) {
    return max_float(fabsf(recording->samples[0][frame]),
                     fabsf(recording->samples[recording->channels - 1][frame]));
}

static float peak_of(const Recording *recording) {
    float peak = 0;
    for (int n = 0; n < recording->frames; n++)
        peak = max_float(peak, level_at(recording, n));
    return peak;
}

/* One for both channels, so that they keep their timing. The peak is 1. */
static int find_onset(const Recording *recording) {
    int onset = 0;
    while (level_at(recording, onset) < ONSET_GAIN)
        onset++;
    int earliest = max_int(onset - (int)(SLOPE_S * recording->rate_hz), 0);
    while (earliest < onset && level_at(recording, earliest) < SLOPE_GAIN)
        earliest++;
    return earliest;
}

/* Writes `frames` of the recording from its onset, at `rate_hz`. False without memory. */
static bool keep_channel(const Recording *recording, int channel, int onset, int rate_hz,
                         int32_t *samples, int frames) {
    double ratio = (double)rate_hz / recording->rate_hz;
    int left = recording->frames - onset;
    float *kept = memory_floats(frames);
    bool ok =
        kept && resample_response(recording->samples[channel] + onset, left, ratio, kept, frames);
    bool cut = left * ratio > frames;
    for (int n = 0; ok && n < frames; n++) {
        double open = cut ? fmin((frames - n) / (CUT_FADE_S * rate_hz), 1) : 1;
        double value = kept[n] * ratio * square(sin(PI / 2 * open)) * MEASURED_PEAK;
        samples[n] = (int32_t)lround(clamp(value, -LARGEST_MEASURED, LARGEST_MEASURED));
    }
    memory_free(kept);
    return ok;
}

/* NULL without memory. */
static Measurement *keep(const Recording *recording, double longest_s) {
    int rate_hz = min_int(recording->rate_hz, HIGHEST_MEASURED_RATE_HZ);
    int frames = (int)(longest_s * rate_hz);
    int onset = find_onset(recording);
    int32_t *left = calloc((size_t)MEASURED_CHANNELS * frames, sizeof *left);
    if (!left)
        return NULL;
    int32_t *right = left + frames;
    bool stereo = recording->channels > 1;
    bool ok = keep_channel(recording, 0, onset, rate_hz, left, frames) &&
              (!stereo || keep_channel(recording, 1, onset, rate_hz, right, frames));
    while (frames > 1 && left[frames - 1] == 0 && right[frames - 1] == 0)
        frames--;
    Measurement *self =
        ok ? measurement_create(rate_hz, left, stereo ? right : NULL, frames) : NULL;
    free(left);
    return self;
}

/* Brings the peak to 1. */
static bool normalise(Recording *recording, Error *error) {
    if (recording->frames >= OFFSET_S * recording->rate_hz)
        for (int channel = 0; channel < recording->channels; channel++)
            remove_offset(recording->samples[channel], recording->frames);
    float peak = peak_of(recording);
    if (peak == 0)
        return FAIL(error, FORMAT, "it is silent%s%s",
                    recording->more_channels ? " in its first two channels" : "",
                    recording->longer ? " for its first " HEARD_TEXT : "");
    for (int channel = 0; channel < recording->channels; channel++)
        for (int n = 0; n < recording->frames; n++)
            recording->samples[channel][n] /= peak;
    return true;
}

static bool check_reverberant(const Recording *recording, Error *error) {
    int direct_end = find_onset(recording) + (int)(DIRECT_SOUND_S * recording->rate_hz);
    for (int n = direct_end; n < recording->frames; n++)
        if (level_at(recording, n) > db_to_gain(FAINTEST_ROOM_DB))
            return true;
    return FAIL(error, FORMAT,
                "nothing follows its direct sound; choose a room's impulse response, or set "
                "room.level=0 for no room");
}

bool measurement_load(FileId file, const char *name, const char *near, Measurement **loaded,
                      Error *error) {
    *loaded = NULL;
    char path[PATH_MAX];
    if (!name[0])
        return true;
    if (!measurement_locate(name, near, path, error))
        return false;
    Recording recording;
    if (recording_read(&recording, path, error) && normalise(&recording, error) &&
        (file != FILE_ROOM || check_reverberant(&recording, error))) {
        *loaded = keep(&recording, measurement_longest_s(file));
        if (*loaded)
            memcpy((*loaded)->path, path, strlen(path) + 1);
        else
            error_no_memory(error);
    }
    recording_free(&recording);
    if (!*loaded)
        error_prefix(error, "cannot use %s as the %s", path, FILE_PARAMS[file].subject);
    return *loaded != NULL;
}

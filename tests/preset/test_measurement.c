/* soundboard.file: what is read from files, good and bad, and what presets keep of it. */
#include "base/file.h"
#include "platform/program.h"
#include "preset/preset.h"
#include "support/scratch.h"
#include "support/sound.h"

#include <sndfile.h>
#include <sys/stat.h>
#include <unistd.h>

enum { RATE_HZ = 16000, FRAMES = RATE_HZ / 4 };

/* A burst of noise after a tenth of a second, which is in the left channel only for a while. */
static void write_burst(const char *path, int format, int channels, float offset) {
    float *samples = must(calloc((size_t)FRAMES * channels, sizeof *samples));
    Random random = {1};
    for (int i = 0; i < FRAMES * channels; i++) {
        int after = i / channels - RATE_HZ / 10;
        bool sounds = after >= (i % channels ? 40 : 0);
        samples[i] = offset + (float)(sounds * 0.5 * random_sign(&random) * exp(-after / 200.0));
    }
    sound_write(path, format, RATE_HZ, channels, samples, FRAMES);
    free(samples);
}

static Measurement *load_board(const char *path) {
    Measurement *loaded;
    assert_true(measurement_load(FILE_BOARD, path, NULL, &loaded, NULL));
    return must(loaded);
}

static int first_loud(const Measurement *measurement, int channel) {
    int n = 0;
    while (n < measurement->frames &&
           abs(measurement_channel(measurement, channel)[n]) < MEASURED_PEAK / 2)
        n++;
    return n;
}

TEST(silence_and_offset_are_dropped_in_any_format_and_channels_keep_their_timing) {
    const int formats[] = {SF_FORMAT_WAV | SF_FORMAT_PCM_16,  SF_FORMAT_FLAC | SF_FORMAT_PCM_24,
                           SF_FORMAT_AIFF | SF_FORMAT_PCM_24, SF_FORMAT_CAF | SF_FORMAT_DOUBLE,
                           SF_FORMAT_WAV | SF_FORMAT_PCM_U8,  SF_FORMAT_W64 | SF_FORMAT_PCM_32};
    for (int i = 0; i < COUNT_OF(formats); i++) {
        write_burst("board", formats[i], i + 1, 0.1F);
        Measurement *measurement = load_board("board");
        assert_int_equal(measurement->channels, i == 0 ? 1 : 2);
        assert_int_equal(first_loud(measurement, 0), 0);
        if (i > 0)
            assert_int_equal(first_loud(measurement, 1), 40);
        if (measurement->frames > 2000) /* it ends at its last sample that is not 0 */
            assert_below(abs(measurement_channel(measurement, 0)[2000]), MEASURED_PEAK / 100.0);
        free(measurement);
    }
}

TEST(a_long_file_fades_out_at_half_a_second) {
    enum { HIGH_HZ = 96000 };
    float *samples = must(calloc(HIGH_HZ, sizeof *samples));
    for (int n = 0; n < HIGH_HZ; n++)
        samples[n] = (float)cos(2 * PI * 1000 * n / HIGH_HZ);
    sound_write("long.wav", 0, HIGH_HZ, 1, samples, HIGH_HZ);
    Measurement *measurement = load_board("long.wav");
    assert_near((double)measurement->frames / measurement->rate_hz, 0.5, 0.001);
    for (int n = measurement->frames - 48; n < measurement->frames; n++)
        assert_below(abs(measurement_channel(measurement, 0)[n]), MEASURED_PEAK / 500.0);
    free(measurement);
    free(samples);
}

static void assert_refused(const char *path, modalpiano_cause cause, const char *reason) {
    Error error;
    Measurement *loaded;
    assert_false(measurement_load(FILE_BOARD, path, NULL, &loaded, &error));
    assert_null(loaded);
    assert_contains(error.message, path);
    assert_contains(error.message, reason);
    assert_int_equal(error.cause, cause);
}

TEST(a_bad_file_is_refused_with_its_name_and_the_cause) {
    assert_refused("absent.wav", MODALPIANO_ERROR_FILE, "No such file");
    assert_refused(make_pipe(), MODALPIANO_ERROR_FILE, "not an ordinary file");
    write_text("empty.wav", "");
    assert_refused("empty.wav", MODALPIANO_ERROR_FORMAT, "is empty");
    write_text("text.wav", "This is a text, and no sound at all.");
    assert_refused("text.wav", MODALPIANO_ERROR_FORMAT, "not a sound file");
    sound_write("header.wav", 0, RATE_HZ, 1, (float[]){0}, 0);
    assert_refused("header.wav", MODALPIANO_ERROR_FORMAT, "no samples");
    sound_write("silent.wav", 0, RATE_HZ, 3, (float[]){0, 0, 1}, 1);
    assert_refused("silent.wav", MODALPIANO_ERROR_FORMAT, "silent in its first two channels");
    sound_write("nan.wav", 0, RATE_HZ, 1, (float[]){1, NAN}, 2);
    assert_refused("nan.wav", MODALPIANO_ERROR_FORMAT, "frame 1 is not a finite number");
    sound_write("slow.wav", 0, 10, 1, (float[]){1}, 1);
    assert_refused("slow.wav", MODALPIANO_ERROR_FORMAT, "sample rate");

    const int formats[] = {SF_FORMAT_WAV | SF_FORMAT_PCM_16,  SF_FORMAT_AIFF | SF_FORMAT_PCM_16,
                           SF_FORMAT_FLAC | SF_FORMAT_PCM_16, SF_FORMAT_AU | SF_FORMAT_PCM_16,
                           SF_FORMAT_CAF | SF_FORMAT_PCM_16,  SF_FORMAT_OGG | SF_FORMAT_VORBIS,
                           SF_FORMAT_W64 | SF_FORMAT_PCM_16,  SF_FORMAT_RF64 | SF_FORMAT_PCM_16};
    for (int i = 0; i < COUNT_OF(formats); i++) {
        write_burst("cut", formats[i], 2, 0);
        free(load_board("cut"));
        struct stat status;
        assert_int_equal(stat("cut", &status), 0);
        assert_int_equal(truncate("cut", status.st_size - 200), 0);
        assert_refused("cut", MODALPIANO_ERROR_FORMAT, "cut short");
    }
}

static Preset *load(const char *name) {
    Error error;
    Preset *preset = preset_load(name, &error);
    if (!preset)
        fail_msg("%s", error.message);
    return must(preset);
}

#define HEAD "[preset]\nformat = 1\n[parameters]\n"

TEST(a_path_is_beside_the_preset_that_names_it) {
    make_folders("far");
    write_burst("far/a board#2.wav", 0, 1, 0);
    write_text("far/own.piano", HEAD "Soundboard.File = a board#2.wav  ; measured in May\n");
    write_text("heir.piano", "[preset]\nformat = 1\ninherit = far/own.piano\n");
    write_text("plain.piano",
               "[preset]\nformat = 1\ninherit = heir\n[parameters]\nsoundboard.file = # none\n");
    Preset *preset = load("heir.piano");
    assert_contains(preset->files[FILE_BOARD]->path, "/far/a board#2.wav");
    assert_true(path_is_absolute(preset->files[FILE_BOARD]->path));
    free(preset);
    preset = load("plain.piano");
    assert_null(preset->files[FILE_BOARD]);
    free(preset);

    Error error;
    write_text("lost.piano", HEAD "soundboard.file = \"a board#2.wav\"\nroom.level = 0\n");
    assert_null(preset_load("lost.piano", &error));
    char working[PATH_MAX];
    assert_true(folder_working(working, sizeof working));
    assert_contains(error.message, "lost.piano:4: cannot use ");
    assert_contains(error.message, working);
}

TEST(a_saved_preset_keeps_any_path_and_needs_no_file) {
    const char *const names[] = {" a #b ;c.wav ", "\"quoted\" \\x41\\", "line\nbreak=[x]",
                                 "fl\xC3\xBCgel\xC2\xA0\xE2\x88\x92.wav", "latin\xE9"};
    for (int i = 0; i < COUNT_OF(names); i++) {
        if (!file_check_writable(names[i], NULL)) /* Windows allows only the fourth */
            continue;
        write_burst(names[i], 0, 1 + i % 2, 0);
        Preset *preset = must(preset_create(NULL));
        Measurement *measurement = load_board(names[i]);
        assert_true(preset_set_file(&preset, FILE_BOARD, measurement, NULL));
        assert_true(preset_save(preset, "saved.piano", NULL));
        assert_true(file_remove(names[i]));
        Preset *again = load("saved.piano");
        assert_memory_equal(again->files[FILE_BOARD], measurement, measurement_bytes(measurement));
        free(again);
        free(measurement);
        free(preset);
    }
}

TEST(a_copy_stands_only_for_its_own_file_and_must_be_whole) {
    Error error;
    write_text("a.piano", HEAD "soundboard.file = new.wav\n"
                               "[response]\nfile = old.wav\nrate_hz = 8000\nleft = 5 4\n");
    assert_null(preset_load("a.piano", &error));
    assert_contains(error.message, "new.wav");
    const char *const damaged[] = {
        "left = 1",   "rate_hz = 8000\nleft = 0 0",  "rate_hz = 8000\nleft = 1 2\nright = 1",
        "left = 1.5", "left = 99999999999999999999", "rate_hz = 8000 2",
        "middle = 1"};
    for (int i = 0; i < COUNT_OF(damaged); i++) {
        char text[256];
        snprintf(text, sizeof text, HEAD "soundboard.file = a\n[response]\nfile = a\n%s\n",
                 damaged[i]);
        assert_null(preset_parse(text, strlen(text), "text", &error));
        assert_int_equal(error.cause, MODALPIANO_ERROR_FORMAT);
    }
}

RUN_TESTS(SCRATCH_CASE(silence_and_offset_are_dropped_in_any_format_and_channels_keep_their_timing),
          SCRATCH_CASE(a_long_file_fades_out_at_half_a_second),
          SCRATCH_CASE(a_bad_file_is_refused_with_its_name_and_the_cause),
          SCRATCH_CASE(a_path_is_beside_the_preset_that_names_it),
          SCRATCH_CASE(a_saved_preset_keeps_any_path_and_needs_no_file),
          SCRATCH_CASE(a_copy_stands_only_for_its_own_file_and_must_be_whole))

#include "io/audio_file.h"
#include "support/scratch.h"
#include "support/sound.h"

#include <sndfile.h>

static const Stretch WHEN = {0.2, 0.8};

static Sound round_trip(const char *path, SampleBits bits, double amplitude) {
    Sound sine = sound_make(1, 44100);
    for (size_t n = 0; n < sine.frames; n++)
        sine.left[n] = sine.right[n] = (float)(amplitude * sin(2 * PI * 1050 * (double)n / 44100));
    AudioFile *file = must(audio_file_create(path, (AudioFormat){44100, bits, 1}, NULL));
    assert_true(audio_file_write(file, sine.left, sine.right, sine.frames, NULL));
    assert_false(file_exists(path));
    assert_true(audio_file_finish(file, NULL));
    sound_free(&sine);
    return sound_read(path);
}

TEST(the_extension_chooses_the_format) {
    static const char *const formats[][2] = {
        {"a.wav", "RIFF"}, {"a.FLAC", "fLaC"}, {"a.ogg", "OggS"}, {"a.mp3", "\xFF\xFB"}};
    for (int i = 0; i < COUNT_OF(formats); i++) {
        Sound sound = round_trip(formats[i][0], BITS_DEFAULT, 0.5);
        assert_near(sound_partial_db(&sound, WHEN, 1050), -6.02, 0.2);
        assert_memory_equal(read_text(formats[i][0]), formats[i][1], strlen(formats[i][1]));
        sound_free(&sound);
    }
}

TEST(opus_is_read) {
    enum { RATE_HZ = 48000 };
    static float sine[RATE_HZ][2];
    for (int n = 0; n < RATE_HZ; n++)
        sine[n][0] = sine[n][1] = (float)(0.5 * sin(2 * PI * 1050 * n / RATE_HZ));
    sound_write("a.opus", SF_FORMAT_OGG | SF_FORMAT_OPUS, RATE_HZ, 2, (float *)sine, RATE_HZ);
    Sound sound = sound_read("a.opus");
    assert_near(sound_partial_db(&sound, WHEN, 1050), -6.02, 0.2);
    sound_free(&sound);
}

TEST(dither_keeps_a_sine_below_the_last_of_16_bits_and_adds_no_harmonic) {
    Sound sound = round_trip("a.wav", BITS_16, db_to_gain(-100));
    assert_near(sound_partial_db(&sound, WHEN, 1050), -100, 0.5);
    assert_below(sound_partial_db(&sound, WHEN, 3150), -120);
    assert_near(sound_band_db(&sound, WHEN, 1100, 22050), -96.5, 0.5);
    sound_free(&sound);
}

TEST(integers_clip_rather_than_wrap) {
    Sound sound = round_trip("a.wav", BITS_24, 2);
    assert_near(sound.left[10], 1, 1e-6);
    assert_near(sound.left[31], -1, 1e-6);
    sound_free(&sound);
}

TEST(an_abandoned_file_leaves_the_earlier_one) {
    write_text("a.wav", "earlier");
    audio_file_abandon(must(audio_file_create("a.wav", (AudioFormat){.rate_hz = 48000}, NULL)));
    assert_string_equal(read_text("a.wav"), "earlier");
    assert_int_equal(count_files(), 1);
}

RUN_TESTS(SCRATCH_CASE(the_extension_chooses_the_format), SCRATCH_CASE(opus_is_read),
          SCRATCH_CASE(dither_keeps_a_sine_below_the_last_of_16_bits_and_adds_no_harmonic),
          SCRATCH_CASE(integers_clip_rather_than_wrap),
          SCRATCH_CASE(an_abandoned_file_leaves_the_earlier_one))

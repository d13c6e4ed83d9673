#include "support/reference.h"

#include "base/file.h"
#include "platform/program.h"

Sound program_render(const char *options, Score score, double seconds, double rate_hz) {
    uint8_t track[1024];
    size_t size = 0;
    long last_ms = 0;
    for (const Cue *cue = score.cues; cue < score.cues + score.count; cue++) {
        long delta_ms = lround(cue->time_s * 1000) - last_ms;
        last_ms += delta_ms;
        track[size++] = 0x80 | delta_ms >> 7;
        track[size++] = delta_ms & 0x7F;
        memcpy(track + size, cue->bytes, sizeof cue->bytes);
        size += sizeof cue->bytes;
    }
    write_song("score.mid", track, size);
    Run run = run_shell("$MODALPIANO render score.mid --bits float --rate %g --tail %g --quiet %s",
                        rate_hz, seconds - (double)last_ms / 1000 + 0.05, options);
    assert_string_equal(run.text, "");
    Sound sound = sound_read("score.wav");
    Sound wanted = sound_make(seconds, rate_hz);
    assert_above(sound.frames, wanted.frames);
    sound.frames = wanted.frames; /* before the fade at its end */
    sound_free(&wanted);
    return sound;
}

double largest_difference(Sound a, Sound b) {
    assert_int_equal(a.frames, b.frames);
    assert_between(sound_peak(&a), 1e-3, 10);
    double largest = 0;
    for (size_t n = 0; n < a.frames; n++) {
        double difference = fabsf(a.left[n] - b.left[n]) + fabsf(a.right[n] - b.right[n]);
        largest = isnan(difference) ? INFINITY : fmax(largest, difference);
    }
    sound_free(&a);
    sound_free(&b);
    return largest;
}

void write_own_files(void) {
    static const char *const folders[] = {"config", "config/modalpiano", OWN_PRESETS, OWN_TUNINGS};
    for (int i = 0; i < COUNT_OF(folders); i++)
        folder_make(folders[i], false);
    enum { FRAMES = 1000 };
    sound_write(OWN_PRESETS "/board.wav", 0, 44100, 2,
                (float[2 * FRAMES]){1, 0, 0, 0.5F, -0.25F, [FRAMES] = 0.1F}, FRAMES);

    /* As `modalpiano fit` writes one: it inherits nothing, and has every key's design. */
    Preset *preset = must(preset_load("upright", NULL));
    preset->base[0] = '\0';
    preset->voicing.whole[PARAM_DECAY] = 0.7;
    preset->voicing.whole[PARAM_VOLUME] = -12; /* the usual level, which RENDER_ROUNDING is for */
    preset->design.keys[60 - FIRST_KEY] = preset->design.keys[61 - FIRST_KEY];
    assert_true(preset_load_file(&preset, FILE_BOARD, OWN_PRESETS "/board.wav", NULL));
    assert_true(preset_save(preset, OWN_PIANO_FILE, NULL));
    free(preset);
    write_text(OWN_SCALE_FILE, "Five equal steps\n5\n240.0\n480.0\n720.0\n960.0\n2/1\n");
    write_text(OWN_KEY_MAP_FILE, "0\n0\n127\n62\n62\n300.0\n0\n");
}

void remove_own_files(void) {
    static const char *const files[] = {OWN_PRESETS "/board.wav", OWN_PIANO_FILE, OWN_SCALE_FILE,
                                        OWN_KEY_MAP_FILE};
    for (int i = 0; i < COUNT_OF(files); i++)
        assert_int_equal(remove(files[i]), 0);
}

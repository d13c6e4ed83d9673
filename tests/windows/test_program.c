/* The Windows program under wine, beside the Linux one. This test itself is built for Linux. */
#include "dsp/kernels.h"
#include "support/scratch.h"
#include "support/sound.h"

#define PRELUDE PROJECT_FOLDER "/tools/demo/prelude.mid"
#define FOREIGN "Dvořák à 4 ピアノ рояль"
#define A4 "\0\x90\x45\x64\x83\x74\x45\0"
#define RENDER "$MODALPIANO render --rate 22050 --tail 0 "

static Run succeed(const char *command) {
    Run run = run_shell("%s", command);
    if (run.status != 0)
        fail_msg("%s", run.text);
    return run;
}

static void check_same_render(const char *kernel, const char *preset) {
    char command[1024];
    snprintf(command, sizeof command,
             "export MODALPIANO_KERNEL=%s; set -- render - --preset %s --duration 5 --bits float;"
             "$LINUX_MODALPIANO \"$@\" -o a.wav <'" PRELUDE "' &&"
             "$MODALPIANO \"$@\" -o b.wav <'" PRELUDE "'",
             kernel, preset);
    succeed(command);
    Sound native = sound_read("a.wav");
    Sound windows = sound_read("b.wav");
    assert_int_equal(windows.frames, native.frames);
    assert_above(sound_peak(&native), 0.01);
    double difference_db = sound_difference_db(&native, &windows);
    print_message("%s on %s: %.1f dB\n", preset, kernel, difference_db);
    assert_below(difference_db, -80);
    sound_free(&native);
    sound_free(&windows);
}

TEST(each_kernel_renders_as_on_linux) {
    assert_true(program_is_for_windows());
    const Kernels *kernels[KERNELS_MAX];
    for (int i = 0, count = kernels_available(kernels); i < count; i++)
        check_same_render(kernels[i]->name, "studio");
}

TEST(so_do_the_room_the_light_piano_and_the_layer) {
    static const char *const presets[] = {"hall", "light", "electric"};
    for (int i = 0; i < COUNT_OF(presets); i++)
        check_same_render("", presets[i]);
}

TEST(a_name_in_any_script_replaces_an_earlier_output) {
    make_folders(FOREIGN);
    WRITE_SONG(FOREIGN "/" FOREIGN ".mid", A4);
    write_text(FOREIGN ".wav", "earlier");
    Run run = succeed(RENDER "'" FOREIGN "\\" FOREIGN ".mid' --save-preset '" FOREIGN ".piano'");
    assert_contains(run.text, "wrote " FOREIGN ".wav");
    Sound sound = sound_read(FOREIGN ".wav");
    assert_near(sound_peak_hz(&sound, (Stretch){0, 0.5}, 440, 100), 440, 1);
    sound_free(&sound);
    assert_int_equal(count_files(), 3);
    succeed("$LINUX_MODALPIANO render */*.mid --tail 0 --preset *.piano");
}

TEST(wildcards_drives_and_backslashes_work_as_cmd_gives_them) {
    WRITE_SONG("a.mid", A4);
    WRITE_SONG("é.MID", A4);
    succeed(RENDER "'*.mid' -o \"Z:$(pwd | tr / '\\\\')\\\\out\\\\new\"");
    assert_string_equal(succeed("ls -A out/new").text, "a.wav\né.wav\n");
    make_folders("other");
    WRITE_SONG("other/A.mid", A4);
    assert_contains(run_shell(RENDER "a.mid other/A.mid").text, "would both be written");
    assert_contains(run_shell(RENDER "a.mid -o A.MID --format wav").text, "would be overwritten");
    assert_contains(succeed(RENDER "a.mid -o NUL").text, "wrote NUL");
}

/* A whole fit would take a minute. */
TEST(fit_hears_recordings_in_each_format) {
    static const char *const formats[] = {"flac", "mp3", "ogg", "wav"};
    make_folders(FOREIGN);
    for (int i = 0; i < COUNT_OF(formats); i++) {
        uint8_t key = 57 + 6 * i;
        write_song("a.mid", (uint8_t[]){0, 0x90, key, 80, 0x8F, 0x50, key, 0}, 8); /* for 2 s */
        assert_int_equal(run_shell("$LINUX_MODALPIANO render a.mid "
                                   "--tail 0 -o '" FOREIGN "/%d_v80.%s'",
                                   key, formats[i])
                             .status,
                         0);
    }
    assert_contains(succeed("$MODALPIANO fit '" FOREIGN "' --dry-run").text, "4 notes of 4 keys");
    assert_contains(read_text(FOREIGN "/index.csv"), "\n63_v80.mp3,63,");
}

RUN_TESTS(SCRATCH_CASE(fit_hears_recordings_in_each_format),
          SCRATCH_CASE(each_kernel_renders_as_on_linux),
          SCRATCH_CASE(so_do_the_room_the_light_piano_and_the_layer),
          SCRATCH_CASE(a_name_in_any_script_replaces_an_earlier_output),
          SCRATCH_CASE(wildcards_drives_and_backslashes_work_as_cmd_gives_them))

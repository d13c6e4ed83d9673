/* `render` with several files, streams, excerpts, channels and tunings. */
#include "support/process.h"
#include "support/scratch.h"
#include "support/sound.h"

#include "platform/system.h"

#define RENDER "$MODALPIANO render --rate 22050 "
#define A4 "\0\x90\x45\x64\x83\x74\x45\0"
#define A4_THEN_E5                                                                                 \
    "\0\xB0\x07\x50\0\x90\x45\x64\x87\x68\x4C\x64\x87\x68\x4C\0\0\x45\0" /* 1 s apart */

static void succeed(const char *command) {
    Run run = run_shell("%s", command);
    if (run.status != 0)
        fail_msg("%s", run.text);
}

static void assert_same_sound(const char *a, const char *b) {
    Sound first = sound_read(a);
    Sound second = sound_read(b);
    assert_int_equal(first.frames, second.frames);
    assert_memory_equal(first.right, second.right, sizeof(float) * first.frames);
    sound_free(&first);
    sound_free(&second);
}

TEST(several_files_go_to_a_folder_and_a_bad_one_stops_no_other) {
    WRITE_SONG("a.mid", A4);
    WRITE_SONG("c.kar", A4);
    write_text("b.mid", "Dear pianist");
    Run run = run_shell(RENDER "a.mid b.mid c.kar -o out/new --format flac --tail 0");
    assert_int_equal(run.status, 1);
    assert_contains(run.text, "b.mid: this is not");
    assert_string_equal(run_shell("ls -A out/new").text, "a.flac\nc.flac\n");
    assert_same_sound("out/new/a.flac", "out/new/c.flac");
}

TEST(streams_carry_the_same_sound) {
    WRITE_SONG("a.mid", A4);
    succeed(RENDER "a.mid --tail 0 && " RENDER
                   "a.mid --tail 0 -o - >redirected.wav && cmp a.wav redirected.wav");
    succeed("cat a.mid | " RENDER "- --tail 0 | cat >piped.wav");
    assert_same_sound("a.wav", "piped.wav");
    succeed(RENDER "a.mid --tail 0 -o a.ogg && " RENDER
                   "a.mid --tail 0 -o - --format ogg | cat >piped.ogg");
    assert_same_sound("a.ogg", "piped.ogg");
    Run full = run_shell(RENDER "a.mid -o - >/dev/full");
    assert_int_equal(full.status, 1);
    assert_contains(full.text, "No space left");
}

TEST(mono_is_the_mean_and_raw_is_the_samples_alone) {
    WRITE_SONG("a.mid", "\0\x90\x24\x64\x83\x74\x24\0");
    succeed(RENDER "a.mid --tail 0 --bits float && " RENDER
                   "a.mid --tail 0 --bits float --mono -o - --format raw | cat >mono.raw");
    Sound stereo = sound_read("a.wav");
    FILE *raw = must(fopen("mono.raw", "rb"));
    size_t n = 0;
    for (float sample; n < stereo.frames && fread(&sample, sizeof sample, 1, raw) == 1; n++)
        assert_near(sample, (stereo.left[n] + stereo.right[n]) / 2, 1e-7);
    assert_int_equal(n, 11025);
    assert_int_equal(fgetc(raw), EOF);
    fclose(raw);
    sound_free(&stereo);
    assert_contains(run_shell(RENDER "a.mid --tail 0 --mono -o a.raw").text, "mono, signed 16-bit");
    succeed(RENDER "a.mid --tail 0 --mono --bits 16 && tail -c +45 a.wav | cmp - a.raw && " RENDER
                   "a.mid --tail 0 --mono --bits 16 -o - | cat >piped.wav && "
                   "cmp -i 8 -n 32 a.wav piped.wav && cmp -i 44 a.wav piped.wav");
}

TEST(a_gain_is_a_factor_or_decibels) {
    static const char *const gains[] = {"-g 1", "-g 0.25", "--gain -12.04", "--gain=-12.04dB"};
    WRITE_SONG("a.mid", A4);
    double plain_db = 0;
    for (int i = 0; i < COUNT_OF(gains); i++) {
        assert_int_equal(run_shell(RENDER "a.mid --tail 0 %s", gains[i]).status, 0);
        Sound sound = sound_read("a.wav");
        double level_db = sound_level_db(&sound, (Stretch){0, 0.5});
        sound_free(&sound);
        if (i == 0)
            plain_db = level_db;
        else
            assert_near(level_db - plain_db, -12.04, 0.01);
    }
}

TEST(a_dot_in_a_title_starts_no_extension) {
    WRITE_SONG("Op. 10 No. 3", A4);
    WRITE_SONG("Op. 10 No. 4.MIDI", A4);
    WRITE_SONG("J.S.Bach", A4);
    succeed(RENDER "Op* J* --tail 0 -o out");
    assert_string_equal(run_shell("ls out").text,
                        "J.S.Bach.wav\nOp. 10 No. 3.wav\nOp. 10 No. 4.wav\n");
}

TEST(no_input_is_written_over) {
    static const char *const faults[][2] = {
        {"song.wav", "song.wav would be overwritten"},
        {"a.mid -o link.wav", "a.mid would be overwritten"},
        {"- -o song.wav <song.wav", "song.wav would be overwritten"},
        {"a.mid -o - >>a.mid", ""},
        {"a.mid --scl a.scl --save-preset a.scl", "a.scl would be overwritten"},
        {"a.mid ./a.mid", "would both be written to a.wav"},
        {"a.mid b.mid -o c.wav", "-o names a folder"},
        {"a.mid b.mid -o -", "give -o a folder"},
        {"a.mid c.wav", "name the output with -o"},
        {"a.mid --start 0:01", "past the end"},
        {"a.mid --speed 0", "--speed must be"},
        {"a.mid --duration soon", "--duration must be a time"},
        {"a.mid --channels 0-3", "from 1 to 16"},
        {"a.mid --scl a.scl --temperament just", "cannot be used with"},
    };
    WRITE_SONG("a.mid", A4);
    write_text("a.scl", "d\n1\n2/1\n");
    succeed("cp a.mid song.wav; cp a.mid b.mid; ln -s a.mid link.wav");
    for (int i = 0; i < COUNT_OF(faults); i++) {
        Run run = run_shell(RENDER "%s", faults[i][0]);
        assert_contains(run.text, faults[i][1]);
        assert_int_equal(run.status, 2);
        assert_int_equal(count_files(), 5);
        succeed("cmp a.mid b.mid && cmp song.wav b.mid");
    }
}

TEST(an_excerpt_is_that_part_of_the_whole) {
    WRITE_SONG("a.mid", A4_THEN_E5);
    succeed(RENDER "a.mid --tail 0.5 -o whole.wav && " RENDER
                   "a.mid --start 0:00.8 --duration 0.6 -o part.wav");
    Sound whole = sound_read("whole.wav");
    Sound part = sound_read("part.wav");
    assert_int_equal(part.frames, 13230);
    assert_true(part.left[0] == 0 && part.left[part.frames - 1] == 0);
    for (int n = 50; n < 12950; n++) /* to the last of 24 bits */
        assert_below(fabsf(part.left[n] - whole.left[17640 + n]), 0x1p-23);
    sound_free(&whole);
    sound_free(&part);
}

TEST(a_late_start_keeps_the_controllers_from_long_before) {
    WRITE_SONG("a.mid",
               "\0\xE0\0\x60\0\x90\x30\x64\x87\x68\x30\0\x82\xB0\x58\x45\x64\x83\x74\x45\0");
    succeed(RENDER "a.mid --start 40 --tail 0");
    Sound sound = sound_read("a.wav");
    assert_int_equal(sound.frames, 11025);
    assert_near(sound_peak_hz(&sound, (Stretch){0, 0.5}, 440, 200), 466.16, 1);
    sound_free(&sound);
}

TEST(speed_changes_the_time_and_not_the_pitch) {
    WRITE_SONG("a.mid", A4_THEN_E5);
    succeed(RENDER "a.mid --speed 2 --tail 0");
    Sound sound = sound_read("a.wav");
    assert_int_equal(sound.frames, 22050);
    assert_near(sound_peak_hz(&sound, (Stretch){0, 0.5}, 440, 100), 440, 1);
    assert_above(sound_band_db(&sound, (Stretch){0.5, 0.6}, 620, 700) -
                     sound_band_db(&sound, (Stretch){0.4, 0.5}, 620, 700),
                 15);
    sound_free(&sound);
}

TEST(drums_and_notes_outside_the_compass_are_left_out_with_a_notice) {
    WRITE_SONG("a.mid", "\0\x99\x45\x64\0\x48\x64\0\x90\x05\x64\x64\x05\0");
    Run run = run_shell(RENDER "a.mid --tail 0");
    assert_contains(run.text, "left out 2 notes on a drum channel");
    assert_contains(run.text, "left out 1 note outside");
    assert_contains(run.text, "silent");
    assert_contains(run_shell(RENDER "a.mid --tail 0 --channels 2,9-11").text, "peak");
    assert_contains(run_shell(RENDER "a.mid --tail 0 --channels all").text, "peak");
    assert_contains(run_shell(RENDER "a.mid --tail 0 --channels 1-9").text, "silent");
}

TEST(a_scale_is_played_by_render_and_play_and_saved_in_the_preset) {
    WRITE_SONG("a.mid", A4);
    write_text("a.scl", "Quarter tones\n1\n50.0\n");
    write_text("a.kbm", "0\n0\n127\n60\n60\n300\n0\n");
    succeed(RENDER "a.mid --tail 0 --scl a.scl --kbm a.kbm --save-preset a.piano && " RENDER
                   "a.mid --tail 0 --preset a.piano -o again.wav && "
                   "$MODALPIANO play a.mid --audio-api none --midi-api none --scl a.scl --kbm "
                   "a.kbm --record live.wav");
    assert_same_sound("a.wav", "again.wav");
    for (int live = 0; live < 2; live++) {
        Sound sound = sound_read(live ? "live.wav" : "a.wav");
        assert_near(sound_peak_hz(&sound, (Stretch){0, 0.5}, 400, 250), 300 * cents_to_ratio(450),
                    1);
        sound_free(&sound);
    }
}

TEST(ctrl_c_leaves_the_earlier_output) {
    WRITE_SONG("a.mid", "\0\x90\x45\x64\x81\xB7\x8D\x40\x45\x64"); /* 50 minutes apart */
    write_text("a.wav", "earlier");
    Process process = process_start("exec " RENDER "a.mid");
    for (double end_s = clock_now_s() + PATIENCE_S; count_files() < 4 && clock_now_s() < end_s;)
        clock_sleep_s(0.005);
    enum { WINDOWS_CTRL_C = 0x3A }; /* the last byte of its status */
    process_expect(&process, SIGINT, program_is_for_windows() ? WINDOWS_CTRL_C : 128 + SIGINT);
    assert_string_equal(run_shell("cat a.wav").text, "earlier");
    assert_int_equal(count_files(), 3); /* with the log */
}

TEST(a_flood_of_controllers_and_notes_at_one_instant_is_quick) {
    enum { PAIRS = 5000, PAIR_BYTES = 8 };
    static uint8_t track[PAIRS * PAIR_BYTES];
    for (int i = 0; i < PAIRS; i++)
        memcpy(track + i * PAIR_BYTES, (uint8_t[]){0, 0xB0, 28, i % 128, 0, 0x90, 60, 90},
               PAIR_BYTES);
    write_song("a.mid", track, sizeof track);
    succeed("ulimit -t 20; " RENDER "a.mid --tail 0.05");
}

TEST(a_year_of_silence_is_refused_at_once) {
    static const char year[] = "MThd\0\0\0\6\0\0\0\1\0\4MTrk\0\0\0\7\xFF\xFF\xFF\x7F\x90\x45\x64";
    write_bytes("a.mid", year, sizeof year - 1);
    Run run = run_shell("ulimit -f 100; ulimit -t 5; " RENDER "a.mid");
    assert_int_equal(run.status, 1);
    assert_contains(run.text, "limit of 24 hours");
    assert_int_equal(count_files(), 1);
}

RUN_TESTS(SCRATCH_CASE(several_files_go_to_a_folder_and_a_bad_one_stops_no_other),
          SCRATCH_CASE(streams_carry_the_same_sound),
          SCRATCH_CASE(mono_is_the_mean_and_raw_is_the_samples_alone),
          SCRATCH_CASE(a_gain_is_a_factor_or_decibels),
          SCRATCH_CASE(a_dot_in_a_title_starts_no_extension),
          SCRATCH_CASE(no_input_is_written_over),
          SCRATCH_CASE(an_excerpt_is_that_part_of_the_whole),
          SCRATCH_CASE(a_late_start_keeps_the_controllers_from_long_before),
          SCRATCH_CASE(speed_changes_the_time_and_not_the_pitch),
          SCRATCH_CASE(drums_and_notes_outside_the_compass_are_left_out_with_a_notice),
          SCRATCH_CASE(a_scale_is_played_by_render_and_play_and_saved_in_the_preset),
          SCRATCH_CASE(ctrl_c_leaves_the_earlier_output),
          SCRATCH_CASE(a_flood_of_controllers_and_notes_at_one_instant_is_quick),
          SCRATCH_CASE(a_year_of_silence_is_refused_at_once))

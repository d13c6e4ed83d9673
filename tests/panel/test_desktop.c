/* `play --desktop`, with a script in place of the browser. */
#include "platform/system.h"
#include "support/rig.h"
#include "support/web.h"

#define SETTINGS "config/modalpiano/desktop.json"
#define VOICING "config/modalpiano/desktop.piano"

static int enter(void **state) {
    hide_sound_systems();
    if (scratch_enter(state))
        return -1;
    write_text("xdg-open", "#!/bin/sh\necho \"$1\" >>opened\n");
    return run_shell("chmod +x xdg-open").status;
}
#define DESKTOP_CASE(name) cmocka_unit_test_setup_teardown(name, enter, scratch_leave)

static Served start(const char *options) {
    char command[2 * PATH_MAX];
    snprintf(command, sizeof command,
             "PATH=.:$PATH exec $MODALPIANO play --desktop --midi-api none --rate 22050 %s",
             options);
    return served_await(process_start(command));
}

/* Waits until the file has `text` on that many lines. */
static void await_lines(const char *path, const char *text, int lines) {
    for (double limit_s = clock_now_s() + PATIENCE_S;
         run_shell("grep -sF -e '%s' %s", text, path).lines != lines; clock_sleep_s(0.02))
        assert_below(clock_now_s(), limit_s);
}

static void quit(Served *served) {
    assert_int_equal(web_post(served, "quit", "{}").status, 200);
    process_expect(&served->process, 0, 0);
}

TEST(it_starts_as_it_was_left_even_after_a_crash) {
    Served piano = start("--panel 0 --audio-api none --preset light");
    web_post(&piano, "parameters", "{'output.volume': -12.5}");
    assert_contains(
        web_post(&piano, "devices", "{'buffer_frames': 512, 'listen': {'Pads': false}}").body,
        "\"buffer_frames\":512");
    await_lines(SETTINGS, "Pads", 1);
    await_lines(VOICING, "output.volume = -12.5", 1);
    process_end(&piano.process, SIGKILL);

    piano = start("--panel 0");
    const char *body = web_get(&piano, "state").body;
    assert_contains(body, "\"name\":\"light\",\"description\"");
    assert_contains(body, "\"unsaved\":true");
    assert_contains(body, "\"output.volume\":-12.5");
    assert_contains(web_get(&piano, "devices").body,
                    "\"audio_api\":\"none\",\"device\":\"\",\"buffer_frames\":512");
    assert_contains(web_get(&piano, "status").body, "\"trouble\":\"\"");
    quit(&piano);
    piano = start("--panel 0 --midi-in none");
    quit(&piano);
    await_lines(SETTINGS, "Pads", 1);

    piano = served_start("--preset light"); /* without the flag, nothing is recalled or kept */
    Run before = run_shell("cat config/modalpiano/desktop.* | cksum");
    assert_contains(web_post(&piano, "parameters", "{'room.level': 2}").body,
                    "\"output.volume\":0");
    served_stop(&piano);
    assert_string_equal(run_shell("cat config/modalpiano/desktop.* | cksum").text, before.text);
}

TEST(a_second_start_opens_the_first_panel) {
    Served piano = start("--panel 0 --audio-api none --preset light");
    char text[64];
    for (int again = 1; again <= 2; again++) {
        snprintf(text, sizeof text, "--panel %d", again == 1 ? 0 : piano.port);
        Served second = start(text);
        process_expect(&second.process, 0, 0);
        snprintf(text, sizeof text, "http://127.0.0.1:%d/", piano.port);
        await_lines("opened", text, 1 + again);
        run_shell("rm " SETTINGS); /* as if the first had yet to write it */
    }
    snprintf(text, sizeof text, "--panel %d --record take.mid", piano.port);
    Served recording = start(text);
    process_await(&recording.process, "nothing was played or recorded", 1);
    process_expect(&recording.process, 0, 1);
    quit(&piano);
}

TEST(a_dropped_file_opens_in_the_panels_player) {
    Served piano = start("--panel 0 --audio-api none --preset light '" PROJECT_FOLDER
                         "/tools/demo/prelude.mid'");
    web_await(&piano, "status", "\"title\":\"prelude.mid\"");
    web_await(&piano, "status", "\"sounding\":[{");
    web_post(&piano, "transport", "{'playing': false}");
    web_await(&piano, "status", "\"playing\":false");
    quit(&piano);
}

TEST(without_its_output_or_its_files_it_starts_and_says_why) {
    run_shell("mkdir -p config/modalpiano");
    write_text(SETTINGS, "{\"format\": 1, \"preset\": \"light\", \"device\": \"USB card\"}");
    write_text(VOICING, "[preset]\nformat = 1\ninherit = light\n");
    Served piano = start("--panel 0");
    web_await(&piano, "status", "in its name, so the piano is silent");
    assert_int_equal(web_post(&piano, "devices", "{'buffer_frames': 256}").status, 200);
    quit(&piano);
    await_lines(SETTINGS, "USB card", 1); /* for when it is plugged in again */

    write_text(VOICING, "[preset]\nformat = 1\n[parameters]\nunknown = 1\n");
    piano = start("--panel 0 --audio-api none");
    web_await(&piano, "status", "unknown parameter");
    quit(&piano);
    await_lines(VOICING ".damaged", "unknown = 1", 1);

    write_text(VOICING, "[preset]\nformat = 1\n[parameters]\nstring.decay = 1.5\n");
    write_text(SETTINGS, "{\"format\": 1, \"pres");
    piano = start("--panel 0 --audio-api none");
    web_await(&piano, "status", "desktop.json: the file is damaged");
    assert_contains(web_get(&piano, "state").body, "\"string.decay\":1.5");
    quit(&piano);
    await_lines(SETTINGS ".damaged", "\"pres", 1);

    write_text(SETTINGS, "{\"format\": 2}");
    piano = start("--panel 0 --audio-api none --preset light");
    web_await(&piano, "status", "a later release wrote this file");
    quit(&piano);
    assert_string_equal(run_shell("cat " SETTINGS).text, "{\"format\": 2}");
}

RUN_TESTS(DESKTOP_CASE(it_starts_as_it_was_left_even_after_a_crash),
          DESKTOP_CASE(a_second_start_opens_the_first_panel),
          DESKTOP_CASE(a_dropped_file_opens_in_the_panels_player),
          DESKTOP_CASE(without_its_output_or_its_files_it_starts_and_says_why))

/* `modalpiano play` on a private PipeWire, by its JACK and its PulseAudio interface. */
#include "desktop/sink.h"
#include "platform/system.h"

#include <unistd.h>

#define POLL_S 0.05
#define SPEAKERS "node.name=out node.description=\"Speakers (USB 2.0)\" audio.position=[FL FR]"
#define BY_JACK "pw-jack " PLAY_NOTE
#define SHORT_PERIOD "(jack) at 48000 Hz, 128 frames"

typedef struct {
    void *scratch;
    Process processes[8];
    int count;
    Process *server;
} Desktop;

static Process *launch(Desktop *desktop, const char *command) {
    assert_true(desktop->count < COUNT_OF(desktop->processes));
    desktop->processes[desktop->count] = process_start(command);
    return &desktop->processes[desktop->count++];
}

static void await_success(const char *command) {
    for (double limit_s = clock_now_s() + PATIENCE_S; run_shell("%s", command).status != 0;) {
        if (clock_now_s() > limit_s)
            fail_msg("waited in vain for: %s", command);
        clock_sleep_s(POLL_S);
    }
}

static void point_at_scratch(const char *variable, const char *start, const char *end) {
    char folder[256];
    char value[512];
    snprintf(value, sizeof value, "%s%s%s", start, (char *)must(getcwd(folder, sizeof folder)),
             end);
    setenv(variable, value, 1);
}

static int enter(void **state) {
    Desktop *desktop = *state = must(calloc(1, sizeof *desktop));
    if (scratch_enter(&desktop->scratch))
        return -1;
    hide_sound_systems();
    unsetenv("PIPEWIRE_REMOTE");
    point_at_scratch("HOME", "", "");
    point_at_scratch("XDG_RUNTIME_DIR", "", "");
    point_at_scratch("PIPEWIRE_RUNTIME_DIR", "", "");
    point_at_scratch("XDG_STATE_HOME", "", "/state");
    point_at_scratch("PULSE_SERVER", "unix:", "/pulse/native");
    point_at_scratch("DBUS_SESSION_BUS_ADDRESS", "unix:path=", "/bus");
    point_at_scratch("DBUS_SYSTEM_BUS_ADDRESS", "unix:path=", "/bus");
    write_note();
    launch(desktop, "exec dbus-daemon --session --nofork --address=$DBUS_SESSION_BUS_ADDRESS");
    await_success("test -S bus");
    desktop->server = launch(desktop, "exec pipewire");
    await_success("test -S pipewire-0");
    launch(desktop, "exec wireplumber");
    launch(desktop, "exec pipewire-pulse");
    await_success("pactl info && pw-cli ls Metadata | grep '\"default\"'");
    return 0;
}

static int leave(void **state) {
    Desktop *desktop = *state;
    while (desktop->count > 0)
        process_end(&desktop->processes[--desktop->count], SIGTERM);
    int failed = scratch_leave(&desktop->scratch);
    free(desktop);
    return failed;
}
#define DESKTOP_CASE(name) cmocka_unit_test_setup_teardown(name, enter, leave)

static void add_node(const char *class, const char *properties) {
    assert_int_equal(run_shell("pw-cli create-node adapter '{ factory.name=support.null-audio-sink "
                               "object.linger=true media.class=%s %s }'",
                               class, properties)
                         .status,
                     0);
}

/* `properties` name it "out". */
static void add_default_sink(const char *properties) {
    add_node("Audio/Sink", properties);
    await_success("pactl set-default-sink out && pactl info | grep 'Default Sink: out$' && "
                  "pw-link -i | grep ^out:");
}

static void start_other_application(Desktop *desktop) {
    launch(desktop, "exec pacat --latency-msec=20 /dev/zero");
    await_success("pw-link -l | grep pacat");
}

/* The recorder asks for a long period, so that it is not what shortens the piano's. */
static Process *start_recorder(Desktop *desktop, int channels, int rate_hz) {
    char command[256];
    snprintf(command, sizeof command,
             "exec parec -d out.monitor --latency-msec=100 --format=float32le --rate=%d "
             "--channels=%d >" HEARD,
             rate_hz, channels);
    Process *recorder = launch(desktop, command);
    await_success("test -s " HEARD);
    return recorder;
}

static void check_recording(Desktop *desktop, Process *recorder, int channels, int rate_hz) {
    clock_sleep_s(0.2); /* for the sound that is on its way to the recorder */
    process_end(recorder, SIGTERM);
    desktop->count -= recorder == &desktop->processes[desktop->count - 1];
    check_heard(channels, rate_hz);
}

/* The output must start as `announcement` says, and must not have to be opened again. */
static void check_play(Desktop *desktop, const char *command, const char *announcement,
                       int channels) {
    Process *recorder = start_recorder(desktop, channels, 48000);
    Run run = run_ok(command);
    assert_contains(run.text, announcement);
    assert_null(strstr(run.text, "opened again"));
    check_recording(desktop, recorder, channels, 48000);
}

static void check_both_interfaces(Desktop *desktop, int channels) {
    check_play(desktop, BY_JACK, SHORT_PERIOD, channels);
    check_play(desktop, PLAY_NOTE, "(pulse) at 48000 Hz", channels);
}

TEST(alone) {
    add_default_sink("node.name=out node.description=Speakers audio.position=[FL FR]");
    check_both_interfaces(*state, 2);

    run_ok("pw-metadata -n settings 0 clock.min-quantum 1024"); /* as in a virtual machine */
    assert_contains(run_ok(BY_JACK "--buffer 256").text, "(jack) at 48000 Hz, 256 frames");
    assert_contains(run_ok("pw-jack -p 512 " PLAY_NOTE).text, "(jack) at 48000 Hz, 512 frames");
}

TEST(beside_another_application) {
    add_default_sink("node.name=out node.description=Speakers audio.position=[FL FR]");
    start_other_application(*state);
    check_both_interfaces(*state, 2);
}

TEST(a_sink_without_a_description) {
    add_default_sink("node.name=out audio.position=[FL FR]");
    assert_contains(run_ok("$MODALPIANO devices").text, "* pulse  out (2 channels");
    check_both_interfaces(*state, 2);
}

TEST(a_mono_default_sink_is_not_passed_over) {
    add_node("Audio/Sink", "node.name=other node.description=HDMI audio.position=[FL FR]");
    add_default_sink("node.name=out node.description=Headset audio.position=[MONO]");
    check_both_interfaces(*state, 1);
}

/* JACK lists the interface first, because it has a microphone. */
TEST(the_default_sink_is_found_whatever_its_name_and_place) {
    add_node("Audio/Source/Virtual", "node.name=in node.description=Interface audio.position=[FL]");
    add_node("Audio/Sink", "node.name=other node.description=Interface audio.position=[FL FR]");
    add_default_sink(SPEAKERS);
    check_both_interfaces(*state, 2);
}

TEST(a_default_sink_is_reached_although_its_name_is_no_pattern) {
    add_node("Audio/Sink", "node.name=other node.description=HDMI audio.position=[FL FR]");
    add_default_sink("node.name=out node.description=Front+Rear audio.position=[FL FR]");
    Process *recorder = start_recorder(*state, 2, 48000);
    assert_contains(run_ok(BY_JACK).text, "playing on 'Front+Rear'");
    check_recording(*state, recorder, 2, 48000);
}

TEST(a_period_that_the_desktop_fixes_is_followed) {
    add_default_sink(SPEAKERS);
    run_ok("pw-metadata -n settings 0 clock.force-quantum 2048");
    check_play(*state, BY_JACK, "(jack) at 48000 Hz, 2048 frames", 2);
    check_play(*state, PLAY_NOTE, "(pulse) at 48000 Hz", 2);
}

TEST(play_goes_on_when_the_period_and_the_rate_change) {
    Desktop *desktop = *state;
    add_default_sink(SPEAKERS);
    Process *piano = launch(desktop, "exec pw-jack $MODALPIANO play --set room.level=0 --panel 0");
    process_await(piano, SHORT_PERIOD, 1);
    run_ok("pw-metadata -n settings 0 clock.force-quantum 512");
    process_await(piano, "(jack) at 48000 Hz, 512 frames", 1);
    run_ok("pw-metadata -n settings 0 clock.force-rate 44100");
    process_await(piano, "(pulse) at 48000 Hz", 1);
    Process *recorder = start_recorder(desktop, 2, 44100);
    play_note_by_panel(piano);
    process_expect(piano, SIGINT, 0);
    check_recording(desktop, recorder, 2, 44100);
}

TEST(the_end_of_the_server_is_reported) {
    Desktop *desktop = *state;
    add_default_sink(SPEAKERS);
    Process *piano = launch(desktop, "exec pw-jack $MODALPIANO play --audio-api jack");
    process_await(piano, SHORT_PERIOD, 1);
    process_end(desktop->server, SIGTERM);
    process_expect(piano, 0, 1);
    assert_contains(process_output(piano), "lost the jack output");
}

TEST(late_periods_on_pulse_are_counted) {
    add_default_sink(SPEAKERS);
    check_dropouts_are_counted("$MODALPIANO play --audio-api pulse");
}

/* Wine's WASAPI plays through PulseAudio. */
TEST(the_windows_program_plays_through_wasapi) {
    if (!program_is_for_windows())
        skip();
    add_default_sink(SPEAKERS);
    assert_contains(run_ok("$MODALPIANO devices").text, "* wasapi ");
    check_play(*state, PLAY_NOTE, "(wasapi) at 48000 Hz", 2);
    check_play(*state, PLAY_NOTE "--rate 44100", "(wasapi) at 44100 Hz", 2);
}

RUN_TESTS(DESKTOP_CASE(alone), DESKTOP_CASE(the_windows_program_plays_through_wasapi),
          DESKTOP_CASE(beside_another_application), DESKTOP_CASE(a_sink_without_a_description),
          DESKTOP_CASE(a_mono_default_sink_is_not_passed_over),
          DESKTOP_CASE(the_default_sink_is_found_whatever_its_name_and_place),
          DESKTOP_CASE(a_default_sink_is_reached_although_its_name_is_no_pattern),
          DESKTOP_CASE(a_period_that_the_desktop_fixes_is_followed),
          DESKTOP_CASE(play_goes_on_when_the_period_and_the_rate_change),
          DESKTOP_CASE(the_end_of_the_server_is_reported),
          DESKTOP_CASE(late_periods_on_pulse_are_counted))

/* `modalpiano play` on mock ALSA cards, and its way down to them when better sound systems fail. */
#include "desktop/sink.h"

static int enter(void **state) {
    int failed = scratch_enter(state);
    hide_sound_systems();
    return failed;
}
#define CARD_CASE(name) cmocka_unit_test_setup_teardown(name, enter, scratch_leave)

static void check_card(const char *format, int rate_hz, int channels, const char *access) {
    write_note();
    card_plug(format, rate_hz, channels, access);
    char listed[64];
    snprintf(listed, sizeof listed, " (%d channel%s, %d Hz)", channels, channels > 1 ? "s" : "",
             rate_hz);
    run_ok(PLAY_NOTE);
    check_heard(channels, rate_hz);
    assert_contains(run_ok("$MODALPIANO devices").text, listed);
}

TEST(s24_in_four_bytes) {
    check_card("S24_LE", 48000, 2, "rw");
}

TEST(s24_in_three_bytes) {
    check_card("S24_3LE", 44100, 2, "rw");
}

TEST(an_interface_with_ten_mapped_channels) {
    check_card("S32_LE", 96000, 10, "mmap");
}

TEST(a_mono_card) {
    check_card("S16_LE", 48000, 1, "rw");
}

TEST(a_card_with_one_rate_keeps_the_pitch) {
    write_note();
    card_plug("S16_LE", 48000, 2, "rw");
    Run run = run_ok(PLAY_NOTE "--rate 44100 --record take.wav");
    check_heard(2, 48000);
    assert_contains(run.text, "cannot run at 44100 Hz, so the piano runs at 48000 Hz");
    check_note(sound_read("take.wav"), 2);
}

TEST(a_card_too_slow_for_the_piano_is_refused) {
    write_note();
    card_plug("S16_LE", 16000, 2, "rw");
    Run run = run_shell(PLAY_NOTE);
    assert_contains(run.text, "runs at 16000 Hz");
    assert_int_equal(run.status, 1);
}

TEST(late_periods_are_counted) {
    card_plug("S16_LE", 48000, 2, "rw");
    check_dropouts_are_counted("$MODALPIANO play");
}

#define BROKEN "LD_PRELOAD='" FAULTS "' "

TEST(silent_and_crashing_sound_systems_give_way_to_the_card) {
    write_note();
    card_plug("S16_LE", RIG_RATE_HZ, 2, "rw");
    Run run = run_ok(BROKEN "$MODALPIANO devices");
    assert_contains(run.text, "the library for pulse crashed");
    assert_contains(run.text, "* jack ");
    assert_contains(run.text, "  alsa ");

    run = run_shell(BROKEN PLAY_NOTE "--audio-api pulse");
    assert_contains(run.text, "the library for pulse crashed");
    assert_int_equal(run.status, 1);

    run = run_ok(BROKEN PLAY_NOTE);
    assert_contains(run.text, "without MIDI on alsa");
    assert_contains(run.text, "the jack output 'system' takes no sound");
    check_heard(2, RIG_RATE_HZ);
}

TEST(a_frozen_server_gives_way_to_the_card) {
    Rig *rig = *state;
    write_note();
    card_plug("S16_LE", RIG_RATE_HZ, 2, "rw");
    kill(rig->server.id, SIGSTOP);
    Run run = run_shell(PLAY_NOTE "--midi-api none");
    process_end(&rig->server, SIGKILL);
    assert_contains(run.text, "(alsa)");
    check_heard(2, RIG_RATE_HZ);
}

TEST(a_server_that_dies_gives_way_to_the_card) {
    check_card_takes_over(*state);
}

TEST(a_server_that_returns_can_be_chosen_again) {
    check_server_may_return(*state);
}

TEST(clients_close_although_jack_is_slow) {
    Rig *rig = *state;
    keyboard_plug(rig, "keys");
    rig->piano = process_start("LD_PRELOAD='" SLOW_LOCKS "' exec $MODALPIANO play --preset light "
                               "--audio-api jack --midi-api jack");
    process_await(&rig->piano, "listening to", 1);
    process_expect(&rig->piano, SIGINT, 0);
}

RUN_TESTS(RIG_CASE(a_frozen_server_gives_way_to_the_card),
          RIG_CASE(a_server_that_dies_gives_way_to_the_card),
          RIG_CASE(a_server_that_returns_can_be_chosen_again),
          RIG_CASE(clients_close_although_jack_is_slow),
          RIG_CASE(silent_and_crashing_sound_systems_give_way_to_the_card),
          CARD_CASE(s24_in_four_bytes), CARD_CASE(s24_in_three_bytes),
          CARD_CASE(an_interface_with_ten_mapped_channels), CARD_CASE(a_mono_card),
          CARD_CASE(a_card_with_one_rate_keeps_the_pitch),
          CARD_CASE(a_card_too_slow_for_the_piano_is_refused), CARD_CASE(late_periods_are_counted))

/* `modalpiano` on JACK1's library and server, which tools/test-desktop unpacks. */
#include "desktop/sink.h"

TEST(it_is_jack1_that_is_loaded) {
    assert_contains(run_ok("ldd $MODALPIANO | grep libjack").text, "/jack1/");
    assert_contains(run_shell("jackd --version").text, "jackd version 0.");
}

TEST(without_a_server_the_card_plays) {
    hide_sound_systems();
    write_note();
    card_plug("S16_LE", 48000, 2, "rw");
    assert_contains(run_ok("$MODALPIANO devices").text, "* alsa ");
    Run run = run_ok(PLAY_NOTE);
    assert_null(strstr(run.text, "crashed"));
    check_heard(2, 48000);
    run = run_shell(PLAY_NOTE "--midi-api jack");
    assert_contains(run.text, "there is no MIDI on jack");
    assert_int_equal(run.status, 1);
}

TEST(a_keyboard_sounds_after_the_period_has_changed) {
    Rig *rig = *state;
    write_note();
    rig_play(rig, "--set room.level=0");
    assert_contains(process_output(&rig->piano), "'system' (jack)");
    rig_set_period(512);
    process_await(&rig->piano, "(jack) at 48000 Hz, 512 frames", 1);
    Client *keyboard = keyboard_plug(rig, "keys");
    process_await(&rig->piano, "listening to 'keys:out'", 1);
    check_note(microphone_record_note(microphone_plug(rig), keyboard, 69, 100, 0.6), 2);
    process_expect(&rig->piano, SIGINT, 0);
}

TEST(a_server_that_dies_gives_way_to_the_card) {
    check_card_takes_over(*state);
}

TEST(a_server_that_returns_can_be_chosen_again) {
    check_server_may_return(*state);
}

RUN_TESTS(SCRATCH_CASE(it_is_jack1_that_is_loaded), SCRATCH_CASE(without_a_server_the_card_plays),
          RIG_CASE(a_server_that_dies_gives_way_to_the_card),
          RIG_CASE(a_server_that_returns_can_be_chosen_again),
          RIG_CASE(a_keyboard_sounds_after_the_period_has_changed))

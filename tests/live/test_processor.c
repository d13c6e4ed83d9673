/* The parts of live play that need no sound system. */
#include "live/output_monitor.h"
#include "live/save_as_new.h"
#include "support/live.h"
#include "support/scratch.h"

enum { PERIOD_FRAMES = 256 };

static void run_period(Processor *processor) {
    float left[PERIOD_FRAMES];
    float right[PERIOD_FRAMES];
    processor_render(processor, left, right, PERIOD_FRAMES);
}

static void check_sources_stay_apart(const char *settings, int pedal_down) {
    Processor *processor = live_create(piano_with(settings));
    const modalpiano *piano = processor->piano;
    MidiQueue *sources[] = {must(processor_claim(processor)), must(processor_claim(processor))};
    for (int i = 0; i < 2; i++) {
        midi_queue_push(sources[i], (MidiMessage){MIDI_NOTE_ON, 0, 60, 80});
        midi_queue_push(sources[i], (MidiMessage){MIDI_NOTE_ON, 15, 70 + i, 80});
        midi_queue_push(sources[i], (MidiMessage){MIDI_CONTROL, 0, CC_SUSTAIN, pedal_down});
    }
    for (int i = 0; i < MIDI_QUEUE_CAPACITY; i++) /* the release must pass a full queue */
        midi_queue_push(sources[0], (MidiMessage){MIDI_CONTROL, 2, CC_SOFT, 127});
    processor_release(processor, sources[0]);
    run_period(processor);
    assert_true(keyboard_holds(&piano->keyboard, 60) && keyboard_holds(&piano->keyboard, 71));
    assert_false(keyboard_holds(&piano->keyboard, 70));
    assert_true(piano->status.pedals[PEDAL_SUSTAIN] == 1 && piano->status.pedals[PEDAL_SOFT] == 0);

    processor_release(processor, sources[1]);
    run_period(processor);
    assert_false(keyboard_holds(&piano->keyboard, 60) || keyboard_holds(&piano->keyboard, 71));
    assert_true(piano->status.pedals[PEDAL_SUSTAIN] == 0);
    live_destroy(processor);
}

TEST(a_source_that_leaves_releases_only_its_own_keys_and_pedals) {
    check_sources_stay_apart("", 127);
    check_sources_stay_apart("pedal.invert=1", 0);
}

TEST(the_last_queue_plays_and_a_released_one_is_used_again) {
    Processor *processor = live_create(piano_with(""));
    MidiQueue *last = NULL;
    for (int i = 0; i < PROCESSOR_SOURCES; i++)
        last = must(processor_claim(processor));
    assert_null(processor_claim(processor));
    processor_release(processor, last);
    assert_ptr_equal(processor_claim(processor), last);
    midi_queue_push(last, (MidiMessage){MIDI_NOTE_ON, 15, 60, 80});
    run_period(processor);
    assert_true(keyboard_holds(&processor->piano->keyboard, 60));
    live_destroy(processor);
}

/* Periods of an hour each come faster than time on any machine. */
TEST(an_output_that_runs_away_gets_silence) {
    Processor *processor = live_create(piano_with(""));
    OutputMonitor monitor = {
        .processor = processor, .rate_hz = PERIOD_FRAMES / 3600.0, .callbacks = 1};
    float left[PERIOD_FRAMES] = {1};
    float right[PERIOD_FRAMES] = {1};
    output_monitor_run(&monitor, left, right, PERIOD_FRAMES, false);
    assert_true(monitor.racing && left[0] == 0 && right[0] == 0);
    assert_int_equal(processor->piano->frame, 0);
    live_destroy(processor);
}

TEST(saving_takes_the_next_free_name) {
    modalpiano *piano = piano_with("string.decay=2");
    Path path;
    assert_true(save_as_new(piano, &path, NULL));
    assert_string_equal(file_name(path.text), "grand-1.piano");
    write_text("config/modalpiano/presets/grand-2.piano", "mine");
    assert_true(modalpiano_load_preset(piano, "grand-1", NULL));
    assert_true(save_as_new(piano, &path, NULL));
    assert_string_equal(file_name(path.text), "grand-3.piano");
    assert_string_equal(run_shell("cat config/modalpiano/presets/grand-2.piano").text, "mine");

    run_shell("rm -r config; touch config");
    Error error;
    assert_false(save_as_new(piano, &path, &error));
    assert_contains(error.message, "grand-1.piano: Not a directory");
    modalpiano_destroy(piano);
}

RUN_TESTS(CASE(a_source_that_leaves_releases_only_its_own_keys_and_pedals),
          CASE(the_last_queue_plays_and_a_released_one_is_used_again),
          CASE(an_output_that_runs_away_gets_silence),
          SCRATCH_CASE(saving_takes_the_next_free_name))

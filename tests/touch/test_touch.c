#include "support/live.h"
#include "support/scratch.h"
#include "touch/touch_file.h"

#define FILE_PATH "config/modalpiano/keyboards.json"

/* A keyboard that never passes 100, with a reversed switch and a half pedal from 10 to 90. */
static const KeyboardTouch WEAK = {.points = {{1, 1}, {20, 24}, {50, 70}, {100, 127}},
                                   .point_count = 4,
                                   .pedals = {[PEDAL_SUSTAIN] = {127, 0}, [PEDAL_SOFT] = {10, 90}}};

typedef struct {
    MidiMessage at[4];
    int count;
} Played;

static void note(void *context, MidiMessage message) {
    Played *played = context;
    played->at[played->count++] = message;
}

static Played pass(TouchFilter *filter, int kind, int number, int value) {
    Played played = {0};
    touch_filter_pass(filter, (MidiMessage){kind, 3, number, value}, note, &played);
    return played;
}

static int velocity_of(TouchFilter *filter, int sent) {
    Played played = pass(filter, MIDI_NOTE_ON, 60, sent);
    assert_int_equal(played.count, 1);
    return played.at[0].value;
}

TEST(a_curve_is_straight_between_its_points_and_level_beyond_them) {
    TouchFilter filter = {0};
    for (int sent = 1; sent <= 127; sent++)
        assert_int_equal(velocity_of(&filter, sent), sent);
    filter.touch = WEAK;
    static const int cases[][2] = {{1, 1}, {20, 24}, {35, 47}, {100, 127}, {127, 127}};
    for (int i = 0; i < COUNT_OF(cases); i++)
        assert_int_equal(velocity_of(&filter, cases[i][0]), cases[i][1]);
    filter.touch = (KeyboardTouch){.points = {{100, 80}}, .point_count = 1};
    assert_true(velocity_of(&filter, 1) == 80 && velocity_of(&filter, 127) == 80);
    filter.touch = (KeyboardTouch){.points = {{60, 1}, {127, 127}}, .point_count = 2};
    assert_int_equal(velocity_of(&filter, 30), 2); /* a blow never becomes a silent press */
}

TEST(a_velocity_prefix_goes_through_the_curve) {
    TouchFilter filter = {.touch = WEAK};
    assert_int_equal(pass(&filter, MIDI_CONTROL, CC_VELOCITY_PREFIX, 64).count, 0);
    Played played = pass(&filter, MIDI_NOTE_ON, 60, 35);
    assert_true(played.count == 2 && played.at[0].number == CC_VELOCITY_PREFIX);
    assert_near(played.at[1].value + played.at[0].value / 128.0, 24 + 15.5 * 46 / 30, 1 / 256.0);
    assert_int_equal(velocity_of(&filter, 35), 47); /* it lasts for one note */
}

TEST(a_reversed_pedal_comes_up_on_every_channel_of_a_layered_keyboard) {
    TouchFilter filter = {0};
    Played played = {0};
    for (int channel = 0; channel < 2; channel++)
        touch_filter_pass(&filter, (MidiMessage){MIDI_CONTROL, channel, CC_SUSTAIN, 127}, note,
                          &played);
    played.count = 0;
    touch_filter_set(&filter, WEAK, false, note, &played);
    assert_int_equal(played.count, 2);
    for (int channel = 0; channel < 2; channel++) {
        assert_int_equal(played.at[channel].channel, channel);
        assert_int_equal(played.at[channel].value, 0);
    }
}

TEST(a_pedal_spans_its_own_travel) {
    TouchFilter filter = {.touch = WEAK};
    static const int cases[][3] = {{CC_SUSTAIN, 127, 0},  {CC_SUSTAIN, 0, 127}, {CC_SOFT, 4, 0},
                                   {CC_SOFT, 10, 0},      {CC_SOFT, 50, 64},    {CC_SOFT, 95, 127},
                                   {CC_SOSTENUTO, 33, 33}};
    for (int i = 0; i < COUNT_OF(cases); i++)
        assert_int_equal(pass(&filter, MIDI_CONTROL, cases[i][0], cases[i][1]).at[0].value,
                         cases[i][2]);
}

static float sustain_after(Processor *processor, MidiQueue *queue, int value) {
    if (value >= 0)
        midi_queue_push(queue, (MidiMessage){MIDI_CONTROL, 0, CC_SUSTAIN, value});
    live_wait(processor, 0.05);
    return processor->piano->status.pedals[PEDAL_SUSTAIN];
}

TEST(a_touch_stays_with_its_keyboard_whatever_the_preset_says) {
    Processor *processor = live_create(piano_with(""));
    MidiQueue *queue = live_plug(processor, "Weak");
    assert_true(sustain_after(processor, queue, 127) == 1);
    assert_true(remote_set_touch(&processor->remote, "Weak", &WEAK, NULL));
    assert_true(sustain_after(processor, queue, -1) == 0); /* the resting pedal is now up */
    set_all(processor->piano, "pedal.invert=1");
    assert_true(sustain_after(processor, queue, -1) == 0);
    assert_true(sustain_after(processor, queue, 0) == 1);

    processor_release(processor, queue);
    assert_ptr_equal(live_plug(processor, "Other"), queue);
    assert_true(sustain_after(processor, queue, 0) == 1); /* the preset still inverts this one */
    set_all(processor->piano, "pedal.invert=0");
    assert_true(sustain_after(processor, queue, 0) == 0);
    assert_true(sustain_after(processor, live_plug(processor, "Weak"), 0) == 1);
    live_destroy(processor);
}

TEST(the_file_keeps_other_keyboards_and_is_never_lost) {
    KeyboardTouch read;
    Error error;
    assert_true(touch_file_write("Weak \"ü\"", &WEAK, NULL));
    assert_true(touch_file_write("Other", &(KeyboardTouch){0}, NULL));
    assert_true(touch_file_read("Weak \"ü\"", &read, NULL));
    assert_memory_equal(read.points, WEAK.points, sizeof read.points);
    assert_memory_equal(read.pedals, WEAK.pedals, sizeof read.pedals);
    assert_true(touch_file_read("Unknown", &read, NULL) && read.point_count == 0);

    write_text(FILE_PATH, "{\"format\": 1, \"keyboards\": {\"A\": {\"velocity\": [[9,9],[5,9]]}}}");
    assert_false(touch_file_read("A", &read, &error));
    assert_contains(error.message, "keyboards.json: \"velocity\" takes up to 16 rising points");
    write_text(FILE_PATH, "{\"format\": 2}");
    assert_false(touch_file_write("A", &WEAK, &error));
    assert_contains(error.message, "a later release");
    write_text(FILE_PATH, "{\"format\": 1, \"keyb");
    assert_true(touch_file_write("A", &WEAK, NULL));
    assert_string_equal(run_shell("cat " FILE_PATH ".damaged").text, "{\"format\": 1, \"keyb");
}

RUN_TESTS(CASE(a_curve_is_straight_between_its_points_and_level_beyond_them),
          CASE(a_velocity_prefix_goes_through_the_curve),
          CASE(a_reversed_pedal_comes_up_on_every_channel_of_a_layered_keyboard),
          CASE(a_pedal_spans_its_own_travel),
          SCRATCH_CASE(a_touch_stays_with_its_keyboard_whatever_the_preset_says),
          SCRATCH_CASE(the_file_keeps_other_keyboards_and_is_never_lost))

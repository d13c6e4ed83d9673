/* The sound of the CLAP and VST3 plug-ins, against the program's. */
#include "plugin/rack.h"

/* All three pedals, each also part of the way down, and a controller that voices the piano. */
#define PHRASE                                                                                     \
    SCORE(ON(0, 48, 90), CC(0.02, CC_SOSTENUTO, 127), OFF(0.03, 48), CC(0.05, CC_SUSTAIN, 127),    \
          ON(0.101, 67, 60), OFF(0.15, 67), CC(0.16, CC_SOFT, 127), CC(0.17, CC_SOFT, 70),         \
          CC(0.2, 22, 100), CC(0.22, CC_SUSTAIN, 52), ON(0.25, 76, 120),                           \
          {0.27, {MIDI_PITCH_BEND, 3, 70}}, CC(0.3, CC_SUSTAIN, 0))
#define PHRASE_S 0.4
#define NOTE SCORE(ON(0, 60, 90))

static void expect_sound(const Sound *expected, Sound sound, double most_db) {
    double difference_db = sound_difference_db(expected, &sound);
    print_message("%.0f dB\n", difference_db);
    assert_below(difference_db, most_db);
    sound_free(&sound);
}

FORMAT_TEST(it_gives_the_samples_of_render_in_blocks_of_any_size) {
    static const uint32_t sizes[] = {1024, 0, 1};
    Sound expected = program_render("", PHRASE, PHRASE_S, TEST_RATE_HZ);
    for (int i = 0; i < COUNT_OF(sizes); i++) {
        Rack *rack = rack_open(format, TEST_RATE_HZ, true);
        rack->own_notes = i == 1;
        expect_sound(&expected, rack_perform(rack, PHRASE, PHRASE_S, sizes[i]), -100);
        assert_int_equal(rack->notes_ended, format == &CLAP && rack->own_notes ? 2 : 0);
        assert_int_equal(rack->latency_frames, 0);
        rack_close(rack);
    }
    sound_free(&expected);
}

FORMAT_TEST(a_live_note_starts_at_its_own_frame) {
    Rack *rack = rack_open(format, TEST_RATE_HZ, false);
    rack->own_notes = true;
    float left[1024];
    float right[1024];
    rack_send(rack, 333, "\x90\x3C\x64", 3);
    rack_run(rack, left, right, COUNT_OF(left));
    int first = 0;
    while (first < COUNT_OF(left) && left[first] == 0)
        first++;
    assert_between(first, 333, 336);
    rack_close(rack);
}

/* VST3 hands these over as five separate lists. */
FORMAT_TEST(an_rpn_and_a_sysex_retune_it) {
    static const uint8_t rpn[][2] = {
        {CC_RPN, 0}, {CC_RPN_FINE, 2}, {CC_DATA, 66}, {CC_RPN, 127}, {CC_RPN_FINE, 127}};
    Rack *rack = rack_open(format, TEST_RATE_HZ, true);
    for (int i = 0; i < COUNT_OF(rpn); i++)
        rack_send(rack, 0, (uint8_t[]){MIDI_CONTROL, rpn[i][0], rpn[i][1]}, 3);
    rack_send(rack, 0, "\xF0\x7F\x7F\x04\x04\x00\x47\xF7", 8); /* seven semitones more */
    Sound sound = rack_perform(rack, NOTE, 0.3, 256);
    assert_near(sound_peak_hz(&sound, (Stretch){0.05, 0.3}, 440, 1000), 440, 2);
    sound_free(&sound);
    rack_close(rack);
}

static Sound play_automation(const Format *format, uint32_t block_frames) {
    enum { STEP_FRAMES = 100, NOTE_FRAME = 4850, LAST_STEP = 48 };
    Rack *rack = rack_open(format, TEST_RATE_HZ, true);
    Sound sound = sound_make(0.2, TEST_RATE_HZ);
    for (uint32_t done = 0; done < sound.frames; done += block_frames) {
        for (uint32_t frame = done; frame < done + block_frames; frame++) {
            uint32_t step = frame / STEP_FRAMES;
            if (frame % STEP_FRAMES == 0 && step <= LAST_STEP)
                rack_set(rack, frame - done, "Tuning transpose", 0.25 * step);
            if (frame == NOTE_FRAME)
                rack_send(rack, frame - done, "\x90\x39\x64", 3);
            if (frame % STEP_FRAMES == 0 && frame > NOTE_FRAME)
                rack_set(rack, frame - done, "Output volume", -0.1 * step);
        }
        rack_run(rack, sound.left + done, sound.right + done, block_frames);
    }
    rack_close(rack);
    return sound;
}

FORMAT_TEST(exported_automation_does_not_depend_on_the_blocks) {
    Sound sound = play_automation(format, 9600);
    Stretch when = {0.11, 0.2};
    assert_above(sound_partial_db(&sound, when, 440) - sound_partial_db(&sound, when, 415), 10);
    expect_sound(&sound, play_automation(format, 192), -100);
    sound_free(&sound);
}

FORMAT_TEST(a_reset_or_a_new_rate_forgets_the_playing_and_keeps_the_voicing) {
    Score held = SCORE(ON(0, 40, 110), OFF(0.05, 40), CC(0.1, CC_SUSTAIN, 127), ON(0.1, 50, 110));
    Rack *rack = rack_open(format, 0, true);
    Rack *other = rack_open(format, TEST_RATE_HZ, true);
    rack_set(rack, 0, "String decay", 0.3);
    rack_flush(rack);
    rack_activate(rack, TEST_RATE_HZ);
    Sound first = rack_perform(rack, held, 0.15, 256);
    format->reset(rack);
    assert_below(largest_difference(first, rack_perform(rack, held, 0.15, 256)), 0);
    rack_activate(rack, 96000);
    assert_between(rack->tail_frames / 96000.0, 20, 60);
    assert_below(largest_difference(program_render("--set string.decay=0.3", held, 0.15, 96000),
                                    rack_perform(rack, held, 0.15, 512)),
                 RENDER_ROUNDING);
    rack_close(rack);
    assert_below(largest_difference(program_render("", NOTE, 0.1, TEST_RATE_HZ),
                                    rack_perform(other, NOTE, 0.1, 512)),
                 RENDER_ROUNDING);
    rack_close(other);
}

FORMAT_TEST(a_rate_out_of_range_is_refused) {
    Rack *rack = rack_open(format, 0, false);
    rack->rate_hz = 8000;
    assert_false(format->activate(rack));
    if (format == &CLAP)
        assert_contains(rack->logged, "the sample rate must be from 22050 to 192000 Hz, not 8000");
    rack_activate(rack, TEST_RATE_HZ);
    rack_close(rack);
}

RUN_TESTS(FORMAT_CASES(it_gives_the_samples_of_render_in_blocks_of_any_size),
          FORMAT_CASES(a_live_note_starts_at_its_own_frame),
          FORMAT_CASES(an_rpn_and_a_sysex_retune_it),
          FORMAT_CASES(exported_automation_does_not_depend_on_the_blocks),
          FORMAT_CASES(a_reset_or_a_new_rate_forgets_the_playing_and_keeps_the_voicing),
          FORMAT_CASES(a_rate_out_of_range_is_refused))

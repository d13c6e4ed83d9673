/* What hosts show of the CLAP and VST3 plug-ins, and the lists of pianos and tunings. */
#include "plugin/rack.h"

#define NOTE SCORE(ON(0, 60, 90))
#define NOTE_S 0.1

/* Written out again, since sessions rely on it whatever becomes of the plug-ins' own code. */
static uint32_t kept_number(const char *id) {
    uint32_t hash = 2166136261U;
    for (; *id; id++)
        hash = (hash ^ (uint8_t)*id) * 16777619U;
    return 0x40000000 | (hash & 0x3FFFFFFF);
}

FORMAT_TEST(controls_keep_their_numbers_and_ranges) {
    static const struct {
        const char *title;
        uint32_t id;
    } kept[] = {{"Piano", 0x479CA745},   {"Scale", 0x602C3F51},
                {"Key map", 0x68F4E04E}, {"String decay", 0x47914180},
                {"EQ bass", 0x43C31DD8}, {"Layer ratio A", 0x60A06607}};
    Rack *rack = rack_open(format, 0, false);
    for (int i = 0; i < COUNT_OF(kept); i++)
        assert_int_equal(rack_control(rack, kept[i].title)->id, kept[i].id);
    assert_near(rack_control(rack, "Piano")->max, 127, 0);
    assert_int_equal(rack->shown_count, PARAM_COUNT + 3);
    for (int id = 0; id < PARAM_COUNT; id++) {
        int found = 0;
        for (const Shown *shown = rack->shown; shown < rack->shown + rack->shown_count; shown++) {
            if (shown->id != kept_number(PARAMS[id].id))
                continue;
            found++;
            assert_near(shown->min, PARAMS[id].min, 1e-5);
            assert_near(shown->max, PARAMS[id].max, 1e-5);
            assert_int_equal(shown->stepped, PARAMS[id].scale == SCALE_WHOLE);
        }
        assert_int_equal(found, 1);
    }
    rack_close(rack);
}

FORMAT_TEST(controls_are_grouped_and_named) {
    Rack *rack = rack_open(format, 0, false);
    assert_string_equal(rack->author, "the modalpiano developers");
    assert_string_equal(rack->shown[0].title, "Piano");
    assert_string_equal(rack->shown[1].title, "Output volume");
    assert_string_equal(rack->shown[1].group, "Main");
    assert_string_equal(rack_control(rack, "Hammer mass")->group, "Hammers");
    assert_string_equal(rack_control(rack, "Scale")->group, "Tuning");
    assert_string_equal(rack_label(rack, "Piano").text, "studio");
    assert_string_equal(rack_label(rack, "Tuning reference").text, "440 Hz");
    assert_string_equal(rack_label(rack, "EQ bass").text, "0 dB");
    assert_string_equal(rack_label(rack, "String method").text, "modal");
    for (int i = 1; i < rack->shown_count; i++) /* each group is in one piece */
        for (int j = 0; j < i && strcmp(rack->shown[i].group, rack->shown[i - 1].group) != 0; j++)
            assert_string_not_equal(rack->shown[i].group, rack->shown[j].group);

    for (const Shown *shown = rack->shown; shown < rack->shown + rack->shown_count; shown++) {
        assert_near(format->get(rack, shown->id), shown->initial, 1e-6);
        for (int step = 0; step <= 7; step++) {
            double value = lerp(shown->min, shown->max, step / 7.0);
            value = shown->stepped ? round(value) : value;
            double read = NAN;
            assert_true(
                format->parse(rack, shown->id, format->text(rack, shown->id, value).text, &read));
            assert_near(read, value, shown->stepped ? 0 : 1e-4 * (1 + fabs(value)));
        }
        assert_false(format->parse(rack, shown->id, "nonsense", &(double){0}));
    }
    rack_close(rack);
}

static void expect_render(Rack *rack, const char *options) {
    rack->format->reset(rack);
    assert_below(largest_difference(program_render(options, NOTE, NOTE_S, TEST_RATE_HZ),
                                    rack_perform(rack, NOTE, NOTE_S, 256)),
                 RENDER_ROUNDING);
}

FORMAT_TEST(knobs_follow_a_new_piano_and_the_controllers) {
    write_own_files();
    Rack *rack = rack_open(format, TEST_RATE_HZ, true);
    rack_set(rack, 0, "String decay", 3);
    rack_choose(rack, "Piano", "mine.piano");
    expect_render(rack, "--preset mine");
    assert_near(rack_control(rack, "String decay")->reported, 0.7, 1e-6);
    assert_near(rack_get(rack, "String decay"), 0.7, 1e-6);

    Sound sound = rack_perform(rack, SCORE(CC(0, 28, 127)), 0.05, 256);
    sound_free(&sound);
    assert_near(rack_control(rack, "String decay")->reported, 4, 1e-6);
    rack_set(rack, 0, "String decay", 0.7);
    expect_render(rack, "--preset mine");
    rack_close(rack);
}

FORMAT_TEST(the_first_place_of_the_scales_is_the_pianos_own_tuning) {
    write_own_files();
    write_text(OWN_PRESETS "/old.piano",
               "[preset]\nformat = 1\ninherit = grand\n[tuning]\ntemperament = meantone\n");
    Rack *rack = rack_open(format, TEST_RATE_HZ, true);
    rack_choose(rack, "Piano", "old");
    rack_choose(rack, "Scale", "five");
    expect_render(rack, "--preset old --scl " OWN_SCALE_FILE);
    rack_choose(rack, "Scale", "the piano's own");
    expect_render(rack, "--preset old");
    rack_close(rack);
}

FORMAT_TEST(a_bad_file_or_an_empty_place_leaves_the_piano_playing) {
    write_own_files();
    write_text(OWN_PRESETS "/Fl\xC3\xBCgel.piano", "[preset]\nformat = 1\n[parameters]\nx = 1\n");
    write_text(OWN_TUNINGS "/bad.scl", "Not this\nmany\n");
    Rack *rack = rack_open(format, TEST_RATE_HZ, true);
    assert_int_equal(remove(OWN_KEY_MAP_FILE), 0);
    rack_set(rack, 0, "Piano", 127);
    rack_choose(rack, "Piano", "Fl\xC3\xBCgel");
    rack_choose(rack, "Key map", "on-d");
    rack_choose(rack, "Scale", "bad");
    expect_render(rack, "");
    assert_contains(rack_label(rack, "Piano").text,
                    "not loaded: Fl\xC3\xBCgel.piano:4: unknown parameter 'x'");
    assert_contains(rack_label(rack, "Scale").text, "not loaded: bad.scl:2: ");
    assert_string_equal(rack_label(rack, "Key map").text, "not loaded: on-d.kbm: no such file");
    if (format == &CLAP)
        assert_contains(rack->logged, "cannot change its tuning: ");
    rack_close(rack);
}

FORMAT_TEST(a_key_map_is_refused_with_a_temperament) {
    write_own_files();
    Rack *rack = rack_open(format, TEST_RATE_HZ, true);
    rack_choose(rack, "Scale", "vallotti");
    rack_choose(rack, "Key map", "on-d");
    expect_render(rack, "--temperament vallotti");
    assert_contains(rack_label(rack, "Key map").text, "not loaded: a key map goes with a Scala");
    rack_close(rack);
}

FORMAT_TEST(a_new_file_joins_the_end_of_its_list) {
    write_own_files();
    Rack *rack = rack_open(format, TEST_RATE_HZ, true);
    rack_choose(rack, "Piano", "mine");
    rack_flush(rack);
    free(rack_save(rack).data); /* which waits for the piano */
    write_text(OWN_PRESETS "/added.piano", "[preset]\nformat = 1\ninherit = felt\n");
    rack_set(rack, 0, "Piano", rack_get(rack, "Piano") + 1);
    expect_render(rack, "--preset felt");
    assert_string_equal(rack_label(rack, "Piano").text, "added.piano");
    rack_close(rack);
}

RUN_TESTS(FORMAT_CASES(controls_keep_their_numbers_and_ranges),
          FORMAT_CASES(controls_are_grouped_and_named),
          FORMAT_CASES(knobs_follow_a_new_piano_and_the_controllers),
          FORMAT_CASES(the_first_place_of_the_scales_is_the_pianos_own_tuning),
          FORMAT_CASES(a_bad_file_or_an_empty_place_leaves_the_piano_playing),
          FORMAT_CASES(a_key_map_is_refused_with_a_temperament),
          FORMAT_CASES(a_new_file_joins_the_end_of_its_list))

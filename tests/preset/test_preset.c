#include "preset/library.h"
#include "preset/preset.h"
#include "support/scratch.h"

#define HEAD "[preset]\nformat = 1\n"

static Preset *parse(const char *text) {
    Error error;
    Preset *preset = preset_parse(text, strlen(text), "text", &error);
    if (!preset)
        fail_msg("%s", error.message);
    return must(preset);
}

static void assert_refused(const char *text, const char *message) {
    Error error;
    assert_null(preset_parse(text, strlen(text), "text", &error));
    assert_contains(error.message, message);
}

/* Everything that format 1 can say. Every later version must read this text as this test does. */
static const char FORMAT_1[] = HEAD "description = No. 1; or #1\n"
                                    "credit = Someone\n"
                                    "[parameters]  # comment\n"
                                    "string.decay = 1.5\n"
                                    "string.decay@C4-D4 = 2 ; comment\n"
                                    "[controllers]\n"
                                    "1 = hammer.mass@21-40 2 0.5\n"
                                    "20 = none\n"
                                    "85 = save\n"
                                    "[soundboard]\n"
                                    "pan = 0.1 0.2 0.3 0.4\n"
                                    "[key 60]\n"
                                    "inharmonicity = 3.25e-4\n"
                                    "1 = -1.5 0.25 2  -9 0.1 0.4 1.5  -12 -0.2 0.3 -2\n"
                                    "2 = 3 0 2.5\n";

static void check_format_1(const Preset *preset) {
    assert_string_equal(preset->description, "No. 1; or #1");
    assert_string_equal(preset->credit, "Someone");
    assert_true(voicing_at_key(&preset->voicing, PARAM_DECAY, 59) == 1.5);
    assert_true(voicing_at_key(&preset->voicing, PARAM_DECAY, 62) == 3);
    const Assignment *wheel = &preset->controllers.of[1];
    assert_true(wheel->target.id == PARAM_HAMMER_MASS && wheel->target.last_key == 40);
    assert_true(wheel->low == 2 && wheel->high == 0.5);
    assert_int_equal(preset->controllers.of[20].to, ASSIGNED_NOTHING);
    assert_int_equal(preset->controllers.of[85].to, ASSIGNED_SAVE);
    assert_true(preset->design.board.pan[3] == 0.4F);
    const KeyDesign *key = &preset->design.keys[60 - FIRST_KEY];
    assert_true(key->inharmonicity == 3.25e-4F && key->measured_partials == 2);
    assert_true(key->partials[0].companions[1].phase == -2 && key->partials[1].decay_per_s == 2.5F);
}

TEST(format_1_is_read_and_written_whole) {
    Preset *preset = parse(FORMAT_1);
    check_format_1(preset);
    FileContent text;
    assert_true(preset_to_text(preset, &text, NULL));
    Preset *again = parse(text.data);
    check_format_1(again);
    assert_memory_equal(&preset->design, &again->design, sizeof(Design));
    assert_memory_equal(&preset->voicing, &again->voicing, sizeof(Voicing));
    free(text.data);
    free(preset);
    free(again);
}

TEST(every_built_in_preset_loads_with_a_description_and_a_credit) {
    for (const BuiltinPreset *builtin = BUILTIN_PRESETS; builtin->name; builtin++) {
        Preset *preset = must(preset_load(builtin->name, NULL));
        assert_true(preset->description[0] && preset->credit[0]);
        assert_below((double)builtin->size, 400000);
        free(preset);
    }
}

TEST(a_preset_inherits_from_built_ins_neighbours_and_the_users_folder) {
    make_folders("sub");
    make_folders("config/modalpiano/presets");
    write_text("config/modalpiano/presets/mine.piano",
               HEAD "inherit = grand\n[parameters]\nhammer.mass = 2\nroom.level = 2\n");
    write_text("sub/parent.piano", HEAD "description = Parent\ninherit = mine\n");
    write_text("sub/child.piano", HEAD "inherit = parent\n[parameters]\nroom.level = 3\n");
    Preset *preset = must(preset_load("sub/child.piano", NULL));
    assert_string_equal(preset->name, "child");
    assert_string_equal(preset->description, "Parent");
    assert_true(preset->voicing.whole[PARAM_HAMMER_MASS] == 2);
    assert_true(preset->voicing.whole[PARAM_ROOM_LEVEL] == 3);

    /* Saved over its own ancestor, it must not come to inherit from itself. */
    assert_true(preset_save(preset, "config/modalpiano/presets/mine.piano", NULL));
    Preset *saved = must(preset_load("mine", NULL));
    assert_memory_equal(&preset->voicing, &saved->voicing, sizeof(Voicing));
    assert_memory_equal(&preset->design, &saved->design, sizeof(Design));
    free(preset);
    free(saved);
}

TEST(a_preset_that_inherits_from_itself_is_refused) {
    write_text("a.piano", HEAD "inherit = b.piano\n");
    write_text("b.piano", HEAD "inherit = ./a.piano\n");
    Error error;
    assert_null(preset_load("a.piano", &error));
    assert_string_equal(error.message, "a.piano:3: b.piano:3: ./a.piano inherits from itself");
}

TEST(a_fault_is_named_with_its_line) {
    assert_refused("", "text:1: a preset must begin");
    assert_refused("[parameters]\n", "text:1: a preset must begin");
    assert_refused("[preset]\nformat = 2\n", "text:2: this preset has format 2");
    assert_refused("[preset]\nformat = 1e30\n", "upgrade");
    assert_refused(HEAD "[parameters]\n\nhamer.mass = 1\n",
                   "text:5: unknown parameter 'hamer.mass'");
    assert_refused(HEAD "[parameters]\nhammer.mass = 9\n", "must be from 0.25 to 4, not 9");
    assert_refused(HEAD "[parameters]\nhammer.mass = nan\n", "needs a number");
    assert_refused(HEAD "[parameters]\nhammer.mass\n", "expected 'name = value'");
    assert_refused(HEAD "[parameters]\n[preset]\ninherit = grand\n", "before its other sections");
    assert_refused(HEAD "[controllers]\n64 = hammer.mass\n", "standard meaning");
    assert_refused(HEAD "[key 20]\n", "from 21 to 108");
    assert_refused(HEAD "[key 60]\nlength_m = 0\n", "length_m must be from");
    assert_refused(HEAD "[key 60]\nhardness = 1 1\n", "hardness needs 5 numbers");
    assert_refused(HEAD "[key 60]\n2 = 0 0 1\n", "no gaps");
    assert_refused(HEAD "[pedals]\n", "unknown section [pedals]");
}

static double decay_of(const char *name) {
    Preset *preset = must(preset_load(name, NULL));
    double decay = preset->voicing.whole[PARAM_DECAY];
    free(preset);
    return decay;
}

TEST(a_name_that_a_user_took_before_it_was_built_in_stays_theirs) {
    Preset *voiced = must(preset_load("studio", NULL));
    assert_true(preset_save(voiced, "saved.piano", NULL));
    free(voiced);
    double hall = decay_of("hall");
    make_folders("config/modalpiano/presets");
    write_text("config/modalpiano/presets/studio.piano", HEAD "[parameters]\nstring.decay = 3\n");
    write_text("config/modalpiano/presets/grand.piano", HEAD "[parameters]\nstring.decay = 3\n");
    write_text("heir.piano", HEAD "inherit = studio\n");
    assert_true(decay_of("studio") == 3 && decay_of("heir") == 3);
    assert_true(decay_of("builtin:studio") == 1 && decay_of(NULL) == 1 && decay_of("grand") == 1);
    assert_true(decay_of("hall") == hall);
    voiced = must(preset_load("saved", NULL));
    assert_string_equal(voiced->base, "builtin:studio");
    free(voiced);

    write_text("hall.piano", HEAD "inherit = hall\n[parameters]\nstring.decay@60 = 2\n");
    voiced = must(preset_load("hall", NULL)); /* from the working folder, and on the built-in one */
    assert_true(voicing_at_key(&voiced->voicing, PARAM_DECAY, 60) == 2 * hall);
    free(voiced);

    Run listed = run_shell("$MODALPIANO presets");
    assert_contains(listed.text, "builtin:studio A grand");
    assert_contains(listed.text, "\nstudio         (yours)");
}

TEST(a_users_preset_name_stays_in_its_folder) {
    Path path;
    assert_true(library_user_path("my piano", &path, NULL));
    assert_contains(path.text, "/config/modalpiano/presets/my piano.piano");
    assert_false(library_user_path("../up", &path, NULL));
    assert_false(library_user_path("", &path, NULL));
}

RUN_TESTS(CASE(format_1_is_read_and_written_whole),
          CASE(every_built_in_preset_loads_with_a_description_and_a_credit),
          SCRATCH_CASE(a_preset_inherits_from_built_ins_neighbours_and_the_users_folder),
          SCRATCH_CASE(a_preset_that_inherits_from_itself_is_refused),
          CASE(a_fault_is_named_with_its_line),
          SCRATCH_CASE(a_name_that_a_user_took_before_it_was_built_in_stays_theirs),
          SCRATCH_CASE(a_users_preset_name_stays_in_its_folder))

/* What a release has saved must open, whole and with the same sound, in every later one. */
#include "preset/library.h"
#include "preset/preset.h"
#include "support/pinned.h"

/* A saved preset names the built-in one that it started from, and holds only what differs. So a
 * released built-in preset never changes: a new fit or voicing gets a new name, and a row here. */
static const struct {
    const char *name;
    uint32_t hash;
} BUILT_IN[] = {
    {"bright", 0x0020F7E2},     {"choir", 0xBB58F7F3},   {"concert", 0xF20088EE},
    {"electric", 0xB9EA9498},   {"felt", 0x34B229AC},    {"grand", 0x11F1B467},
    {"honky-tonk", 0x172A6E97}, {"light", 0x7FAAD64F},   {"mellow", 0xEBB7C4B0},
    {"pad", 0x458F8141},        {"upright", 0x53590998}, {"studio", 0x0F36D109},
    {"hall", 0xB1FC26B7},       {"chamber", 0x9B5C5848}, {"jazz", 0x7427719D},
    {"pianola", 0x4A0224E0},
};

/* FNV-1a, without the carriage returns that a checkout may add. */
static uint32_t hash_of(const BuiltinPreset *preset) {
    uint32_t hash = 2166136261U;
    for (size_t i = 0; i < preset->size; i++)
        if (preset->text[i] != '\r')
            hash = (hash ^ preset->text[i]) * 16777619U;
    return hash;
}

TEST(the_built_in_presets_are_as_they_were_released) {
    for (int i = 0; i < COUNT_OF(BUILT_IN); i++) {
        const BuiltinPreset *preset = library_builtin(BUILT_IN[i].name);
        if (!preset || hash_of(preset) != BUILT_IN[i].hash)
            fail_msg("%s has changed, and with it every preset saved from it", BUILT_IN[i].name);
    }
}

static void check_sound(const char *name, const char *preset) {
    modalpiano *piano = must(modalpiano_create(TEST_RATE_HZ, MODALPIANO_OFFLINE, preset, NULL));
    check_pinned(name, perform_on(piano, PINNED_PHRASE, PINNED_PHRASE_S));
    modalpiano_destroy(piano);
}

TEST(released_and_saved_presets_sound_as_they_did) {
    for (int i = 0; i < COUNT_OF(BUILT_IN); i++)
        check_sound(BUILT_IN[i].name, BUILT_IN[i].name);
    check_sound("format-1", PROJECT_FOLDER "/tests/preset/format-1.piano");
    check_sound("voiced-1", PROJECT_FOLDER "/tests/preset/voiced-1.piano");
}

/* The file was saved by format 1's first release, with every parameter away from its default. */
TEST(every_line_of_a_saved_preset_comes_back) {
    const char *path = PROJECT_FOLDER "/tests/preset/format-1.piano";
    Error error;
    Preset *preset = preset_load(path, &error);
    if (!preset)
        fail_msg("%s", error.message);
    FileContent saved;
    FileContent again;
    assert_true(file_read(path, 1 << 20, &saved, NULL));
    assert_true(preset_to_text(preset, &again, NULL));
    int lines = 0;
    char *rest;
    for (char *line = strtok_r(saved.data, "\r\n", &rest); line;
         line = strtok_r(NULL, "\r\n", &rest), lines++)
        if (strcmp(line, "format = 1") != 0)
            assert_contains(again.data, line);
    assert_above(lines, 120);
    free(saved.data);
    free(again.data);
    free(preset);
}

RUN_TESTS(CASE(the_built_in_presets_are_as_they_were_released),
          CASE(released_and_saved_presets_sound_as_they_did),
          CASE(every_line_of_a_saved_preset_comes_back))

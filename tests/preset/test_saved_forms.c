/* Presets as people type them and editors save them. */
#include "preset/preset.h"
#include "support/scratch.h"

#include <locale.h>
#include <unistd.h>

#define CLEAN                                                                                      \
    "[preset]\nformat = 1\ncredit = Fl\u00FCgel\n[parameters]\nstring.decay@Bb3-C4 = 1.5\n"        \
    "string.level = -3\n[controllers]\n1 = hammer.mass 0.5 2\n[key 60]\ninharmonicity = "          \
    "0.0003\n1 = 0.5 1 2.5\n"
#define TYPED                                                                                      \
    "\r\n [ PRESET ]\r\n\r\nFORMAT=1\r\nCREDIT =\tFl\u00FCgel \r\n[Parameters]\r\n"                \
    "STRING.DECAY @ BB3 - C4 = 1,5;\r\nstring.level\u00A0= \"\u22123\"\r\n[controllers]\r\n"       \
    "1 = Hammer.Mass 0,5; 2\r\n[KEY C4]\r\nINHARMONICITY = 3,0E-4\r\n1 = 0.5, 1, 2.5"

static void assert_reads_as_clean(const char *path) {
    Error error;
    Preset *presets[] = {preset_parse(CLEAN, strlen(CLEAN), "clean", NULL),
                         preset_load(path, &error)};
    if (!presets[1])
        fail_msg("%s", error.message);
    FileContent texts[2];
    for (int i = 0; i < 2; i++)
        assert_true(preset_to_text(presets[i], &texts[i], NULL));
    assert_string_equal(texts[0].data, texts[1].data);
    assert_contains(texts[1].data, "string.decay@58-60 = 1.5\n");
    for (int i = 0; i < 2; i++) {
        free(texts[i].data);
        free(presets[i]);
    }
}

TEST(every_encoding_reads_the_same) {
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE",
                                            "UTF-32BE"};
    write_text("plain", CLEAN);
    write_text("marked", "\uFEFF" CLEAN);
    for (int i = 0; i < 2 * COUNT_OF(encodings); i++) {
        assert_int_equal(run_shell("iconv -f UTF-8 -t %s %s >a.piano", encodings[i / 2],
                                   i % 2 ? "marked" : "plain")
                             .status,
                         0);
        assert_reads_as_clean("a.piano");
    }
    write_text("a.piano", CLEAN "# one byte of Latin-1: \xE9");
    assert_reads_as_clean("a.piano");
    assert_int_equal(run_shell("iconv -f UTF-8 -t LATIN1 plain >a.piano").status, 0);
    assert_reads_as_clean("a.piano");
}

/* Turkish has a decimal comma, and an I whose small letter is not i. */
TEST(case_blanks_and_commas_read_the_same_in_any_locale) {
    write_text("a.piano", TYPED);
    assert_reads_as_clean("a.piano");
    assert_int_equal(run_shell("localedef -i tr_TR -f ISO-8859-9 ./tr_test").status, 0);
    char folder[PATH_MAX];
    setenv("LOCPATH", must(getcwd(folder, sizeof folder)), 1);
    assert_non_null(setlocale(LC_ALL, "tr_test"));
    assert_string_equal(localeconv()->decimal_point, ",");
    assert_reads_as_clean("a.piano");
    setlocale(LC_ALL, "C");
}

static void assert_refused(const char *lines, size_t size, const char *message) {
    Error error;
    assert_null(preset_parse(lines, size, "text", &error));
    assert_contains(error.message, message);
}
#define REFUSED(lines, message)                                                                    \
    assert_refused("[preset]\nformat=1\n" lines, sizeof "[preset]\nformat=1\n" lines - 1, message)

TEST(what_is_ambiguous_or_misspelt_is_named) {
    REFUSED("[parameters]\nengine.polyphony = 1,000.0", "text:4: engine.polyphony needs a number");
    REFUSED("[parameters]\nengine.polyphony = 20,000", "text:4: engine.polyphony must be");
    REFUSED("[key 60]\n1 = 1,1,1", "text:4: level_db needs 1 number");
    REFUSED("[parameters]\nvolume = 1", "did you mean 'output.volume'");
    REFUSED("[parameter]", "did you mean [parameters]");
    REFUSED("[tuning]\n60 = 0", "text:4: note 60 needs a pitch");
    REFUSED("inherit = /dev/null", "text:3: there is no preset or file");
    REFUSED("\0\1\2", "not a text file");
}

RUN_TESTS(SCRATCH_CASE(every_encoding_reads_the_same),
          SCRATCH_CASE(case_blanks_and_commas_read_the_same_in_any_locale),
          SCRATCH_CASE(what_is_ambiguous_or_misspelt_is_named))

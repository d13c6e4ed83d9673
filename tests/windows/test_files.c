/* What only Windows does with paths, files and numbers. */
#include "base/file.h"
#include "base/number.h"
#include "fit/library/catalog.h"
#include "panel/user_files.h"
#include "platform/windows_files.h"
#include "preset/preset.h"
#include "support/scratch.h"
#include "support/sound.h"

#include <locale.h>

#define PRESETS "config/modalpiano/presets"
#define HEAD "[preset]\r\nformat = 1\r\n"

TEST(a_path_has_drives_shares_and_either_slash) {
    static const char *const paths[][3] = {
        {"C:\\a/b\\c.sfz", "C:\\a/b", "c.sfz"},
        {"C:\\c.sfz", "C:\\", "c.sfz"},
        {"d:c.sfz", "d:", "c.sfz"},
        {"\\c.sfz", "\\", "c.sfz"},
        {"\\\\nas\\music\\c.sfz", "\\\\nas\\music\\", "c.sfz"},
    };
    for (int i = 0; i < COUNT_OF(paths); i++) {
        char folder[PATH_MAX];
        path_folder(folder, paths[i][0]);
        assert_true(path_is_absolute(paths[i][0]));
        assert_string_equal(folder, paths[i][1]);
        assert_string_equal(file_name(paths[i][0]), paths[i][2]);
    }
    assert_false(path_is_absolute("a\\b"));
    assert_string_equal(file_extension("v1.2\\song"), "");
    WidePath wide;
    assert_true(wide_path("//nas/music/x/../c.sfz", &wide));
    assert_int_equal(wcscmp(wide.text, L"\\\\?\\UNC\\nas\\music\\c.sfz"), 0);
    assert_true(wide_path("\\\\?\\C:\\a/b", &wide));
    assert_int_equal(wcscmp(wide.text, L"\\\\?\\C:\\a\\b"), 0);
}

TEST(a_name_that_windows_reserves_is_refused) {
    static const char *const names[] = {"con", "NUL",   "Com1", "aux.old",
                                        "a:b", "what?", "a*",   "a|b"};
    for (int i = 0; i < COUNT_OF(names); i++) {
        Path path;
        Error error;
        assert_false(library_user_path(names[i], &path, NULL));
        snprintf(path.text, sizeof path.text, "./%s.wav", names[i]);
        assert_false(file_write(path.text, "x", 1, &error));
        assert_contains(error.message, "Windows does not allow that name");
    }
    assert_int_equal(count_files(), 0);
    Path path;
    assert_false(library_user_path("a\\..\\..\\up", &path, NULL));
    assert_true(library_user_path("concert com10.", &path, NULL));
    assert_true(file_write("NUL", "x", 1, NULL));
}

TEST(the_panel_takes_no_response_from_outside_its_folder) {
    make_folders("config/modalpiano/responses/a");
    sound_write("config/modalpiano/private.wav", 0, 48000, 1, (float[]){1}, 1);
    Measurement *loaded;
    Error error;
    assert_false(responses_load(FILE_BOARD, "a\\..\\..\\private.wav", &loaded, &error));
    assert_contains(error.message, "is none");
}

static void count_mine(const char *name, void *count) {
    *(int *)count += strcmp(name, "Mine") == 0;
}

TEST(a_preset_is_found_in_any_case_and_beside_a_path_with_backslashes) {
    make_folders(PRESETS);
    make_folders("far");
    write_text(PRESETS "/Mine.PIANO", HEAD "[parameters]\r\nhammer.mass = 2\r\n");
    write_text("far/near.piano", HEAD "inherit = mINE\r\n");
    write_text("far/heir.piano",
               HEAD "inherit = near\r\n[parameters]\r\nsoundboard.file = ..\\far\\r.wav\r\n");
    sound_write("far/r.wav", 0, 48000, 1, (float[]){1}, 1);
    Preset *preset = must(preset_load(".\\far\\heir.piano", NULL));
    assert_true(preset->voicing.whole[PARAM_HAMMER_MASS] == 2);
    assert_string_equal(preset->name, "heir");
    assert_true(preset_save(preset, "saved.piano", NULL));
    Preset *again = must(preset_load("saved", NULL));
    assert_true(file_same(again->files[FILE_BOARD]->path, "far/r.wav"));
    free(preset);
    free(again);
    int count = 0;
    library_list(count_mine, &count);
    assert_int_equal(count, 1);
    assert_true(user_preset_exists("MINE"));
    assert_true(file_same("Été.wav", "éTÉ.WAV"));
}

static HANDLE open_as_a_player_does(const wchar_t *path) {
    HANDLE handle = CreateFileW(path, GENERIC_READ, FILE_SHARE_READ, NULL, OPEN_EXISTING, 0, NULL);
    assert_true(handle != INVALID_HANDLE_VALUE);
    return handle;
}

TEST(a_file_that_is_open_elsewhere_is_refused_before_any_work) {
    write_text("a.wav", "earlier");
    HANDLE player = open_as_a_player_does(L"a.wav");
    Error error;
    assert_false(file_check_writable("a.wav", &error));
    CloseHandle(player);
    assert_string_equal(error.message, "cannot write a.wav: it is open in another program");
    assert_string_equal(read_text("a.wav"), "earlier");
    assert_int_equal(count_files(), 1);
}

TEST(both_are_kept_if_the_old_file_is_opened_meanwhile) {
    write_text("a.wav", "earlier");
    write_text("a (2).wav", "taken");
    NewFile file;
    assert_true(new_file_open(&file, "a.wav", NULL));
    assert_true(file_write_all(&file, "later", 5));
    HANDLE player = open_as_a_player_does(L"a.wav");
    Error error;
    assert_false(new_file_commit(&file, &error));
    CloseHandle(player);
    assert_contains(error.message, "open in another program; the new file is a (3).wav");
    assert_string_equal(read_text("a.wav"), "earlier");
    assert_string_equal(read_text("a (2).wav"), "taken");
    assert_string_equal(read_text("a (3).wav"), "later");
    assert_int_equal(count_files(), 3);
}

static void *close_soon(void *handle) {
    clock_sleep_s(0.1);
    CloseHandle(handle);
    return NULL;
}

TEST(a_scanner_that_holds_the_new_file_for_a_moment_is_waited_for) {
    NewFile file;
    WidePath temporary;
    assert_true(new_file_open(&file, "a.wav", NULL));
    assert_true(wide_path(file.temporary, &temporary));
    HANDLE scanner = CreateFileW(temporary.text, GENERIC_READ, FILE_SHARE_READ | FILE_SHARE_WRITE,
                                 NULL, OPEN_EXISTING, 0, NULL);
    assert_true(scanner != INVALID_HANDLE_VALUE);
    Thread thread;
    assert_true(thread_start(&thread, close_soon, scanner, NULL));
    assert_true(new_file_commit(&file, NULL));
    thread_join(&thread);
    assert_true(file_exists("a.wav"));
}

TEST(numbers_have_a_point_in_a_host_that_has_a_comma) {
    assert_non_null(setlocale(LC_ALL, "German"));
    assert_string_equal(localeconv()->decimal_point, ",");
    double value = 0;
    assert_true(number_parse("1.25e-3", &value) && value == 1.25e-3);
    assert_false(number_parse("1,000.5", &value));
    assert_string_equal(number_exact(0.1).text, "0.1");
    assert_string_equal(number_exact(2.5e-7).text, "2.5e-07");
    setlocale(LC_ALL, "C");
}

RUN_TESTS(CASE(a_path_has_drives_shares_and_either_slash),
          SCRATCH_CASE(a_name_that_windows_reserves_is_refused),
          SCRATCH_CASE(the_panel_takes_no_response_from_outside_its_folder),
          SCRATCH_CASE(a_preset_is_found_in_any_case_and_beside_a_path_with_backslashes),
          SCRATCH_CASE(a_file_that_is_open_elsewhere_is_refused_before_any_work),
          SCRATCH_CASE(both_are_kept_if_the_old_file_is_opened_meanwhile),
          SCRATCH_CASE(a_scanner_that_holds_the_new_file_for_a_moment_is_waited_for),
          CASE(numbers_have_a_point_in_a_host_that_has_a_comma))

/* What every system must do with files. */
#include "base/file.h"
#include "platform/program.h"
#include "preset/recording.h"
#include "support/scratch.h"
#include "support/sound.h"

#include <errno.h>

#define FOREIGN "Dvořák à 4 ピアノ рояль 🎹"

TEST(a_name_in_any_script_is_written_listed_and_read) {
    make_folders(FOREIGN);
    write_text(FOREIGN "/" FOREIGN ".txt", "é");
    assert_string_equal(read_text(FOREIGN "/" FOREIGN ".txt"), "é");
    char **names;
    int count = folder_list(FOREIGN, &names);
    assert_int_equal(count, 3);
    assert_string_equal(names[2], FOREIGN ".txt");
    folder_list_free(names, count);
}

TEST(a_sound_is_read_at_a_path_of_over_260_letters) {
    char path[PATH_MAX] = FOREIGN;
    while (strlen(path) < 600)
        snprintf(path + strlen(path), sizeof path - strlen(path), "/" FOREIGN);
    make_folders(path);
    snprintf(path + strlen(path), sizeof path - strlen(path), "/a.wav");
    sound_write(path, 0, 48000, 1, (float[]){0.5F}, 1);
    Recording recording;
    assert_true(recording_read(&recording, path, NULL));
    assert_true(recording.samples[0][0] == 0.5F);
    recording_free(&recording);
}

TEST(more_sounds_are_read_than_a_process_has_descriptors) {
    sound_write("a.wav", 0, 48000, 1, (float[]){0.5F}, 1);
    for (int i = 0; i < 2100; i++) {
        Recording recording;
        assert_true(recording_read(&recording, "a.wav", NULL));
        recording_free(&recording);
    }
}

TEST(bytes_pass_as_they_are) {
    static const char bytes[] = "a\nb\r\nc\x1A\0d";
    FileContent written;
    FILE *stream = must(memory_stream(&written.data, &written.size));
    fwrite(bytes, 1, sizeof bytes - 1, stream);
    assert_true(memory_stream_close(stream, &written.data, &written.size));
    assert_memory_equal(written.data, bytes, sizeof bytes);
    write_bytes("a", written.data, written.size);
    FileContent read;
    assert_true(file_read("a", 100, &read, NULL));
    assert_int_equal(read.size, sizeof bytes - 1);
    assert_memory_equal(read.data, bytes, sizeof bytes);
    free(written.data);
    free(read.data);
}

TEST(an_earlier_file_stays_until_the_new_one_is_whole) {
    write_text("a", "earlier");
    NewFile file;
    assert_true(new_file_open(&file, "a", NULL));
    assert_true(file_write_all(&file, "later", 5));
    assert_string_equal(read_text("a"), "earlier");
    assert_true(new_file_commit(&file, NULL));
    assert_string_equal(read_text("a"), "later");
    assert_int_equal(count_files(), 1);
}

TEST(a_file_is_the_same_by_another_path_and_no_other_is) {
    make_folders("sub");
    write_text("a", "x");
    write_text("b", "x");
    assert_true(file_same("a", "sub/../a"));
    assert_false(file_same("a", "b"));
    assert_false(file_same("a", "absent"));
}

TEST(each_failure_has_its_cause) {
    Error error;
    FileContent content;
    make_folders("sub");
    assert_false(file_read("absent", 1, &content, &error));
    assert_contains(error.message, "No such file");
    assert_false(file_read("sub", 1, &content, &error));
    assert_contains(error.message, "Is a directory");
    assert_false(file_write("sub", "", 0, &error));
    assert_contains(error.message, "Is a directory");
    assert_false(file_write("absent/a", "", 0, &error));
    assert_contains(error.message, "No such file");
    assert_true(file_make_empty("taken"));
    assert_false(file_make_empty("taken"));
    assert_int_equal(errno, EEXIST);
    assert_true(file_remove("taken"));
    assert_int_equal(count_files(), 1);
}

RUN_TESTS(SCRATCH_CASE(a_name_in_any_script_is_written_listed_and_read),
          SCRATCH_CASE(a_sound_is_read_at_a_path_of_over_260_letters),
          SCRATCH_CASE(more_sounds_are_read_than_a_process_has_descriptors),
          SCRATCH_CASE(bytes_pass_as_they_are),
          SCRATCH_CASE(an_earlier_file_stays_until_the_new_one_is_whole),
          SCRATCH_CASE(a_file_is_the_same_by_another_path_and_no_other_is),
          SCRATCH_CASE(each_failure_has_its_cause))

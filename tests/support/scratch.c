#include "support/scratch.h"

#include "base/file.h"
#include "platform/program.h"

void write_bytes(const char *path, const void *data, size_t size) {
    assert_true(file_write(path, data, size, NULL));
}

void write_text(const char *path, const char *text) {
    write_bytes(path, text, strlen(text));
}

const char *read_text(const char *path) {
    static char text[32768];
    FILE *file = must(file_open(path));
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    return text;
}

void make_folders(const char *path) {
    char part[PATH_MAX];
    for (size_t end = 0; path[end];) {
        end += 1 + strcspn(path + end + 1, "/");
        snprintf(part, sizeof part, "%.*s", (int)end, path);
        assert_true(path_kind(part) == PATH_FOLDER || folder_make(part, true));
    }
}

bool file_exists(const char *path) {
    return path_kind(path) != PATH_MISSING;
}

int count_files(void) {
    char **names;
    int count = folder_list(".", &names);
    folder_list_free(names, count);
    return count - 2;
}

void write_song(const char *path, const void *track, size_t size) {
    static const char start[] = "MThd\0\0\0\6\0\0\0\1\x01\xF4MTrk";
    static const char end[] = "\0\xFF\x2F\0";
    FILE *file = must(fopen(path, "wb"));
    fwrite(start, 1, sizeof start - 1, file);
    for (int shift = 24; shift >= 0; shift -= 8)
        fputc((int)((size + sizeof end - 1) >> shift & 0xFF), file);
    fwrite(track, 1, size, file);
    fwrite(end, 1, sizeof end - 1, file);
    assert_int_equal(fclose(file), 0);
}

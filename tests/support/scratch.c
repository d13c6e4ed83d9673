#include "support/scratch.h"

#include "base/file.h"

#include <dirent.h>
#include <sys/wait.h>
#include <unistd.h>

int scratch_enter(void **state) {
    char *folder = must(strdup("/tmp/modalpiano-test-XXXXXX"));
    *state = folder;
    char config[PATH_MAX];
    snprintf(config, sizeof config, "%s/config", (char *)must(mkdtemp(folder)));
    return chdir(folder) || setenv("XDG_CONFIG_HOME", config, 1);
}

int scratch_leave(void **state) {
    int failed = chdir("/") || run_shell("rm -r %s", (char *)*state).status;
    free(*state);
    return failed;
}

void write_bytes(const char *path, const void *data, size_t size) {
    assert_true(file_write(path, data, size, NULL));
}

void write_text(const char *path, const char *text) {
    write_bytes(path, text, strlen(text));
}

bool file_exists(const char *path) {
    return access(path, F_OK) == 0;
}

int count_files(void) {
    DIR *folder = must(opendir("."));
    int count = 0;
    while (readdir(folder))
        count++;
    closedir(folder);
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

Run run_shell(const char *format, ...) {
    char command[4096] = "exec 2>&1; MODALPIANO='" PROGRAM "'; ";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command + strlen(command), sizeof command - strlen(command), format, arguments);
    va_end(arguments);
    FILE *pipe = must(popen(command, "r"));
    Run run = {0};
    size_t size = fread(run.text, 1, sizeof run.text - 1, pipe);
    for (size_t i = 0; i < size; i++)
        run.lines += run.text[i] == '\n';
    int status = pclose(pipe);
    run.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    return run;
}

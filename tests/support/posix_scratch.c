#include "support/scratch.h"

#include <limits.h>
#include <sys/stat.h>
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

const char *make_pipe(void) {
    assert_int_equal(mkfifo("pipe", 0600), 0);
    return "pipe";
}

bool program_is_for_windows(void) {
    return getenv("TEST_WINDOWS_PROGRAM") != NULL;
}

void program_export(void) {
    setenv("LINUX_MODALPIANO", PROGRAM, 1);
    setenv("MODALPIANO",
           program_is_for_windows() ? PROJECT_FOLDER "/tests/windows/modalpiano" : PROGRAM, 1);
}

Run run_shell(const char *format, ...) {
    char command[4096] = KEEP_WORDS_WHOLE "exec 2>&1; ";
    program_export();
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

#include "support/process.h"

#include "platform/system.h"
#include "support/scratch.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define POLL_S 0.01

Process process_start(const char *command) {
    Process process = {.log = "log-XXXXXX"};
    int log = mkstemp(process.log);
    assert_true(log >= 0);
    char line[3 * PATH_MAX];
    snprintf(line, sizeof line, KEEP_WORDS_WHOLE "%s", command);
    program_export();
    process.id = fork();
    if (process.id == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        dup2(log, STDOUT_FILENO);
        dup2(log, STDERR_FILENO);
        execl("/bin/sh", "sh", "-c", line, (char *)NULL);
        _exit(127);
    }
    close(log);
    assert_true(process.id > 0);
    return process;
}

const char *process_output(const Process *process) {
    static char text[32768];
    FILE *log = must(fopen(process->log, "r"));
    text[fread(text, 1, sizeof text - 1, log)] = '\0';
    fclose(log);
    return text;
}

static int count_in(const char *text, const char *part) {
    int count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

void process_await(const Process *process, const char *text, int times) {
    for (int polls = 0; count_in(process_output(process), text) < times; polls++) {
        if (polls > PATIENCE_S / POLL_S)
            fail_msg("waited in vain for '%s' in:\n%s", text, process_output(process));
        clock_sleep_s(POLL_S);
    }
}

int process_end(Process *process, int signal) {
    if (!process->id)
        return 0;
    kill(process->id, signal);
    int status = 0;
    for (int polls = 0; waitpid(process->id, &status, WNOHANG) == 0; polls++) {
        if (polls > PATIENCE_S / POLL_S)
            kill(process->id, SIGKILL);
        clock_sleep_s(POLL_S);
    }
    process->id = 0;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

void process_expect(Process *process, int signal, int status) {
    int actual = process_end(process, signal);
    if (actual != status)
        fail_msg("status %d, not %d, after:\n%s", actual, status, process_output(process));
}

/* For Windows, what support/posix_scratch.c is for Linux. */
#include "support/scratch.h"

#include "base/file.h"
#include "platform/program.h"
#include "platform/windows_files.h"

int scratch_enter(void **state) {
    static int count;
    char temporary[MAX_PATH];
    char *folder = *state = must(malloc(PATH_MAX));
    GetTempPathA(sizeof temporary, temporary);
    snprintf(folder, PATH_MAX, "%smodalpiano-test-%lu-%llu-%d", temporary, GetCurrentProcessId(),
             GetTickCount64(), count++);
    char config[PATH_MAX];
    snprintf(config, sizeof config, "%s\\config", folder);
    return !folder_make(folder, true) || !SetCurrentDirectoryA(folder) ||
           !SetEnvironmentVariableA("APPDATA", config);
}

static bool remove_all(const char *path) {
    if (path_kind(path) != PATH_FOLDER)
        return file_remove(path);
    char **names;
    int count = folder_list(path, &names);
    for (int i = 0; i < count; i++) {
        char inner[PATH_MAX];
        snprintf(inner, sizeof inner, "%s/%s", path, names[i]);
        if (names[i][strspn(names[i], ".")])
            remove_all(inner);
    }
    folder_list_free(names, count);
    WidePath wide;
    return wide_path(path, &wide) && RemoveDirectoryW(wide.text);
}

/* It fails if the test has left a file open. */
int scratch_leave(void **state) {
    enum { TRIES = 100 }; /* a console that was opened there takes a moment to end */
    int failed = !SetCurrentDirectoryA("\\");
    for (int tries = 1; !failed && !remove_all(*state); tries++) {
        failed = tries == TRIES;
        clock_sleep_s(0.05);
    }
    free(*state);
    return failed;
}

const char *make_pipe(void) {
    static char path[64];
    snprintf(path, sizeof path, "\\\\.\\pipe\\modalpiano-test-%lu", GetCurrentProcessId());
    assert_true(CreateNamedPipeA(path, PIPE_ACCESS_OUTBOUND, 0, PIPE_UNLIMITED_INSTANCES, 0, 0, 0,
                                 NULL) != INVALID_HANDLE_VALUE);
    return path;
}

Run run_shell(const char *format, ...) {
    static const char start[] = "$MODALPIANO ";
    char line[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (strncmp(line, start, strlen(start)) != 0 || strpbrk(line + 1, "$'|&;<>"))
        skip();
    char command[sizeof line + sizeof PROGRAM];
    snprintf(command, sizeof command, "\"" PROGRAM "\" %s", line + strlen(start));

    HANDLE output;
    STARTUPINFOA startup = {.cb = sizeof startup, .dwFlags = STARTF_USESTDHANDLES};
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    assert_true(CreatePipe(&output, &startup.hStdOutput, &inherited, 0));
    startup.hStdError = startup.hStdOutput;
    PROCESS_INFORMATION child;
    assert_true(CreateProcessA(NULL, command, NULL, NULL, TRUE, 0, NULL, NULL, &startup, &child));
    CloseHandle(startup.hStdOutput);
    Run run = {0};
    for (DWORD size = 0, got = 1;
         got > 0 && ReadFile(output, run.text + size, sizeof run.text - 1 - size, &got, NULL);)
        size += got;
    for (const char *letter = run.text; *letter; letter++)
        run.lines += *letter == '\n';
    CloseHandle(output);
    DWORD status = 0;
    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &status);
    run.status = (int)status;
    CloseHandle(child.hProcess);
    CloseHandle(child.hThread);
    return run;
}

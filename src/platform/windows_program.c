#include "platform/program.h"

#include "base/maths.h"
#include "platform/windows_files.h"

#include <avrt.h>
#include <conio.h>
#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <objbase.h>
#include <psapi.h>
#include <shellapi.h>
#include <signal.h>
#include <stdatomic.h>
#include <winsock2.h>

/* The C library's own reader of the command line, which also expands "*.mid", as cmd does not. */
// NOLINTNEXTLINE(bugprone-reserved-identifier): no header of MinGW's declares it
int __wgetmainargs(int *argc, wchar_t ***argv, wchar_t ***environment, int expand, int *new_mode);

static void read_arguments(int *argc, char ***argv) {
    int count = 0;
    wchar_t **wide = NULL;
    wchar_t **environment;
    __wgetmainargs(&count, &wide, &environment, TRUE, &(int){0});
    char **narrow = wide ? calloc(count + 1, sizeof *narrow) : NULL;
    if (!narrow)
        abort();
    for (int i = 0; i < count; i++) {
        size_t size = 3 * wcslen(wide[i]) + 1; /* UTF-8 takes up to three bytes for each unit */
        if (!(narrow[i] = malloc(size)) || !utf8_from_system(wide[i], narrow[i], size))
            abort();
    }
    *argc = count;
    *argv = narrow;
}

static HANDLE stream_handle(FILE *stream) {
    return descriptor_handle(_fileno(stream));
}

/* The console outlives us, so it gets its settings back. */
static struct {
    UINT code_page;
    DWORD mode;
    bool takes_escapes;
} console;

static void restore_console(void) {
    fflush(NULL);
    if (console.code_page)
        SetConsoleOutputCP(console.code_page);
    if (console.takes_escapes)
        SetConsoleMode(stream_handle(stderr), console.mode);
}

void program_start(int *argc, char ***argv) {
    enum { BUFFER_BYTES = 1 << 15 };
    read_arguments(argc, argv);
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
    _setmode(_fileno(stderr), _O_BINARY);
    /* Unbuffered, a letter would reach the console one byte at a time, and be lost. */
    setvbuf(stdout, NULL, _IOFBF, BUFFER_BYTES);
    setvbuf(stderr, NULL, _IOFBF, BUFFER_BYTES);
    if (is_terminal(stdout) || is_terminal(stderr)) {
        console.code_page = GetConsoleOutputCP();
        SetConsoleOutputCP(CP_UTF8);
    }
    console.takes_escapes =
        GetConsoleMode(stream_handle(stderr), &console.mode) &&
        SetConsoleMode(stream_handle(stderr), console.mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
    atexit(restore_console);
}

bool console_is_our_own(void) {
    DWORD processes[2];
    return is_terminal(stdin) && is_terminal(stderr) && GetConsoleProcessList(processes, 2) == 1;
}

void console_await_key(void) {
    FlushConsoleInputBuffer(stream_handle(stdin));
    _getch();
}

const Advice ADVICE = {
    .no_output = "connect speakers or headphones, and enable them in the Sound settings",
    .no_keyboard = "plug one in, and close any other program that uses it",
    .no_priority = "close other programs",
};

_Static_assert(sizeof(CONDITION_VARIABLE) <= sizeof(Condition), "it has room");

void condition_init(Condition *condition) {
    InitializeConditionVariable((CONDITION_VARIABLE *)condition);
}

void condition_free(Condition *condition) {
    (void)condition;
}

void condition_broadcast(Condition *condition) {
    WakeAllConditionVariable((CONDITION_VARIABLE *)condition);
}

void condition_wait(Condition *condition, Mutex *mutex) {
    SleepConditionVariableSRW((CONDITION_VARIABLE *)condition, (SRWLOCK *)mutex, INFINITE, 0);
}

void condition_wait_until(Condition *condition, Mutex *mutex, double clock_s) {
    DWORD wait_ms = (DWORD)clamp(ceil(1000 * (clock_s - clock_now_s())), 0, INT_MAX);
    SleepConditionVariableSRW((CONDITION_VARIABLE *)condition, (SRWLOCK *)mutex, wait_ms, 0);
}

int processor_count(void) {
    SYSTEM_INFO system;
    GetSystemInfo(&system);
    return (int)system.dwNumberOfProcessors;
}

/* Windows counts processor time in ticks of 16 ms, which cannot time a block. It also counts cycles
 * of the time-stamp counter, whose rate is constant but is told nowhere. */
static double cycles_per_s(void) {
    const double measuring_s = 0.05;
    static _Atomic double rate_hz;
    if (rate_hz == 0) {
        double start_s = clock_now_s();
        uint64_t start = __rdtsc();
        clock_sleep_s(measuring_s);
        rate_hz = (double)(__rdtsc() - start) / (clock_now_s() - start_s);
    }
    return rate_hz;
}

static double seconds_of(FILETIME time) {
    return ((double)time.dwHighDateTime * 0x1p32 + time.dwLowDateTime) * 1e-7;
}

/* The processor time of a thread or a process, by whichever calls suit it. Wine has no cycles. */
static double cpu_s(HANDLE owner, __typeof__(QueryThreadCycleTime) *count_cycles,
                    __typeof__(GetThreadTimes) *count_ticks) {
    ULONG64 cycles = 0;
    if (count_cycles(owner, &cycles) && cycles > 0)
        return (double)cycles / cycles_per_s();
    FILETIME start;
    FILETIME end;
    FILETIME kernel = {0};
    FILETIME user = {0};
    count_ticks(owner, &start, &end, &kernel, &user);
    return seconds_of(kernel) + seconds_of(user);
}

double thread_cpu_s(void) {
    return cpu_s(GetCurrentThread(), QueryThreadCycleTime, GetThreadTimes);
}

double process_cpu_s(void) {
    return cpu_s(GetCurrentProcess(), QueryProcessCycleTime, GetProcessTimes);
}

static _Atomic(HANDLE)
    audio_task; /* if it was we who gave the thread to the multimedia scheduler */

bool priority_raise(void) {
    enum { ALREADY_IN_TASK = 1552 }; /* as RtAudio's thread is; MinGW lacks this error's name */
    audio_task = AvSetMmThreadCharacteristicsW(L"Pro Audio", &(DWORD){0});
    return audio_task || GetLastError() == ALREADY_IN_TASK ||
           SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_TIME_CRITICAL);
}

void priority_drop(void) {
    HANDLE task = atomic_exchange(&audio_task, NULL);
    if (task)
        AvRevertMmThreadCharacteristics(task);
    SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_NORMAL);
}

void priority_lower(void) {
    SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_BELOW_NORMAL);
}

/* Windows 11 slows a program whose window is hidden, as ours is behind the browser. */
static void refuse_throttling(void) {
    enum { VERSION = 1, EXECUTION_SPEED = 1 };
    ULONG version_chosen_throttled[] = {VERSION, EXECUTION_SPEED, 0};
    SetProcessInformation(GetCurrentProcess(), ProcessPowerThrottling, version_chosen_throttled,
                          sizeof version_chosen_throttled);
}

/* Pages are not locked one by one: the process keeps at least as many as it has now. */
bool priority_lock_memory(void) {
    enum { SPARE_BYTES = 32 << 20 };
    refuse_throttling();
    PROCESS_MEMORY_COUNTERS now;
    return GetProcessMemoryInfo(GetCurrentProcess(), &now, sizeof now) &&
           SetProcessWorkingSetSizeEx(GetCurrentProcess(), now.WorkingSetSize + SPARE_BYTES,
                                      2 * (now.WorkingSetSize + SPARE_BYTES),
                                      QUOTA_LIMITS_HARDWS_MIN_ENABLE |
                                          QUOTA_LIMITS_HARDWS_MAX_DISABLE);
}

void memory_keep_freed(void) { /* Windows' heap has no such setting */
}

static atomic_int stop_signal;

/* Runs on a thread of its own. When the window closes, Windows ends the process as soon as this
 * returns, or after five seconds. So it stays, while the main thread finishes its files. */
static BOOL WINAPI note_event(DWORD event) {
    bool is_key = event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT;
    atomic_store(&stop_signal, is_key ? SIGINT : SIGTERM);
    if (!is_key)
        Sleep(INFINITE);
    return TRUE;
}

void signals_catch(void) {
    static atomic_flag caught = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&caught))
        SetConsoleCtrlHandler(note_event, TRUE);
}

int signals_caught(void) {
    return atomic_load(&stop_signal);
}

void signals_pass_on(void) {
    if (signals_caught())
        exit((int)STATUS_CONTROL_C_EXIT);
}

/* No event interrupts a call here, and a broken pipe is only an error. */

void signals_ignore_broken_pipes(void) {
}

void signals_block(bool all) {
    (void)all;
}

void signals_restore(void) {
}

/* Not _isatty(), which takes NUL for one. */
bool is_terminal(FILE *stream) {
    return GetConsoleMode(stream_handle(stream), &(DWORD){0});
}

bool terminal_is_ours(void) {
    return is_terminal(stderr);
}

enum { USUAL_COLUMNS = 80 };

int terminal_columns(void) {
    CONSOLE_SCREEN_BUFFER_INFO screen;
    return GetConsoleScreenBufferInfo(stream_handle(stderr), &screen)
               ? screen.srWindow.Right - screen.srWindow.Left + 1
               : USUAL_COLUMNS;
}

static int real_stderr = -1;
static int nowhere = -1;

void stderr_allow_muting(void) {
    real_stderr = _dup(_fileno(stderr));
    nowhere = _open("NUL", _O_WRONLY | _O_BINARY | _O_NOINHERIT);
}

void stderr_mute(bool muted) {
    fflush(stderr);
    if (real_stderr >= 0 && nowhere >= 0)
        _dup2(muted ? nowhere : real_stderr, _fileno(stderr));
}

void environment_set(const char *name, const char *value, bool replace) {
    if (replace || !getenv(name))
        _putenv_s(name, value);
}

/* The user's own folders pass their rights on to new ones. */
bool folder_make(const char *path, bool for_user_only) {
    (void)for_user_only;
    WidePath wide;
    return wide_path(path, &wide) && (CreateDirectoryW(wide.text, NULL) || fail_with_last_error());
}

bool file_make_empty(const char *path) {
    HANDLE handle = path_open(path, GENERIC_WRITE, CREATE_NEW);
    return handle != INVALID_HANDLE_VALUE && CloseHandle(handle);
}

bool file_remove(const char *path) {
    WidePath wide;
    return wide_path(path, &wide) && (DeleteFileW(wide.text) || fail_with_last_error());
}

/* A seek in a pipe would seem to succeed. */
int64_t new_file_seek(const NewFile *file, int64_t offset, int whence) {
    if (GetFileType(descriptor_handle(file->descriptor)) == FILE_TYPE_DISK)
        return _lseeki64(file->descriptor, offset, whence);
    errno = ESPIPE;
    return -1;
}

int64_t new_file_read(const NewFile *file, void *data, size_t size) {
    return _read(file->descriptor, data, size < INT_MAX ? (unsigned)size : INT_MAX);
}

/* Windows has no flag to ask. A file that has something in it before we write came from ">>". */
bool new_file_appends(const NewFile *file) {
    HANDLE handle = descriptor_handle(file->descriptor);
    return GetFileType(handle) == FILE_TYPE_DISK && !file->temporary[0] &&
           _filelengthi64(file->descriptor) > 0;
}

void *module_symbol(const char *path, const char *name) {
    WidePath wide;
    HMODULE module = wide_path(path, &wide) ? LoadLibraryW(wide.text) : NULL;
    return module ? (void *)GetProcAddress(module, name) : NULL;
}

int socket_errno(void) {
    int code = WSAGetLastError();
    return code == WSAEADDRINUSE ? EADDRINUSE : code == WSAEACCES ? EACCES : EIO;
}

/* Windows would go on asking a closed port for two seconds. */
bool loopback_connects(int port) {
    enum { PATIENCE_US = 250000 };
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons((uint16_t)port)};
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    if (WSAStartup(MAKEWORD(2, 2), &(WSADATA){0}) != 0)
        return false;
    SOCKET client = socket(AF_INET, SOCK_STREAM, 0);
    fd_set connected = {1, {client}};
    bool open = client != INVALID_SOCKET && ioctlsocket(client, FIONBIO, &(u_long){true}) == 0 &&
                (connect(client, (struct sockaddr *)&address, sizeof address) == 0 ||
                 select(0, NULL, &connected, NULL, &(struct timeval){0, PATIENCE_US}) == 1);
    closesocket(client);
    WSACleanup();
    return open;
}

bool browser_open(const char *url) {
    WidePath wide;
    if (!MultiByteToWideChar(CP_UTF8, 0, url, -1, wide.text, PATH_MAX))
        return false;
    bool uses_com = SUCCEEDED(CoInitializeEx(NULL, COINIT_APARTMENTTHREADED));
    SHELLEXECUTEINFOW request = {.cbSize = sizeof request,
                                 .fMask = SEE_MASK_FLAG_NO_UI | SEE_MASK_NOASYNC,
                                 .lpFile = wide.text,
                                 .nShow = SW_SHOWNORMAL};
    bool started = ShellExecuteExW(&request);
    if (uses_com)
        CoUninitialize();
    return started;
}

ChildOutcome child_run(void (*run)(void *), void *context, double limit_s) {
    (void)run, (void)context, (void)limit_s;
    return CHILD_RETURNED;
}

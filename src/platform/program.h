/* What only the program asks of the operating system. The library links none of it. */
#pragma once

#include "platform/system.h"

/* Call it first. It makes the arguments UTF-8, and the standard streams plain bytes. Standard error
 * may be buffered from then on, so flush it. */
void program_start(int *argc, char ***argv);

/* Whether a desktop made a console for this program alone, as a double click on Windows does. That
 * window closes when the program ends, unless console_await_key() holds it. */
bool console_is_our_own(void);
void console_await_key(void);

/* What messages tell the user to do, in this system's own terms. */
typedef struct {
    const char *no_output;
    const char *no_keyboard;
    const char *no_priority;
} Advice;
extern const Advice ADVICE;

typedef struct {
    long long room[8];
} Condition;

void condition_init(Condition *condition);
void condition_free(Condition *condition);
void condition_broadcast(Condition *condition);
void condition_wait(Condition *condition, Mutex *mutex);
void condition_wait_until(Condition *condition, Mutex *mutex, double clock_s);

int processor_count(void);
double thread_cpu_s(void);
double process_cpu_s(void);

/* [audio] Gives the calling thread real-time priority, unless it has one. False if refused. */
bool priority_raise(void);

/* [audio] Makes it an ordinary thread. */
void priority_drop(void);

/* Makes the calling thread, for good, give way to ordinary ones. */
void priority_lower(void);

/* False if refused. */
bool priority_lock_memory(void);

/* Freed memory stays with the process, so that a knob's next tables need no new pages. */
void memory_keep_freed(void);

/* After signals_catch(), a request to stop is only noted, and signals_caught() is then not 0. */
void signals_catch(void);
int signals_caught(void);
void signals_pass_on(void); /* ends the process as the caught signal would have, if there is one */
void signals_ignore_broken_pipes(void);

/* Holds back all signals, or only the requests to stop, from this thread and those that it starts.
 * For the main thread. The pair does not nest. */
void signals_block(bool all);
void signals_restore(void);

bool is_terminal(FILE *stream);
bool terminal_is_ours(void); /* standard error is one, and we are not in the background */
int terminal_columns(void);

void stderr_allow_muting(void); /* until then, stderr_mute() does nothing */
void stderr_mute(bool muted);

void environment_set(const char *name, const char *value, bool replace);

/* These two names work on every system. */
#define STDIN_PATH "/dev/stdin"
#define STDOUT_PATH "/dev/stdout"

/* These set errno if they fail. The first two fail if the name is taken. */
bool folder_make(const char *path, bool for_user_only);
bool file_make_empty(const char *path);
bool file_remove(const char *path);
int64_t new_file_seek(const NewFile *file, int64_t offset, int whence);
int64_t new_file_read(const NewFile *file, void *data, size_t size);
bool new_file_appends(const NewFile *file);

/* The errno of this thread's last call on a socket, which Windows keeps apart. */
int socket_errno(void);

/* Loads a plug-in for good, as a host would, and finds a symbol in it; or NULL. */
void *module_symbol(const char *path, const char *name);

/* Connects to a TCP port of this machine, and hangs up. */
bool loopback_connects(int port);

/* Shows a page in the user's browser, and does not wait for it. False if nothing could be started.
 * The browser shares neither our priority, nor our signals, nor our open files and sockets. */
bool browser_open(const char *url);

/* Calls `run` in a copy of the process. Where none can be made, it skips the call and reports
 * CHILD_RETURNED. */
typedef enum { CHILD_RETURNED, CHILD_CRASHED, CHILD_HUNG } ChildOutcome;
ChildOutcome child_run(void (*run)(void *), void *context, double limit_s);

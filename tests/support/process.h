/* A program that runs beside the test. Every wait has a limit, and fails the test at it. */
#pragma once

#include "support/check.h"

#include <signal.h>
#include <sys/types.h>

#define PATIENCE_S 30.0 /* long enough for a loaded machine */

typedef struct {
    pid_t id;     /* 0 once it has ended */
    char log[32]; /* the file in the working folder that takes its output */
} Process;

/* `command` is for the shell, and ends in an `exec`. $MODALPIANO is the program. The process ends
 * with the test's at the latest. */
Process process_start(const char *command);

/* Its standard output and standard error so far. Valid until the next call. */
const char *process_output(const Process *process);

/* Waits until its output has `text` in it `times` times. */
void process_await(const Process *process, const char *text, int times);

/* Sends a signal, unless that is 0, and waits for the end. Returns the exit status, or 128 and the
 * signal that ended it; or 0 if it had been waited for before. */
int process_end(Process *process, int signal);

/* The same, but fails the test, and shows the output, on any other status. */
void process_expect(Process *process, int signal, int status);

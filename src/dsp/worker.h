/* A thread that runs the audio thread's tasks in order. They reach it through a ring buffer. */
#pragma once

#include "base/error.h"

typedef struct Worker Worker;

typedef struct {
    void (*run)(void *argument);
    void *argument;
} Task;

/* With `realtime`, asks for a low real-time priority, and goes on without if refused. */
Worker *worker_create(bool realtime, Error *error);

/* Finishes the tasks that were posted. Accepts NULL. */
void worker_destroy(Worker *worker);

/* [audio] Never blocks. False if the queue is full. */
bool worker_post(Worker *worker, Task task);

/* Blocks until a task has ended, possibly an earlier one. Not for a live audio thread. */
void worker_wait(Worker *worker);

#include "dsp/worker.h"

#include "base/thread.h"
#include "dsp/denormals.h"
#include "dsp/ring.h"

#include <semaphore.h>
#include <stdlib.h>

enum {
    QUEUE_TASKS = 64,
    PRIORITY = 2, /* above every ordinary thread, and below the audio thread of any usual host */
};

struct Worker {
    pthread_t thread;
    Ring tasks;
    sem_t posted; /* once for each task, and once more to stop */
    sem_t ended;  /* once for each task */
};

static void *work(void *argument) {
    Worker *worker = argument;
    denormals_flush();
    for (;;) {
        if (sem_wait(&worker->posted) != 0)
            continue;
        Task task;
        if (!ring_read(&worker->tasks, &task, 1))
            return NULL;
        task.run(task.argument);
        sem_post(&worker->ended);
    }
}

static void release(Worker *worker) {
    sem_destroy(&worker->posted);
    sem_destroy(&worker->ended);
    ring_free(&worker->tasks);
    free(worker);
}

Worker *worker_create(bool realtime, Error *error) {
    Worker *worker = calloc(1, sizeof *worker);
    if (!worker || !ring_init(&worker->tasks, sizeof(Task), QUEUE_TASKS)) {
        free(worker);
        error_no_memory(error);
        return NULL;
    }
    sem_init(&worker->posted, 0, 0);
    sem_init(&worker->ended, 0, 0);
    if (!thread_start(&worker->thread, work, worker, error)) {
        release(worker);
        return NULL;
    }
    if (realtime)
        thread_make_realtime(worker->thread, PRIORITY);
    return worker;
}

void worker_destroy(Worker *worker) {
    if (!worker)
        return;
    sem_post(&worker->posted);
    pthread_join(worker->thread, NULL);
    release(worker);
}

bool worker_post(Worker *worker, Task task) {
    if (!ring_write(&worker->tasks, &task, 1))
        return false;
    sem_post(&worker->posted);
    return true;
}

void worker_wait(Worker *worker) {
    sem_wait(&worker->ended);
}

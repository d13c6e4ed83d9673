#include "panel/clerk.h"

#include "base/thread.h"
#include "panel/describe.h"

#include <math.h>
#include <time.h>

#define STATUS_PERIOD_S (1 / 30.0)
#define HEARTBEAT_PERIOD_S 0.25 /* shows clients that we live, and us that a client has gone */
#define STATE_PERIOD_S 1.0      /* finds presets that other programs have written */

struct Errand {
    DeskRequest *handle;
    const cJSON *request;
    Reply reply;
    bool done;
};

/* When each is next due. */
typedef struct {
    double status_s, heartbeat_s, state_s;
} Agenda;

static bool is_due(double *due_s, double period_s) {
    double now_s = clock_now_s();
    if (now_s < *due_s)
        return false;
    *due_s = now_s + period_s;
    return true;
}

static void post(Clerk *self, Topic topic, cJSON *news, bool repeat) {
    broadcast_post(&self->broadcast, topic, news, repeat);
    cJSON_Delete(news);
}

static void post_state(Clerk *self) {
    post(self, TOPIC_STATE, desk_get_state(&self->desk, NULL).body, false);
}

static void do_round(Clerk *self, Agenda *agenda, Errand *errand) {
    bool changed = desk_follow(&self->desk);
    unsigned revision = self->desk.revision;
    if (errand)
        errand->reply = errand->handle(&self->desk, errand->request);
    if (is_due(&agenda->state_s, STATE_PERIOD_S) || changed || self->desk.revision != revision)
        post_state(self);
    players_expire(&self->players, clock_now_s());
    if (is_due(&agenda->status_s, STATUS_PERIOD_S))
        post(self, TOPIC_STATUS, describe_status(self->stage),
             is_due(&agenda->heartbeat_s, HEARTBEAT_PERIOD_S));
}

static void *run(void *argument) {
    Clerk *self = argument;
    Agenda agenda = {0};
    pthread_mutex_lock(&self->mutex);
    while (!self->stopping) {
        Errand *errand = self->errand;
        pthread_mutex_unlock(&self->mutex);
        do_round(self, &agenda, errand);
        pthread_mutex_lock(&self->mutex);
        if (errand) {
            errand->done = true;
            self->errand = NULL;
            pthread_cond_broadcast(&self->changed);
        }
        struct timespec until = {(time_t)agenda.status_s, (long)(fmod(agenda.status_s, 1) * 1e9)};
        if (!self->errand && !self->stopping)
            pthread_cond_timedwait(&self->changed, &self->mutex, &until);
    }
    pthread_mutex_unlock(&self->mutex);
    return NULL;
}

Reply clerk_ask(Clerk *self, DeskRequest *handle, const cJSON *request) {
    Errand errand = {.handle = handle, .request = request};
    pthread_mutex_lock(&self->mutex);
    while (self->errand)
        pthread_cond_wait(&self->changed, &self->mutex);
    self->errand = &errand;
    pthread_cond_broadcast(&self->changed);
    while (!errand.done)
        pthread_cond_wait(&self->changed, &self->mutex);
    pthread_mutex_unlock(&self->mutex);
    return errand.reply; // NOLINT(clang-analyzer-core.StackAddressEscape): run() has let go of it
}

static void clean_up(Clerk *self) {
    desk_free(&self->desk);
    broadcast_free(&self->broadcast);
    players_free(&self->players);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->mutex);
}

bool clerk_start(Clerk *self, Stage *stage, Error *error) {
    self->stage = stage;
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC); /* that of clock_now_s() */
    pthread_cond_init(&self->changed, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&self->mutex, NULL);
    players_init(&self->players, stage);
    broadcast_init(&self->broadcast);
    post(self, TOPIC_STATUS, describe_status(stage), false);
    if (desk_init(&self->desk, &stage->piano->calibrator, error) &&
        thread_start(&self->thread, run, self, error))
        return true;
    clean_up(self);
    return false;
}

void clerk_stop(Clerk *self) {
    pthread_mutex_lock(&self->mutex);
    self->stopping = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->mutex);
    pthread_join(self->thread, NULL);
    clean_up(self);
}

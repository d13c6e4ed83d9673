#include "panel/control_thread.h"

#include "panel/describe.h"
#include "platform/system.h"

#include <stdlib.h>
#include <string.h>

static void broadcast_free(Broadcast *self) {
    for (int topic = 0; topic < TOPICS; topic++)
        cJSON_free(self->text[topic]);
    condition_free(&self->changed);
    mutex_free(&self->mutex);
}

/* Frees `update`. If it equals the last one, it goes out only if `repeat` is set. */
static void post(Broadcast *self, Topic topic, cJSON *update, bool repeat) {
    char *text = cJSON_PrintUnformatted(update);
    cJSON_Delete(update);
    if (!text)
        return;
    mutex_lock(&self->mutex);
    char *before = self->text[topic];
    self->text[topic] = text;
    if (repeat || !before || strcmp(before, text) != 0) {
        self->version[topic]++;
        condition_broadcast(&self->changed);
    }
    mutex_unlock(&self->mutex);
    cJSON_free(before);
}

char *broadcast_latest(Broadcast *self, Topic topic) {
    mutex_lock(&self->mutex);
    char *text = self->text[topic] ? strdup(self->text[topic]) : NULL;
    mutex_unlock(&self->mutex);
    return text;
}

bool broadcast_join(Broadcast *self) {
    mutex_lock(&self->mutex);
    bool room = self->subscribers < MOST_SUBSCRIBERS;
    self->subscribers += room;
    mutex_unlock(&self->mutex);
    return room;
}

void broadcast_leave(Broadcast *self) {
    mutex_lock(&self->mutex);
    self->subscribers--;
    mutex_unlock(&self->mutex);
}

static bool find_update(const Broadcast *self, const Subscriber *subscriber, Topic *topic) {
    for (*topic = 0; *topic < TOPICS; ++*topic)
        if (subscriber->sent[*topic] != self->version[*topic])
            return true;
    return false;
}

char *broadcast_next(Broadcast *self, Subscriber *subscriber, Topic *topic) {
    char *text = NULL;
    mutex_lock(&self->mutex);
    while (!self->closed && !find_update(self, subscriber, topic))
        condition_wait(&self->changed, &self->mutex);
    if (!self->closed) {
        subscriber->sent[*topic] = self->version[*topic];
        text = strdup(self->text[*topic]);
    }
    mutex_unlock(&self->mutex);
    return text;
}

void broadcast_close(Broadcast *self) {
    mutex_lock(&self->mutex);
    self->closed = true;
    condition_broadcast(&self->changed);
    mutex_unlock(&self->mutex);
}

#define STATUS_PERIOD_S (1 / 30.0)
#define HEARTBEAT_PERIOD_S 0.25 /* lets each end notice that the other has gone */
#define STATE_PERIOD_S 1.0      /* finds presets that other programs have written */

struct PendingCall {
    EditorRequest *in_editor; /* or NULL, and then the next */
    DeckRequest *in_deck;
    const cJSON *request;
    Reply reply;
    bool done;
};

/* When each is next due. */
typedef struct {
    double status_s, heartbeat_s, state_s;
} Timers;

static bool is_due(double *due_s, double period_s) {
    double now_s = clock_now_s();
    if (now_s < *due_s)
        return false;
    *due_s = now_s + period_s;
    return true;
}

void control_thread_show_trouble(ControlThread *self, const Error *trouble) {
    mutex_lock(&self->mutex);
    self->trouble = *trouble;
    mutex_unlock(&self->mutex);
}

static cJSON *status_of(ControlThread *self) {
    Processor *processor = self->processor;
    cJSON *status = describe_status(&processor->piano->status, processor_dropouts(processor));
    mutex_lock(&processor->remote.mutex);
    deck_describe(&processor->remote, status);
    mutex_unlock(&processor->remote.mutex);
    mutex_lock(&self->mutex);
    cJSON_AddStringToObject(status, "trouble", self->trouble.message);
    mutex_unlock(&self->mutex);
    return status;
}

static Reply answer(ControlThread *self, const PendingCall *call) {
    if (call->in_editor)
        return call->in_editor(&self->editor, call->request);
    Remote *remote = &self->processor->remote;
    mutex_lock(&remote->mutex);
    Reply reply = call->in_deck(remote, call->request);
    mutex_unlock(&remote->mutex);
    return reply;
}

static void do_round(ControlThread *self, Timers *timers, PendingCall *call) {
    bool changed = editor_follow(&self->editor);
    unsigned revision = self->editor.revision;
    if (call)
        call->reply = answer(self, call);
    if (is_due(&timers->state_s, STATE_PERIOD_S) || changed || self->editor.revision != revision)
        post(&self->broadcast, TOPIC_STATE, editor_get_state(&self->editor, NULL).body, false);
    midi_clients_expire(&self->clients, clock_now_s());
    if (is_due(&timers->status_s, STATUS_PERIOD_S))
        post(&self->broadcast, TOPIC_STATUS, status_of(self),
             is_due(&timers->heartbeat_s, HEARTBEAT_PERIOD_S));
}

static void *run(void *argument) {
    ControlThread *self = argument;
    Timers timers = {0};
    mutex_lock(&self->mutex);
    while (!self->stopping) {
        PendingCall *call = self->call;
        mutex_unlock(&self->mutex);
        do_round(self, &timers, call);
        mutex_lock(&self->mutex);
        if (call) {
            call->done = true;
            self->call = NULL;
            condition_broadcast(&self->changed);
        }
        if (!self->call && !self->stopping)
            condition_wait_until(&self->changed, &self->mutex, timers.status_s);
    }
    mutex_unlock(&self->mutex);
    return NULL;
}

static Reply await_reply(ControlThread *self, PendingCall call) {
    mutex_lock(&self->mutex);
    while (self->call)
        condition_wait(&self->changed, &self->mutex);
    self->call = &call;
    condition_broadcast(&self->changed);
    while (!call.done)
        condition_wait(&self->changed, &self->mutex);
    mutex_unlock(&self->mutex);
    return call
        .reply; // NOLINT(clang-analyzer-core.StackAddressEscape): run() has cleared the pointer
}

Reply control_thread_call(ControlThread *self, EditorRequest *handle, const cJSON *request) {
    return await_reply(self, (PendingCall){.in_editor = handle, .request = request});
}

Reply control_thread_call_deck(ControlThread *self, DeckRequest *handle, const cJSON *request) {
    return await_reply(self, (PendingCall){.in_deck = handle, .request = request});
}

static void clean_up(ControlThread *self) {
    editor_free(&self->editor);
    broadcast_free(&self->broadcast);
    midi_clients_free(&self->clients);
    condition_free(&self->changed);
    mutex_free(&self->mutex);
}

bool control_thread_start(ControlThread *self, Processor *processor, bool resumed, Error *error) {
    self->processor = processor;
    condition_init(&self->changed);
    mutex_init(&self->mutex);
    midi_clients_init(&self->clients, processor);
    mutex_init(&self->broadcast.mutex);
    condition_init(&self->broadcast.changed);
    post(&self->broadcast, TOPIC_STATUS, status_of(self), false);
    bool ok = editor_init(&self->editor, &processor->piano->calibrator, error);
    if (ok && resumed)
        editor_find_saved(&self->editor);
    if (ok && thread_start(&self->thread, run, self, error))
        return true;
    clean_up(self);
    return false;
}

void control_thread_stop(ControlThread *self) {
    mutex_lock(&self->mutex);
    self->stopping = true;
    condition_broadcast(&self->changed);
    mutex_unlock(&self->mutex);
    thread_join(&self->thread);
    clean_up(self);
}

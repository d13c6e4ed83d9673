/* The control thread is the only one that uses the editor, and runs requests on it one at a time.
 * Between requests it broadcasts the state and the status, and releases idle MIDI clients.
 *
 * The web server's threads cannot do this work: CivetWeb's stacks are too small for presets. */
#pragma once

#include "panel/deck_requests.h"
#include "panel/devices.h"
#include "panel/editor.h"
#include "panel/midi_clients.h"
#include "platform/program.h"

/* Passes the latest state and status from the control thread to the threads that send them to
 * clients. Nothing is queued, so a slow subscriber misses updates and delays no one else. */
typedef enum { TOPIC_STATE, TOPIC_STATUS, TOPICS } Topic;

/* A browser opens six connections to a host, and its pages need some for their requests. */
enum { MOST_SUBSCRIBERS = 4 };

/* Starts as zeros. */
typedef struct {
    Mutex mutex;
    Condition changed;
    char *text[TOPICS];
    unsigned version[TOPICS];
    int subscribers;
    bool closed;
} Broadcast;

/* Starts as zeros. */
typedef struct {
    unsigned sent[TOPICS];
} Subscriber;

/* A copy of the latest text for free(), or NULL. */
char *broadcast_latest(Broadcast *broadcast, Topic topic);

/* False if there are too many subscribers. */
bool broadcast_join(Broadcast *broadcast);
void broadcast_leave(Broadcast *broadcast);

/* Waits for an update, and returns a copy for free(); NULL once the broadcast is closed. */
char *broadcast_next(Broadcast *broadcast, Subscriber *subscriber, Topic *topic);
void broadcast_close(Broadcast *broadcast);

typedef struct PendingCall PendingCall;

/* Starts as zeros. */
typedef struct {
    Processor *processor; /* not owned */
    MidiClients clients;
    Broadcast broadcast;
    DeviceRequests devices; /* the panel makes and frees it */
    atomic_bool quit;       /* a client has asked the program to end */
    atomic_bool closing;
    atomic_bool rendering; /* a take; one at a time */
    Editor editor;
    Thread thread;

    Mutex mutex; /* guards the rest */
    Condition changed;
    PendingCall *call; /* the request that is waiting or running, or NULL */
    bool stopping;
    Error trouble; /* for the status to show, or with no message */
} ControlThread;

/* After a failure there is nothing to stop. For `resumed`, see editor_find_saved(). */
bool control_thread_start(ControlThread *control, Processor *processor, bool resumed, Error *error);

/* [any thread] */
void control_thread_show_trouble(ControlThread *control, const Error *trouble);

/* No other thread may still use it. */
void control_thread_stop(ControlThread *control);

/* [any thread] Runs `handle` on the control thread, and waits for its reply. */
Reply control_thread_call(ControlThread *control, EditorRequest *handle, const cJSON *request);
Reply control_thread_call_deck(ControlThread *control, DeckRequest *handle, const cJSON *request);

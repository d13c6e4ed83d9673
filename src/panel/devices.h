/* The requests that choose the audio output and the keyboards. Only the main thread may call the
 * sound system, so the server's threads hand these over to it, and wait. */
#pragma once

#include "live/session.h"
#include "panel/reply.h"
#include "platform/program.h"

typedef struct DeviceCall DeviceCall;

/* Starts as zeros. */
typedef struct {
    Mutex mutex;
    Condition changed;
    DeviceCall *call; /* the request that is waiting or running, or NULL */
    bool closed;
    cJSON *outputs; /* the main thread's: as they were last found */
} DeviceRequests;

void device_requests_init(DeviceRequests *requests);
void device_requests_free(DeviceRequests *requests);

/* [main] Looks for the outputs of these sound systems. During play that can cause dropouts. */
void device_requests_find_outputs(DeviceRequests *requests, Session *session, ApiList apis);

/* [server] With no request it looks for outputs. docs/panel.md gives the members. */
Reply device_requests_ask(DeviceRequests *requests, const cJSON *request);

/* [main] Answers the request that waits, if one does. */
void device_requests_serve(DeviceRequests *requests, Session *session);

/* [main] Refuses those that wait, and all later ones. */
void device_requests_close(DeviceRequests *requests);

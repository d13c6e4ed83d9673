/* The latest news, from the panel's thread to those that write it to clients. Nothing is queued: a
 * slow listener misses versions, and holds up no one else. */
#pragma once

#include <cJSON.h>
#include <pthread.h>
#include <stdbool.h>

typedef enum { TOPIC_STATE, TOPIC_STATUS, TOPICS } Topic;

/* A browser opens six connections to a host, and its pages need some for their requests. */
enum { MOST_LISTENERS = 4 };

/* Starts as zeros. */
typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    char *text[TOPICS];
    unsigned version[TOPICS];
    int listeners;
    bool closed;
} Broadcast;

/* Starts as zeros. */
typedef struct {
    unsigned heard[TOPICS];
} Listener;

void broadcast_init(Broadcast *broadcast);
void broadcast_free(Broadcast *broadcast);

/* News that is the same as before goes out only if `repeat` is set. */
void broadcast_post(Broadcast *broadcast, Topic topic, const cJSON *news, bool repeat);

/* A copy of the latest text for free(), or NULL. */
char *broadcast_latest(Broadcast *broadcast, Topic topic);

/* False if there are too many listeners. */
bool broadcast_join(Broadcast *broadcast);
void broadcast_leave(Broadcast *broadcast);

/* Waits for news, and returns a copy for free(); NULL once the broadcast is closed. */
char *broadcast_next(Broadcast *broadcast, Listener *listener, Topic *topic);
void broadcast_close(Broadcast *broadcast);

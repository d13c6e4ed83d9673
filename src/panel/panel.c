#include "panel/panel.h"

#include "base/thread.h"
#include "panel/routes.h"

#include <arpa/inet.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define KNOCK_PERIOD_S 0.01
enum { MOST_KNOCKS = 10 };

struct Panel {
    struct mg_context *server;
    atomic_int complaint; /* errno at the server's first complaint */
    atomic_bool started;
    Clerk clerk;
};

static Panel *panel_of(const Connection *connection) {
    return mg_get_user_data(mg_get_context(connection));
}

/* It answers every request, so CivetWeb's own files, scripts and WebSockets are out of reach. */
static int answer(Connection *connection) {
    Panel *self = panel_of(connection);
    Error error;
    if (!http_is_trusted(connection, &error))
        return http_send_reply(connection, reply_refuse(HTTP_FORBIDDEN, "%s", error.message));
    if (!atomic_load(&self->started))
        return http_send_reply(connection, reply_refuse(HTTP_UNAVAILABLE, "the piano is starting"));
    return routes_answer(&self->clerk, connection);
}

/* CivetWeb tells that it cannot listen only in its log, while errno still has the cause. */
static int note_complaint(const Connection *connection, const char *message) {
    (void)message;
    int cause = errno;
    atomic_compare_exchange_strong(&panel_of(connection)->complaint, &(int){0}, cause);
    return 1;
}

static struct mg_context *start_server(Panel *self, int port) {
    char address[32];
    snprintf(address, sizeof address, "127.0.0.1:%d", port);
    // clang-format off
    const char *options[] = {
        "listening_ports", address,
        "num_threads", "16",          /* connections at once; later ones wait */
        "request_timeout_ms", "3000", /* for a client that stops sending or reading */
        "max_request_size", "16384",  /* of the headers */
        "tcp_nodelay", "1",
        NULL};
    // clang-format on
    sigset_t all;
    sigset_t outer;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &outer); /* for its threads to inherit */
    struct mg_context *server =
        mg_start(&(struct mg_callbacks){.begin_request = answer, .log_message = note_complaint},
                 self, options);
    pthread_sigmask(SIG_SETMASK, &outer, NULL);
    return server;
}

Panel *panel_open(int port, Error *error) {
    Panel *self = calloc(1, sizeof *self);
    if (!self) {
        error_no_memory(error);
        return NULL;
    }
    mg_init_library(MG_FEATURES_DEFAULT);
    if ((self->server = start_server(self, port)))
        return self;
    int cause = atomic_load(&self->complaint);
    if (cause == EADDRINUSE)
        error_set(error, MODALPIANO_ERROR_SYSTEM,
                  "port %d is in use, perhaps by another piano; choose another with --panel PORT, "
                  "or any free one with --panel 0",
                  port);
    else
        error_set(error, MODALPIANO_ERROR_SYSTEM,
                  "cannot serve the panel on port %d: %s; choose another with --panel PORT", port,
                  strerror(cause));
    panel_close(self);
    return NULL;
}

int panel_port(const Panel *self) {
    struct mg_server_port listening = {0};
    mg_get_server_ports(self->server, 1, &listening);
    return listening.port;
}

bool panel_start(Panel *self, Stage *stage, Error *error) {
    bool started = clerk_start(&self->clerk, stage, error);
    atomic_store(&self->started, started);
    return started;
}

void panel_note_save(Panel *self, const char *path) {
    cJSON *request = cJSON_CreateObject();
    cJSON_AddStringToObject(request, "path", path);
    cJSON_Delete(clerk_ask(&self->clerk, desk_note_save, request).body);
    cJSON_Delete(request);
}

static void *run_stop(void *server) {
    mg_stop(server);
    return NULL;
}

static bool knock(int port) {
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)port),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int door = socket(AF_INET, SOCK_STREAM, 0);
    if (door < 0)
        return false;
    bool open = connect(door, (struct sockaddr *)&address, sizeof address) == 0;
    close(door);
    return open;
}

/* CivetWeb sees that it must stop only at its next connection, or after two seconds. */
static void stop_server(const Panel *self) {
    int port = panel_port(self);
    pthread_t stopper;
    if (!thread_start(&stopper, run_stop, self->server, NULL)) {
        mg_stop(self->server);
        return;
    }
    for (int knocks = 0; knocks < MOST_KNOCKS && knock(port); knocks++)
        clock_sleep_s(KNOCK_PERIOD_S);
    pthread_join(stopper, NULL);
}

void panel_close(Panel *self) {
    if (!self)
        return;
    bool started = atomic_load(&self->started);
    if (started)
        broadcast_close(&self->clerk.broadcast);
    if (self->server)
        stop_server(self);
    if (started)
        clerk_stop(&self->clerk);
    mg_exit_library();
    free(self);
}

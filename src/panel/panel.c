#include "panel/panel.h"

#include "base/maths.h"
#include "base/text.h"
#include "panel/control_thread.h"
#include "panel/describe.h"
#include "panel/take_sound.h"
#include "platform/program.h"

#include <civetweb.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* `request` is the body of a POST, or the query of a route that has one. */
typedef HttpStatus Handler(ControlThread *control, Connection *connection, const cJSON *request);

static HttpStatus get_parameters(ControlThread *control, Connection *connection,
                                 const cJSON *request) {
    (void)control, (void)request;
    return http_send_reply(connection, reply_ok(describe_parameters()));
}

static HttpStatus get_status(ControlThread *control, Connection *connection, const cJSON *request) {
    (void)request;
    char *text = broadcast_latest(&control->broadcast, TOPIC_STATUS);
    HttpStatus status = http_send_json(connection, HTTP_OK, text);
    free(text);
    return status;
}

static HttpStatus get_events(ControlThread *control, Connection *connection, const cJSON *request) {
    static const char *const names[TOPICS] = {[TOPIC_STATE] = "state", [TOPIC_STATUS] = "status"};
    (void)request;
    if (!broadcast_join(&control->broadcast))
        return http_send_reply(connection,
                               reply_refuse(HTTP_UNAVAILABLE,
                                            "%d panels are open already; close one of them",
                                            MOST_SUBSCRIBERS));
    Subscriber subscriber = {0};
    for (bool sent = http_start_events(connection); sent;) {
        Topic topic;
        char *text = broadcast_next(&control->broadcast, &subscriber, &topic);
        sent = text && http_send_event(connection, names[topic], text);
        free(text);
    }
    broadcast_leave(&control->broadcast);
    return HTTP_OK;
}

/* Notes bypass the control thread, which may be waiting for the disk. */
static HttpStatus post_midi(ControlThread *control, Connection *connection, const cJSON *request) {
    return http_send_reply(connection, midi_clients_play(&control->clients, request));
}

static HttpStatus post_panic(ControlThread *control, Connection *connection, const cJSON *request) {
    (void)request;
    processor_panic(control->processor);
    return http_send_reply(connection, reply_ok(cJSON_CreateObject()));
}

static const char *text_of(const cJSON *request, const char *name, const char *otherwise) {
    const char *text = cJSON_GetStringValue(request_member(request, name));
    return text ? text : otherwise;
}

static HttpStatus post_song(ControlThread *control, Connection *connection, const cJSON *request) {
    Remote *remote = &control->processor->remote;
    FileContent file;
    Reply reply = http_read_bytes(connection, LARGEST_SONG_BYTES, &file);
    if (file.data) {
        mutex_lock(&remote->mutex);
        reply = deck_open_song(remote, text_of(request, "title", ""), (const uint8_t *)file.data,
                               file.size);
        mutex_unlock(&remote->mutex);
    }
    free(file.data);
    return http_send_reply(connection, reply);
}

/* A rendering that has just ended, or been cancelled, needs a moment to clean up. */
#define LONGEST_CLEANUP_S 3.0
#define CLEANUP_POLL_S 0.02

static HttpStatus send_sound(ControlThread *control, Connection *connection, FileContent midi) {
    for (double limit_s = clock_now_s() + LONGEST_CLEANUP_S;
         atomic_exchange(&control->rendering, true); clock_sleep_s(CLEANUP_POLL_S))
        if (clock_now_s() > limit_s)
            return http_send_reply(
                connection, reply_refuse(HTTP_UNAVAILABLE, "another take is being rendered"));
    HttpStatus status =
        take_sound_send(connection, midi, control->processor->piano, &control->closing);
    atomic_store(&control->rendering, false);
    return status;
}

static HttpStatus get_take(ControlThread *control, Connection *connection, const cJSON *request) {
    const char *format = text_of(request, "format", "mid");
    bool as_midi = strcmp(format, "mid") == 0;
    if (!as_midi && strcmp(format, "wav") != 0)
        return http_send_reply(connection,
                               reply_refuse(HTTP_BAD_REQUEST, "format must be mid or wav"));
    Remote *remote = &control->processor->remote;
    FileContent midi = {0};
    mutex_lock(&remote->mutex);
    Reply refusal = deck_write_take(remote, text_of(request, "id", NULL), as_midi, &midi);
    mutex_unlock(&remote->mutex);
    if (refusal.status != HTTP_OK)
        return http_send_reply(connection, refusal);
    HttpStatus status = as_midi ? http_send_file(connection, "audio/midi", midi)
                                : send_sound(control, connection, midi);
    free(midi.data);
    return status;
}

static HttpStatus get_devices(ControlThread *control, Connection *connection,
                              const cJSON *request) {
    (void)request;
    return http_send_reply(connection, device_requests_ask(&control->devices, NULL));
}

static HttpStatus post_devices(ControlThread *control, Connection *connection,
                               const cJSON *request) {
    return http_send_reply(connection, device_requests_ask(&control->devices, request));
}

static HttpStatus post_quit(ControlThread *control, Connection *connection, const cJSON *request) {
    (void)request;
    HttpStatus status = http_send_reply(connection, reply_ok(cJSON_CreateObject()));
    atomic_store(&control->quit, true);
    return status;
}

typedef struct {
    const char *method, *path;
    EditorRequest *in_editor; /* runs on the control thread, or is NULL */
    DeckRequest *in_deck;     /* the same */
    Handler *direct;          /* otherwise this runs, on the server's thread */
    const char *query[3];
} Route;

static const Route ROUTES[] = {
    {"GET", "/api/parameters", .direct = get_parameters},
    {"GET", "/api/state", .in_editor = editor_get_state},
    {"GET", "/api/status", .direct = get_status},
    {"GET", "/api/events", .direct = get_events},
    {"GET", "/api/partials", .in_editor = editor_get_key, .query = {"key", "velocity"}},
    {"POST", "/api/parameters", .in_editor = editor_set_parameters},
    {"POST", "/api/controllers", .in_editor = editor_set_controllers},
    {"POST", "/api/preset", .in_editor = editor_act_on_preset},
    {"POST", "/api/midi", .direct = post_midi},
    {"POST", "/api/panic", .direct = post_panic},
    {"POST", "/api/tuning", .in_editor = editor_set_tuning},
    {"GET", "/api/keyboards", .in_deck = deck_get_keyboards},
    {"POST", "/api/keyboards", .in_deck = deck_set_touch},
    {"GET", "/api/takes", .in_deck = deck_get_takes},
    {"GET", "/api/take", .direct = get_take, .query = {"id", "format"}},
    {"POST", "/api/song", .direct = post_song, .query = {"title"}},
    {"POST", "/api/transport", .in_deck = deck_set_transport},
    {"POST", "/api/metronome", .in_deck = deck_set_metronome},
    {"GET", "/api/devices", .direct = get_devices},
    {"POST", "/api/devices", .direct = post_devices},
    {"POST", "/api/quit", .direct = post_quit},
};

static HttpStatus follow_route(ControlThread *control, Connection *connection, const Route *route) {
    Reply request = strcmp(route->method, "POST") == 0 && !route->query[0]
                        ? http_read_body(connection)
                        : reply_ok(http_read_query(connection, route->query));
    if (request.status != HTTP_OK || !request.body)
        return http_send_reply(connection, request);
    HttpStatus status;
    if (route->in_editor)
        status = http_send_reply(connection,
                                 control_thread_call(control, route->in_editor, request.body));
    else if (route->in_deck)
        status = http_send_reply(connection,
                                 control_thread_call_deck(control, route->in_deck, request.body));
    else
        status = route->direct(control, connection, request.body);
    cJSON_Delete(request.body);
    return status;
}

static const PageFile *page_file_at(const char *path) {
    const char *name = strcmp(path, "/") == 0 ? "index.html" : path + (path[0] == '/');
    for (const PageFile *file = PAGE_FILES; file->name; file++)
        if (strcmp(name, file->name) == 0)
            return file;
    return NULL;
}

/* Answers one request, and returns the status that it sent. docs/panel.md describes the routes. */
static HttpStatus routes_answer(ControlThread *control, Connection *connection) {
    const struct mg_request_info *info = mg_get_request_info(connection);
    const char *method = info->request_method;
    const char *path = info->local_uri ? info->local_uri : "";
    const PageFile *file = page_file_at(path);
    if (file && (strcmp(method, "GET") == 0 || strcmp(method, "HEAD") == 0))
        return http_send(connection, HTTP_OK, mg_get_builtin_mime_type(file->name),
                         (const char *)file->text);
    bool known = file != NULL;
    for (const Route *route = ROUTES; route < ROUTES + COUNT_OF(ROUTES); route++) {
        if (strcmp(path, route->path) != 0)
            continue;
        if (strcmp(method, route->method) == 0)
            return follow_route(control, connection, route);
        known = true;
    }
    return http_send_reply(connection,
                           known ? reply_refuse(HTTP_WRONG_METHOD, "%s takes no %s", path, method)
                                 : reply_refuse(HTTP_NOT_FOUND, "there is nothing at %s", path));
}

#define WAKE_PERIOD_S 0.01 /* see stop_server() */
enum { MOST_WAKES = 10 };

#define STARTING "the piano is starting"
#define LONGEST_START_S 30.0
#define START_POLL_S 0.2
enum { ANSWER_TIMEOUT_MS = 3000 };

struct Panel {
    struct mg_context *server;
    atomic_int first_errno; /* errno when the server first logged a message */
    atomic_bool started;
    ControlThread control;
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
        return http_send_reply(connection, reply_refuse(HTTP_UNAVAILABLE, STARTING));
    return routes_answer(&self->control, connection);
}

/* CivetWeb reports a failure to listen only through its log, while errno still has the cause. */
static int record_errno(const Connection *connection, const char *message) {
    (void)message;
    int cause = socket_errno();
    atomic_compare_exchange_strong(&panel_of(connection)->first_errno, &(int){0}, cause);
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
    signals_block(true); /* for its threads to inherit */
    struct mg_context *server =
        mg_start(&(struct mg_callbacks){.begin_request = answer, .log_message = record_errno}, self,
                 options);
    signals_restore();
    return server;
}

Panel *panel_open(int port, Error *error) {
    Panel *self = calloc(1, sizeof *self);
    if (!self) {
        error_no_memory(error);
        return NULL;
    }
    device_requests_init(&self->control.devices);
    mg_init_library(MG_FEATURES_DEFAULT);
    if ((self->server = start_server(self, port)))
        return self;
    int cause = atomic_load(&self->first_errno);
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

/* The start of the answer to a request for the status, or "". */
static void read_status(int port, char *text, size_t size) {
    char failure[256];
    Connection *connection = mg_connect_client("127.0.0.1", port, 0, failure, sizeof failure);
    int length = 0;
    if (connection) {
        mg_printf(connection, "GET /api/status HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n");
        if (mg_get_response(connection, failure, sizeof failure, ANSWER_TIMEOUT_MS) >= 0)
            length = mg_read(connection, text, size - 1);
        mg_close_connection(connection);
    }
    text[max_int(length, 0)] = '\0';
}

bool panel_is_at(int port) {
    char text[64];
    mg_init_library(MG_FEATURES_DEFAULT);
    for (double limit_s = clock_now_s() + LONGEST_START_S;; clock_sleep_s(START_POLL_S)) {
        read_status(port, text, sizeof text);
        if (!strstr(text, STARTING) || clock_now_s() > limit_s || signals_caught())
            break;
    }
    mg_exit_library();
    return strstr(text, STARTING) || text_starts_with(text, "{\"down\":[");
}

void panel_find_outputs(Panel *self, Session *session) {
    ApiList apis = session->options.persevere ? audio_apis() : session->stream.apis;
    device_requests_find_outputs(&self->control.devices, session, apis);
}

bool panel_start(Panel *self, Session *session, bool resumed, Error *error) {
    bool started = control_thread_start(&self->control, &session->processor, resumed, error);
    atomic_store(&self->started, started);
    return started;
}

static void note_save(Panel *self, const char *path) {
    cJSON *request = cJSON_CreateObject();
    cJSON_AddStringToObject(request, "path", path);
    cJSON_Delete(control_thread_call(&self->control, editor_note_save, request).body);
    cJSON_Delete(request);
}

bool panel_poll(Panel *self, Session *session) {
    if (session->saved_as.text[0])
        note_save(self, session->saved_as.text);
    session->saved_as.text[0] = '\0';
    device_requests_serve(&self->control.devices, session);
    control_thread_show_trouble(&self->control, &session->trouble);
    return !atomic_load(&self->control.quit);
}

static void *run_stop(void *server) {
    mg_stop(server);
    return NULL;
}

/* CivetWeb notices a stop only at its next connection, or after two seconds. So this connects to it
 * until it has closed the port. */
static void stop_server(const Panel *self) {
    int port = panel_port(self);
    Thread stopper;
    if (!thread_start(&stopper, run_stop, self->server, NULL)) {
        mg_stop(self->server);
        return;
    }
    for (int wakes = 0; wakes < MOST_WAKES && loopback_connects(port); wakes++)
        clock_sleep_s(WAKE_PERIOD_S);
    thread_join(&stopper);
}

void panel_close(Panel *self) {
    if (!self)
        return;
    bool started = atomic_load(&self->started);
    if (started) {
        atomic_store(&self->control.closing, true);
        broadcast_close(&self->control.broadcast);
        device_requests_close(&self->control.devices);
    }
    if (self->server)
        stop_server(self);
    if (started)
        control_thread_stop(&self->control);
    device_requests_free(&self->control.devices);
    mg_exit_library();
    free(self);
}

#include "panel/routes.h"

#include "base/maths.h"
#include "panel/describe.h"
#include "panel/page_files.h"

#include <stdlib.h>
#include <string.h>

/* `request` is the body of a POST, or the query of a GET. */
typedef HttpStatus Handler(Clerk *clerk, Connection *connection, const cJSON *request);

static HttpStatus get_parameters(Clerk *clerk, Connection *connection, const cJSON *request) {
    (void)clerk, (void)request;
    return http_send_reply(connection, reply_ok(describe_parameters()));
}

static HttpStatus get_status(Clerk *clerk, Connection *connection, const cJSON *request) {
    (void)request;
    char *text = broadcast_latest(&clerk->broadcast, TOPIC_STATUS);
    HttpStatus status = http_send_json(connection, HTTP_OK, text);
    free(text);
    return status;
}

static HttpStatus get_events(Clerk *clerk, Connection *connection, const cJSON *request) {
    static const char *const names[TOPICS] = {[TOPIC_STATE] = "state", [TOPIC_STATUS] = "status"};
    (void)request;
    if (!broadcast_join(&clerk->broadcast))
        return http_send_reply(connection,
                               reply_refuse(HTTP_UNAVAILABLE,
                                            "%d panels are open already; close one of them",
                                            MOST_LISTENERS));
    Listener listener = {0};
    for (bool heard = http_start_events(connection); heard;) {
        Topic topic;
        char *text = broadcast_next(&clerk->broadcast, &listener, &topic);
        heard = text && http_send_event(connection, names[topic], text);
        free(text);
    }
    broadcast_leave(&clerk->broadcast);
    return HTTP_OK;
}

/* Notes do not go by the desk, where they might wait for a disk. */
static HttpStatus post_midi(Clerk *clerk, Connection *connection, const cJSON *request) {
    return http_send_reply(connection, players_play(&clerk->players, request));
}

static HttpStatus post_panic(Clerk *clerk, Connection *connection, const cJSON *request) {
    (void)request;
    atomic_store(&clerk->stage->panic, true);
    return http_send_reply(connection, reply_ok(cJSON_CreateObject()));
}

typedef struct {
    const char *method, *path;
    DeskRequest *at_desk; /* or else */
    Handler *at_once;
    const char *query[3];
} Route;

static const Route ROUTES[] = {
    {"GET", "/api/parameters", .at_once = get_parameters},
    {"GET", "/api/state", .at_desk = desk_get_state},
    {"GET", "/api/status", .at_once = get_status},
    {"GET", "/api/events", .at_once = get_events},
    {"GET", "/api/partials", .at_desk = desk_get_key, .query = {"key", "velocity"}},
    {"POST", "/api/parameters", .at_desk = desk_set_parameters},
    {"POST", "/api/controllers", .at_desk = desk_set_controllers},
    {"POST", "/api/preset", .at_desk = desk_act_on_preset},
    {"POST", "/api/midi", .at_once = post_midi},
    {"POST", "/api/panic", .at_once = post_panic},
};

static HttpStatus follow_route(Clerk *clerk, Connection *connection, const Route *route) {
    Reply request = strcmp(route->method, "POST") == 0
                        ? http_read_body(connection)
                        : reply_ok(http_read_query(connection, route->query));
    if (request.status != HTTP_OK || !request.body)
        return http_send_reply(connection, request);
    HttpStatus status =
        route->at_desk ? http_send_reply(connection, clerk_ask(clerk, route->at_desk, request.body))
                       : route->at_once(clerk, connection, request.body);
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

HttpStatus routes_answer(Clerk *clerk, Connection *connection) {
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
            return follow_route(clerk, connection, route);
        known = true;
    }
    return http_send_reply(connection,
                           known ? reply_refuse(HTTP_WRONG_METHOD, "%s takes no %s", path, method)
                                 : reply_refuse(HTTP_NOT_FOUND, "there is nothing at %s", path));
}

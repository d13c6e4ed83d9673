#include "panel/http.h"

#include "base/maths.h"
#include "base/text.h"

#include <civetweb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DEEPEST_NESTING = 8, LONGEST_QUERY_VALUE_BYTES = 256 };

/* The policy lets the page run only its own files, and keeps it out of other pages' frames. */
#define COMMON_HEADERS                                                                             \
    "Connection: close\r\n"                                                                        \
    "Cache-Control: no-store\r\n"                                                                  \
    "X-Content-Type-Options: nosniff\r\n"                                                          \
    "Content-Security-Policy: default-src 'self'; frame-ancestors 'none'\r\n"

/* Any port will do, since a tunnel may change it. */
static bool is_loopback(const char *host) {
    static const char *const names[] = {"127.0.0.1", "localhost", "[::1]"};
    for (int i = 0; i < COUNT_OF(names); i++) {
        if (!text_starts_with(host, names[i]))
            continue;
        const char *port = host + strlen(names[i]);
        return !port[0] || (port[0] == ':' && !port[1 + strspn(port + 1, "0123456789")]);
    }
    return false;
}

static bool is_origin_of(const char *origin, const char *host) {
    size_t scheme = strlen("http://");
    return strncmp(origin, "http://", scheme) == 0 && text_same_word(origin + scheme, host);
}

/* An image or script tag on another site sends no Origin, but does send Sec-Fetch-Site. A link from
 * another site to the page itself is allowed. */
static bool is_foreign_fetch(const Connection *connection) {
    const char *site = mg_get_header(connection, "Sec-Fetch-Site");
    const char *path = mg_get_request_info(connection)->local_uri;
    return site && strcmp(site, "same-origin") != 0 && strcmp(site, "none") != 0 &&
           !(path && strcmp(path, "/") == 0);
}

bool http_is_trusted(const Connection *connection, Error *error) {
    const char *host = mg_get_header(connection, "Host");
    const char *origin = mg_get_header(connection, "Origin");
    if (!host || !is_loopback(host))
        return FAIL(error, ARGUMENT, "the panel answers only to the Host 127.0.0.1 or localhost");
    if ((origin && !is_origin_of(origin, host)) || is_foreign_fetch(connection))
        return FAIL(error, ARGUMENT, "the panel takes no requests from another Origin");
    return true;
}

/* The parser recurses, and the server's threads have small stacks. */
static bool is_shallow(const char *text) {
    bool quoted = false;
    for (int depth = 0; *text; text++) {
        if (quoted && *text == '\\' && text[1])
            text++;
        else if (*text == '"')
            quoted = !quoted;
        else if (!quoted)
            depth += (*text == '[' || *text == '{') - (*text == ']' || *text == '}');
        if (depth > DEEPEST_NESTING)
            return false;
    }
    return true;
}

Reply http_read_bytes(Connection *connection, int limit_bytes, FileContent *content) {
    *content = (FileContent){0};
    long long size = mg_get_request_info(connection)->content_length;
    if (mg_get_header(connection, "Transfer-Encoding"))
        return reply_refuse(HTTP_NEEDS_LENGTH, "a request needs a Content-Length");
    if (size > limit_bytes)
        return reply_refuse(HTTP_TOO_LARGE, "a request may have %d bytes", limit_bytes);
    size = size > 0 ? size : 0;
    char *data = calloc(size + 1, 1);
    if (!data)
        return reply_refuse(HTTP_FAILED, "out of memory");
    if (size > 0 && mg_read(connection, data, size) != size) {
        free(data);
        return reply_refuse(HTTP_BAD_REQUEST, "the request is not whole");
    }
    *content = (FileContent){data, size};
    return reply_ok(NULL);
}

Reply http_read_body(Connection *connection) {
    FileContent text;
    Reply refusal = http_read_bytes(connection, LARGEST_BODY_BYTES, &text);
    if (!text.data)
        return refusal;
    cJSON *body = NULL;
    if (text.size == 0)
        body = cJSON_CreateObject();
    else if (strlen(text.data) == text.size && is_shallow(text.data))
        body = cJSON_ParseWithOpts(text.data, NULL, true);
    free(text.data);
    if (cJSON_IsObject(body))
        return reply_ok(body);
    cJSON_Delete(body);
    return reply_refuse(HTTP_BAD_REQUEST, "the request is not one whole JSON object");
}

cJSON *http_read_query(const Connection *connection, const char *const *names) {
    enum { ABSENT = -1 }; /* a value that is too long comes back empty */
    const char *query = mg_get_request_info(connection)->query_string;
    cJSON *object = cJSON_CreateObject();
    for (; query && *names; names++) {
        char value[LONGEST_QUERY_VALUE_BYTES];
        int length = mg_get_var(query, strlen(query), *names, value, sizeof value);
        if (length != ABSENT)
            cJSON_AddStringToObject(object, *names, length < 0 ? "" : value);
    }
    return object;
}

static bool write_text(Connection *connection, const char *text) {
    return mg_write(connection, text, strlen(text)) == (int)strlen(text);
}

HttpStatus http_send(Connection *connection, HttpStatus status, const char *type,
                     const char *text) {
    mg_printf(connection,
              "HTTP/1.1 %d %s\r\nContent-Type: %s; charset=utf-8\r\n"
              "Content-Length: %zu\r\n" COMMON_HEADERS "\r\n",
              status, mg_get_response_code_text(connection, status), type, strlen(text));
    if (strcmp(mg_get_request_info(connection)->request_method, "HEAD") != 0)
        write_text(connection, text);
    return status;
}

HttpStatus http_send_file(Connection *connection, const char *type, FileContent file) {
    mg_printf(connection,
              "HTTP/1.1 200 OK\r\nContent-Type: %s\r\nContent-Length: %zu\r\n" COMMON_HEADERS
              "\r\n",
              type, file.size);
    mg_write(connection, file.data, file.size);
    return HTTP_OK;
}

HttpStatus http_send_json(Connection *connection, HttpStatus status, const char *text) {
    return http_send(connection, text ? status : HTTP_FAILED, "application/json",
                     text ? text : "{\"error\":\"out of memory\"}");
}

HttpStatus http_send_reply(Connection *connection, Reply reply) {
    char *text = cJSON_PrintUnformatted(reply.body);
    HttpStatus status = http_send_json(connection, reply.status, text);
    cJSON_free(text);
    cJSON_Delete(reply.body);
    return status;
}

bool http_start_chunks(Connection *connection, const char *type) {
    return mg_printf(connection,
                     "HTTP/1.1 200 OK\r\nContent-Type: %s\r\n"
                     "Transfer-Encoding: chunked\r\n" COMMON_HEADERS "\r\n",
                     type) > 0;
}

bool http_send_chunk(Connection *connection, const void *data, size_t size) {
    return mg_send_chunk(connection, data, size) > 0;
}

bool http_start_events(Connection *connection) {
    return write_text(
        connection, "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\n" COMMON_HEADERS "\r\n");
}

bool http_send_event(Connection *connection, const char *name, const char *text) {
    return mg_printf(connection, "event: %s\ndata: %s\n\n", name, text) >=
           (int)(strlen("event: \ndata: \n\n") + strlen(name) + strlen(text));
}

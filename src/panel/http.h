/* Reading requests and writing answers, on one of the web server's connections. */
#pragma once

#include "base/file.h"
#include "panel/reply.h"

enum { LARGEST_BODY_BYTES = 65536, LARGEST_SONG_BYTES = 8 << 20 };

typedef struct mg_connection Connection;

/* Whether the request is addressed to loopback, and comes from a script or the panel's own page.
 * Checking Origin stops cross-site requests, and checking Host stops DNS rebinding. */
bool http_is_trusted(const Connection *connection, Error *error);

/* The body as it is. The reply has a body only if it is a refusal; `content` is then empty. */
Reply http_read_bytes(Connection *connection, int limit_bytes, FileContent *content);

/* The body as a JSON object, or a refusal. No body is an empty object. */
Reply http_read_body(Connection *connection);

/* The query's values for these names, as an object of texts. `names` ends with NULL. */
cJSON *http_read_query(const Connection *connection, const char *const *names);

/* Each of these returns the status that it sent. */
HttpStatus http_send(Connection *connection, HttpStatus status, const char *type, const char *text);
HttpStatus http_send_file(Connection *connection, const char *type, FileContent file);
HttpStatus http_send_json(Connection *connection, HttpStatus status, const char *text);
HttpStatus http_send_reply(Connection *connection, Reply reply); /* and frees its body */

/* An answer of unknown length, which an empty chunk ends. False as for the events below. */
bool http_start_chunks(Connection *connection, const char *type);
bool http_send_chunk(Connection *connection, const void *data, size_t size);

/* Server-sent events. False once the client has gone, or has stopped reading. */
bool http_start_events(Connection *connection);
bool http_send_event(Connection *connection, const char *name, const char *text);

/* The files of the page, generated from the folder `page`. */
typedef struct {
    const char *name;          /* NULL ends the list */
    const unsigned char *text; /* ends with a zero byte */
} PageFile;

extern const PageFile PAGE_FILES[];

/* The voicing panel: a web server on loopback, with a page and the JSON interface that it uses.
 * For the main thread.
 *
 * Requests are plain HTTP, and updates go out as server-sent events. A WebSocket would do both, but
 * CivetWeb takes in a frame of any size before we could refuse it. */
#pragma once

#include "live/session.h"

enum { PANEL_DEFAULT_PORT = 8088 };

typedef struct Panel Panel;

/* Takes the port, or with 0 any free one. It answers 503 until it is started. */
Panel *panel_open(int port, Error *error);
int panel_port(const Panel *panel);

/* Whether another piano has its panel on this port. It waits for one that is still starting. */
bool panel_is_at(int port);

/* Call it between session_open() and session_start(), while it cannot disturb the sound. */
void panel_find_outputs(Panel *panel, Session *session);

/* `session` must outlive the panel. A `resumed` piano may have voicing that its preset lacks. */
bool panel_start(Panel *panel, Session *session, bool resumed, Error *error);

/* Call it after each session_poll(). False once a client has asked the program to end. */
bool panel_poll(Panel *panel, Session *session);

/* `panel` may be NULL. */
void panel_close(Panel *panel);

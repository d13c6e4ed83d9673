/* What RtAudio and RtMidi cannot tell us about a JACK server, from a client that has no ports. The
 * server may be JACK1, JACK2 or PipeWire. For the main thread, inside the watchdog's bracket. */
#pragma once

#include "live/names.h"

#define JACK_API "jack"

typedef struct JackServer JackServer;

/* NULL if no server runs, or while one that has ended is still open. Open no other client of JACK's
 * after a NULL: JACK2's library would free those of the ended server, unknown to their owners. */
JackServer *jack_server_open(void);

/* If so, close the server's other clients and then this. Accepts NULL. Needs no watchdog. */
bool jack_server_has_ended(const JackServer *server);

/* Accepts NULL. */
void jack_server_close(JackServer *server);

/* Call it before closing a client, which may still be taking note that another has closed. JACK2's
 * library would kill the thread that does so with a lock held, and then wait for that lock. */
void jack_await_notifications(void);

/* Whether a copy of this process can safely try that sound system: not JACK, once this one has. */
bool jack_allows_child(const char *api);

/* PipeWire has no fixed period, so this holds it at `frames` until the client is closed. Without
 * `exact`, a shorter period or one from the user's environment is kept. JACK is left as it is. */
void jack_server_hold_period(JackServer *server, int frames, bool exact);

/* Makes the clients that open from now on report the period and the rate that are really running.
 * PipeWire otherwise gives its defaults, and RtAudio refuses every period of another size. */
void jack_server_publish_period(JackServer *server);

/* Whether PipeWire has left that rate, which RtAudio does not notice. Needs no watchdog. */
bool jack_server_left_rate(const JackServer *server, int rate_hz);

/* The client that has the loudspeakers. The name is empty if there is none. */
DeviceName jack_server_default_output(const JackServer *server);

/* Whether a MIDI port belongs to a program that also has audio ports, as a workstation has. */
bool jack_server_is_workstation(const JackServer *server, const char *port);

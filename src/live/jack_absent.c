/* Stands in for jack_server.c in a build without JACK, where no server is ever found. */
#include "live/jack_server.h"

JackServer *jack_server_open(void) {
    return NULL;
}

bool jack_server_has_ended(const JackServer *server) {
    (void)server;
    return false;
}

void jack_server_close(JackServer *server) {
    (void)server;
}

void jack_await_notifications(void) {
}

bool jack_allows_child(const char *api) {
    (void)api;
    return true;
}

void jack_server_hold_period(JackServer *server, int frames, bool exact) {
    (void)server, (void)frames, (void)exact;
}

void jack_server_publish_period(JackServer *server) {
    (void)server;
}

bool jack_server_left_rate(const JackServer *server, int rate_hz) {
    (void)server, (void)rate_hz;
    return false;
}

DeviceName jack_server_default_output(const JackServer *server) {
    (void)server;
    return (DeviceName){0};
}

bool jack_server_is_workstation(const JackServer *server, const char *port) {
    (void)server, (void)port;
    return false;
}

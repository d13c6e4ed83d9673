#include "live/jack_server.h"

#include "platform/program.h"

#include <jack/jack.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CLIENT_NAME "modalpiano-monitor"
#define POLL_S 0.005
#define LONGEST_CHANGE_S 0.5 /* after this, PipeWire's own settings are taken to have won */
#define LONGEST_WAKING_S 2.0
#define PAUSING_S 0.05
#define NOTIFYING_S 0.025
enum { STEADY_CYCLES = 3 };

/* RtAudio takes a client's name as a regular expression that ends at the first colon, so PipeWire
 * must blank such characters. Our MIDI clients must not lock whatever period they happen on. */
#define PIPEWIRE_PROPERTIES "{ jack.filter-name=true node.lock-quantum=false }"

struct JackServer {
    jack_client_t *client;
    bool is_active;
    atomic_bool has_ended;
    atomic_int period_frames; /* of the last cycle */
    atomic_int rate_hz;       /* the same; 0 before the first */
    atomic_int steady_cycles; /* that have had this period */
};

static bool was_tried;
static atomic_int ended_count; /* of those that are not yet closed */

bool jack_allows_child(const char *api) {
    return !was_tried || strcmp(api, JACK_API) != 0;
}

static void ignore_message(const char *message) {
    (void)message;
}

/* JACK1's library lacks this function, and its header does not declare it. */
// NOLINTNEXTLINE(readability-redundant-declaration)
const char *jack_get_version_string(void) __attribute__((weak));

static bool is_jack1(void) {
    return !jack_get_version_string;
}

static bool is_pipewire(void) {
    const char *version = is_jack1() ? NULL : jack_get_version_string();
    return version && strstr(version, "PipeWire");
}

static void note_end(void *context) {
    JackServer *self = context;
    if (!atomic_exchange(&self->has_ended, true))
        atomic_fetch_add(&ended_count, 1);
}

JackServer *jack_server_open(void) {
    was_tried = true;
    environment_set("PIPEWIRE_PROPS", PIPEWIRE_PROPERTIES, false);
    jack_set_error_function(ignore_message); /* as RtAudio does */
    JackServer *self = atomic_load(&ended_count) == 0 ? calloc(1, sizeof *self) : NULL;
    if (!self || !(self->client = jack_client_open(CLIENT_NAME, JackNoStartServer, NULL))) {
        free(self);
        return NULL;
    }
    jack_on_shutdown(self->client, note_end, self);
    if (is_jack1())
        jack_activate(self->client); /* It warns no idle client. */
    return self;
}

bool jack_server_has_ended(const JackServer *self) {
    return self && atomic_load(&self->has_ended);
}

void jack_await_notifications(void) {
    if (!is_jack1() && !is_pipewire())
        clock_sleep_s(NOTIFYING_S);
}

void jack_server_close(JackServer *self) {
    if (!self)
        return;
    /* PipeWire 0.3's library crashes if the server's order to pause arrives while it closes. */
    if (self->is_active && jack_deactivate(self->client) == 0)
        clock_sleep_s(PAUSING_S);
    jack_await_notifications();
    jack_client_close(self->client);
    if (jack_server_has_ended(self))
        atomic_fetch_sub(&ended_count, 1);
    free(self);
}

static int note_cycle(jack_nframes_t frames, void *context) {
    JackServer *self = context;
    atomic_store(&self->rate_hz, (int)jack_get_sample_rate(self->client));
    if (atomic_exchange(&self->period_frames, (int)frames) != (int)frames)
        atomic_store(&self->steady_cycles, 0);
    else if (atomic_load(&self->steady_cycles) < STEADY_CYCLES)
        atomic_fetch_add(&self->steady_cycles, 1);
    return 0;
}

/* Waits for a steady period, which must be `frames` unless that is 0. Returns the last one seen. */
static int await_period(JackServer *self, int frames, double limit_s) {
    atomic_store(&self->steady_cycles, 0);
    for (int polls = 0; polls * POLL_S < limit_s; polls++) {
        if (atomic_load(&self->steady_cycles) >= STEADY_CYCLES &&
            (!frames || atomic_load(&self->period_frames) == frames))
            break;
        clock_sleep_s(POLL_S);
    }
    return atomic_load(&self->period_frames);
}

/* `pw-jack -p` sets the first of these. Both have the form "256/48000". */
static int period_from_environment(void) {
    const char *text = getenv("PIPEWIRE_QUANTUM");
    text = text ? text : getenv("PIPEWIRE_LATENCY");
    return text ? (int)strtol(text, NULL, 10) : 0;
}

void jack_server_hold_period(JackServer *self, int frames, bool exact) {
    if (!is_pipewire())
        return;
    jack_set_process_callback(self->client, note_cycle, self);
    self->is_active = jack_activate(self->client) == 0;
    int running = self->is_active ? await_period(self, 0, LONGEST_WAKING_S) : 0;
    if (running == 0)
        return;
    if (!exact && period_from_environment() > 0)
        frames = period_from_environment();
    else if (!exact && running < frames)
        frames = running;
    jack_set_buffer_size(self->client, frames);
    await_period(self, frames, LONGEST_CHANGE_S);
}

void jack_server_publish_period(JackServer *self) {
    int frames = self->is_active ? await_period(self, 0, LONGEST_WAKING_S) : 0;
    if (frames == 0)
        return;
    char latency[32];
    snprintf(latency, sizeof latency, "%d/%d", frames, atomic_load(&self->rate_hz));
    environment_set("PIPEWIRE_LATENCY", latency, true);
}

bool jack_server_left_rate(const JackServer *self, int rate_hz) {
    int running_hz = atomic_load(&self->rate_hz);
    return running_hz != 0 && running_hz != rate_hz;
}

static const char **audio_ports(const JackServer *self, const char *pattern, unsigned long flags) {
    return jack_get_ports(self->client, pattern, JACK_DEFAULT_AUDIO_TYPE, flags);
}

DeviceName jack_server_default_output(const JackServer *self) {
    /* PipeWire answers to this name with the ports of the desktop's default sink. */
    const char **ports = audio_ports(self, "^system:playback_", JackPortIsInput);
    ports = ports ? ports : audio_ports(self, NULL, JackPortIsInput | JackPortIsPhysical);
    DeviceName name = {0};
    if (ports && ports[0])
        snprintf(name.text, sizeof name.text, "%.*s", (int)strcspn(ports[0], ":"), ports[0]);
    if (ports)
        jack_free((void *)ports);
    return name;
}

bool jack_server_is_workstation(const JackServer *self, const char *port) {
    const jack_port_t *found = jack_port_by_name(self->client, port);
    if (!found || jack_port_flags(found) & JackPortIsPhysical)
        return false;
    const char **ports = audio_ports(self, NULL, 0);
    if (!ports)
        return false;
    bool has_audio = false;
    for (size_t i = 0, length = strcspn(port, ":") + 1; ports[i] && !has_audio; i++)
        has_audio = strncmp(ports[i], port, length) == 0;
    jack_free((void *)ports);
    return has_audio;
}

#include "support/rig.h"

#include "dsp/ring.h"
#include "live/jack_server.h"
#include "platform/system.h"

#include <fcntl.h>
#include <jack/jack.h>
#include <jack/midiport.h>
#include <unistd.h>

#define POLL_S 0.002
#define ONSET_LEVEL 1e-4F
enum { MESSAGE_BYTES = 16, SERVER_NAMES = 8 };

struct Client {
    jack_client_t *jack; /* NULL once unplugged */
    jack_port_t *ports[2];
    Ring messages;
    atomic_uint unsent;
    Sound take;
    atomic_size_t taken;
    atomic_bool has_port, recording, awaiting_onset;
    atomic_uint event_frame; /* of the last message or onset */
};

#define AWAIT(condition)                                                                           \
    for (int polls = 0; !(condition); polls++) {                                                   \
        assert_below(polls *POLL_S, PATIENCE_S);                                                   \
        clock_sleep_s(POLL_S);                                                                     \
    }

/* JACK has room for eight servers, and a killed one keeps its place until its name is used again.
 * So take the first name that no other test holds. */
static int reserve_server_name(void) {
    for (int i = 0; i < SERVER_NAMES; i++) {
        char path[64];
        snprintf(path, sizeof path, "/tmp/modalpiano-test-%d-%d", (int)getuid(), i);
        int lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
        if (lock >= 0 && lockf(lock, F_TLOCK, 0) == 0) {
            setenv("JACK_DEFAULT_SERVER", path + strlen("/tmp/"), 1);
            return lock;
        }
        if (lock >= 0)
            close(lock);
    }
    return -1;
}

void hide_sound_systems(void) {
    setenv("JACK_NO_START_SERVER", "1", 1);
    setenv("JACK_DEFAULT_SERVER", "modalpiano-test-absent", 1);
    setenv("PIPEWIRE_REMOTE", "modalpiano-test-absent", 1);
    setenv("PULSE_SERVER", "unix:/dev/null", 1);
    setenv("ALSA_CONFIG_PATH", "/dev/null", 1);
}

static void ignore_message(const char *message) {
    (void)message;
}

static bool server_is_up(void) {
    jack_client_t *client = jack_client_open("probe", JackNoStartServer, NULL);
    bool is_up = client && jack_port_by_name(client, "system:playback_2");
    if (client)
        jack_client_close(client);
    return is_up;
}

void rig_set_period(int frames) {
    jack_client_t *client = must(jack_client_open("settings", JackNoStartServer, NULL));
    assert_int_equal(jack_set_buffer_size(client, frames), 0);
    jack_client_close(client);
}

void rig_start_server(Rig *rig) {
    char command[128];
    snprintf(command, sizeof command,
             "exec jackd -n $JACK_DEFAULT_SERVER -r %s -t 2000 -d dummy -r %d -p %d",
             rig->is_jack1 ? "" : "-S", RIG_RATE_HZ, RIG_PERIOD_FRAMES);
    rig->server = process_start(command);
    AWAIT(server_is_up())
}

int rig_enter(void **state) {
    Rig *rig = *state = must(calloc(1, sizeof *rig));
    hide_sound_systems();
    rig->lock = reserve_server_name();
    if (rig->lock < 0 || scratch_enter(&rig->scratch))
        return -1;
    setenv("JACK_NO_AUDIO_RESERVATION", "1", 1);
    rig->is_jack1 = strstr(run_shell("jackd --version").text, "version 0.");
    jack_set_error_function(ignore_message);
    rig_start_server(rig);
    return 0;
}

int rig_leave(void **state) {
    Rig *rig = *state;
    process_end(&rig->piano, SIGTERM);
    for (int i = 0; i < COUNT_OF(rig->clients) && rig->clients[i]; i++) {
        client_unplug(rig->clients[i]);
        free(rig->clients[i]);
    }
    process_end(&rig->server, SIGTERM);
    close(rig->lock);
    int failed = scratch_leave(&rig->scratch);
    free(rig);
    return failed;
}

void rig_play(Rig *rig, const char *options) {
    char command[1024];
    snprintf(command, sizeof command, "exec $MODALPIANO play --midi-api jack %s", options);
    rig->piano = process_start(command);
    process_await(&rig->piano, "playing on", 1);
}

static Client *plug(Rig *rig, const char *name, JackProcessCallback process) {
    int place = 0;
    while (rig->clients[place])
        assert_true(++place < COUNT_OF(rig->clients));
    Client *client = rig->clients[place] = must(calloc(1, sizeof *client));
    assert_true(ring_init(&client->messages, MESSAGE_BYTES, 16));
    client->jack = must(jack_client_open(name, JackNoStartServer | JackUseExactName, NULL));
    jack_set_process_callback(client->jack, process, client);
    return client;
}

bool client_sees(Client *client, const char *other) {
    char *uuid = jack_get_uuid_for_client_name(client->jack, other);
    if (uuid)
        jack_free(uuid);
    return uuid != NULL;
}

void client_unplug(Client *client) {
    if (client->jack) {
        jack_await_notifications();
        jack_client_close(client->jack);
    }
    client->jack = NULL;
    ring_free(&client->messages);
}

static int send_messages(jack_nframes_t frames, void *argument) {
    Client *self = argument;
    if (!self->has_port)
        return 0;
    void *buffer = jack_port_get_buffer(self->ports[0], frames);
    jack_midi_clear_buffer(buffer);
    for (uint8_t bytes[MESSAGE_BYTES]; ring_read(&self->messages, bytes, 1); self->unsent--) {
        jack_midi_event_write(buffer, 0, bytes + 1, bytes[0]);
        self->event_frame = jack_last_frame_time(self->jack);
    }
    return 0;
}

static Client *activate(Client *self) {
    assert_int_equal(jack_activate(self->jack), 0);
    return self;
}

static Client *add_midi_port(Client *self) {
    self->ports[0] =
        must(jack_port_register(self->jack, "out", JACK_DEFAULT_MIDI_TYPE, JackPortIsOutput, 0));
    self->has_port = true;
    return self;
}

/* The port comes last. A synchronous JACK2 hangs if a connection is made to a client in the middle
 * of its activation. */
Client *keyboard_plug(Rig *rig, const char *name) {
    return add_midi_port(activate(plug(rig, name, send_messages)));
}

Client *keyboard_plug_slowly(Rig *rig, const char *name) {
    Client *self = add_midi_port(plug(rig, name, send_messages));
    clock_sleep_s(0.65); /* between two of the piano's tries, which come at 0.4 and 0.8 s */
    return activate(self);
}

Client *workstation_plug(Rig *rig, const char *name) {
    Client *self = activate(plug(rig, name, send_messages));
    must(jack_port_register(self->jack, "audio_in", JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0));
    return add_midi_port(self);
}

void keyboard_connect(Client *self, const char *port) {
    assert_int_equal(jack_connect(self->jack, jack_port_name(self->ports[0]), port), 0);
}

void keyboard_send_bytes(Client *self, const void *bytes, size_t size) {
    uint8_t message[MESSAGE_BYTES] = {size};
    assert_true(size < MESSAGE_BYTES);
    memcpy(message + 1, bytes, size);
    AWAIT(jack_port_connected(self->ports[0]))
    self->unsent++;
    assert_true(ring_write(&self->messages, message, 1));
    AWAIT(self->unsent == 0)
}

void keyboard_send(Client *self, int status, int number, int value) {
    keyboard_send_bytes(self, (uint8_t[]){status, number, value}, status >> 4 == 0xC ? 2 : 3);
}

static int take_sound(jack_nframes_t frames, void *argument) {
    Client *self = argument;
    const float *left = jack_port_get_buffer(self->ports[0], frames);
    const float *right = jack_port_get_buffer(self->ports[1], frames);
    for (unsigned n = 0; n < frames && self->awaiting_onset; n++) {
        if (fabsf(left[n]) > ONSET_LEVEL) {
            self->event_frame = jack_last_frame_time(self->jack) + n;
            self->awaiting_onset = false;
        }
    }
    for (unsigned n = 0; n < frames && self->recording; n++) {
        self->take.left[self->taken] = left[n];
        self->take.right[self->taken] = right[n];
        self->recording = ++self->taken < self->take.frames;
    }
    return 0;
}

Client *microphone_plug(Rig *rig) {
    static const char *const outputs[] = {"modalpiano:outport 0", "modalpiano:outport 1"};
    Client *self = plug(rig, "microphone", take_sound);
    for (int i = 0; i < 2; i++)
        self->ports[i] = must(jack_port_register(self->jack, i ? "right" : "left",
                                                 JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0));
    activate(self);
    for (int i = 0; i < 2; i++)
        assert_int_equal(jack_connect(self->jack, outputs[i], jack_port_name(self->ports[i])), 0);
    AWAIT(jack_port_connected(self->ports[1]))
    return self;
}

static void start_take(Client *self, double seconds) {
    self->take = sound_make(seconds, RIG_RATE_HZ);
    self->taken = 0;
    self->recording = true;
}

Sound microphone_record(Client *self, double seconds) {
    start_take(self, seconds);
    AWAIT(!self->recording)
    return self->take;
}

Sound microphone_record_note(Client *self, Client *keyboard, int key, int velocity,
                             double seconds) {
    AWAIT(jack_port_connected(keyboard->ports[0]))
    start_take(self, 2 * seconds);
    keyboard_send(keyboard, 0x90, key, velocity);
    AWAIT(self->taken >= self->take.frames / 2)
    keyboard_send(keyboard, 0x80, key, 64);
    AWAIT(!self->recording)
    return self->take;
}

int microphone_time_note(Client *self, Client *keyboard, int key, int velocity) {
    self->awaiting_onset = true;
    keyboard_send(keyboard, 0x90, key, velocity);
    AWAIT(!self->awaiting_onset)
    return (int)(self->event_frame - keyboard->event_frame);
}

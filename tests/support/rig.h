/* A private JACK server with no sound card, and keyboards and a microphone on it. JACK2 is
 * synchronous, so a loaded machine slows its time but tears no hole in the sound.
 *
 * Run one at a time: clients of the same name share a socket, even on different servers. */
#pragma once

#include "support/process.h"
#include "support/scratch.h"
#include "support/sound.h"

enum { RIG_RATE_HZ = 48000, RIG_PERIOD_FRAMES = 256 };

typedef struct Client Client;

typedef struct {
    void *scratch;
    int lock; /* on the server's name */
    Process server;
    bool is_jack1;
    Process piano;
    Client *clients[8];
} Rig;

/* Puts the machine's own sound systems out of reach of the programs that the test starts. */
void hide_sound_systems(void);

/* A case in a scratch folder, whose state is a Rig. */
int rig_enter(void **state);
int rig_leave(void **state);
#define RIG_CASE(name) cmocka_unit_test_setup_teardown(name, rig_enter, rig_leave)

/* Starts the server again after the test has ended it. Unplug the old one's clients first. */
void rig_start_server(Rig *rig);

void rig_set_period(int frames);

/* Starts `modalpiano play` on the server, and waits until it plays. */
void rig_play(Rig *rig, const char *options);

/* A client with the MIDI port NAME:out. */
Client *keyboard_plug(Rig *rig, const char *name);

/* The same, but the piano sees the port for a while before it can connect to it. */
Client *keyboard_plug_slowly(Rig *rig, const char *name);

/* A keyboard with an audio port too, as a workstation has. */
Client *workstation_plug(Rig *rig, const char *name);

void keyboard_connect(Client *keyboard, const char *port);
void keyboard_send_bytes(Client *self, const void *bytes, size_t size);
void keyboard_send(Client *keyboard, int status, int number, int value);

/* A client on the piano's outputs. */
Client *microphone_plug(Rig *rig);

/* Records the next stretch of the server's time. */
Sound microphone_record(Client *microphone, double seconds);

/* Records a note that is held for `seconds`, and as long again after it. */
Sound microphone_record_note(Client *microphone, Client *keyboard, int key, int velocity,
                             double seconds);

/* Sends a note in silence, and counts the frames until the first sample above -80 dBFS. */
int microphone_time_note(Client *microphone, Client *keyboard, int key, int velocity);

/* Whether the server has a client of that name. */
bool client_sees(Client *client, const char *other);

void client_unplug(Client *client);

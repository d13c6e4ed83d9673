/* One input port of ours, through RtMidi. For the main thread, inside the watchdog's bracket. */
#pragma once

#include "live/jack_server.h"
#include "midi/message.h"

struct RtMidiWrapper;

/* Starts as zeros, and must not move while it is open. */
typedef struct {
    struct RtMidiWrapper *handle; /* NULL while it is closed */
    struct RtMidiWrapper *spare;  /* a JACK client that has no port, or NULL */
    JackServer *jack;             /* of a port that is offered on JACK */
    MidiQueue *queue;             /* where messages go, or NULL */
    atomic_bool heard;            /* a message has come */
} MidiPort;

/* ALSA comes before JACK, whose ports may be copies of its own. Needs no watchdog. */
ApiList midi_apis(void);

/* Tries a sound system in a child process. Call it outside the watchdog's bracket. */
bool midi_api_survives(const char *api, Error *error);

/* Opens a port for other programs to connect to. False if the sound system is not there. */
bool midi_port_offer(MidiPort *port, const char *api, MidiQueue *queue);

/* Opens a port that listens to the source of that name. */
bool midi_port_listen(MidiPort *port, const char *api, const char *source, MidiQueue *queue);

/* Asks again for the connection, where it can fail without notice. */
void midi_port_reconnect(MidiPort *port, const char *source);

/* Nothing more reaches the queue. Accepts a closed port. A JACK client is kept for the port's next
 * use: JACK2's other clients can miss that one has closed, and then never wake its successor. */
void midi_port_close(MidiPort *port);

/* Closes the JACK client that was kept, if there is one. */
void midi_port_drop_spare(MidiPort *port);

/* Closes the port for good. */
void midi_port_free(MidiPort *port);

enum { MAX_MIDI_SOURCES = 128 };

typedef struct {
    DeviceName name;
    bool is_workstation; /* its program has audio ports too; only JACK can tell */
} MidiSource;

typedef struct {
    MidiSource at[MAX_MIDI_SOURCES];
    int count;
} MidiSources;

/* Lists all that send MIDI on the port's sound system. */
void midi_port_sources(const MidiPort *port, MidiSources *sources);

#include "live/midi_port.h"

#include "base/maths.h"
#include "live/watchdog.h"
#include "platform/system.h"

#include <rtmidi_c.h>
#include <string.h>

/* Under JACK each handle is a client of its own, and "modalpiano" is the audio's. */
#define OFFERED_CLIENT "modalpiano-midi"
#define LISTENING_CLIENT "modalpiano-keyboard"
#define PORT_NAME "in"
#define CALLBACK_END_S 0.01
enum { UNUSED_QUEUE_SIZE = 1 };

ApiList midi_apis(void) {
    enum RtMidiApi apis[MAX_APIS];
    int count = min_int(rtmidi_get_compiled_api(apis, MAX_APIS), MAX_APIS);
    ApiList list = {0};
    for (int i = 0; i < count; i++)
        if (apis[i] != RTMIDI_API_UNIX_JACK)
            api_list_add(&list, rtmidi_api_name(apis[i]));
    for (int i = 0; i < count; i++)
        api_list_add(&list, rtmidi_api_name(apis[i]));
    return list;
}

static void enqueue(void *queue, MidiMessage message) {
    midi_queue_push(queue, message);
}

/* Runs on a thread of RtMidi's, which under JACK is a real-time one. */
static void receive(double delay_s, const unsigned char *bytes, size_t size, void *context) {
    (void)delay_s;
    MidiPort *port = context;
    atomic_store(&port->heard, true);
    if (port->queue)
        midi_interpret(bytes, size, enqueue, port->queue);
}

/* After a failure only `ok` may be read: the handle's message has been freed. */
static bool create(MidiPort *port, const char *api, const char *client, MidiQueue *queue) {
    port->queue = queue;
    atomic_store(&port->heard, false);
    if (port->spare && strcmp(api, JACK_API) == 0) {
        port->handle = port->spare;
        port->spare = NULL;
        return true;
    }
    port->handle = rtmidi_in_create(rtmidi_compiled_api_by_name(api), client, UNUSED_QUEUE_SIZE);
    if (port->handle->ok) {
        rtmidi_in_ignore_types(port->handle, false, true, true); /* SysEx, clock, active sensing */
        rtmidi_in_set_callback(port->handle, receive, port);
    }
    return port->handle->ok;
}

static bool is_on_jack(const MidiPort *port) {
    return rtmidi_in_get_current_api(port->handle) == RTMIDI_API_UNIX_JACK;
}

static void release(MidiPort *port) {
    if (port->handle->ok && is_on_jack(port))
        port->spare = port->handle;
    else
        rtmidi_in_free(port->handle);
    port->handle = NULL;
}

static bool keep_if(MidiPort *port, bool opened) {
    if (!opened)
        release(port);
    return opened;
}

bool midi_port_offer(MidiPort *port, const char *api, MidiQueue *queue) {
    /* Without a server RtMidi goes on with a null client, on which JACK1's library crashes. */
    if (strcmp(api, JACK_API) == 0 && !(port->jack = jack_server_open()))
        return false;
    if (create(port, api, OFFERED_CLIENT, queue))
        rtmidi_open_virtual_port(port->handle, PORT_NAME);
    bool opened = keep_if(port, port->handle->ok);
    if (!opened)
        midi_port_free(port);
    return opened;
}

void midi_port_sources(const MidiPort *port, MidiSources *sources) {
    sources->count = clamp_int((int)rtmidi_get_port_count(port->handle), 0, MAX_MIDI_SOURCES);
    for (int i = 0; i < sources->count; i++) {
        MidiSource *source = &sources->at[i];
        int size = sizeof source->name.text;
        source->name.text[0] = '\0'; /* as it stays if the source has just gone */
        rtmidi_get_port_name(port->handle, i, source->name.text, &size);
        source->is_workstation = port->jack && source->name.text[0] &&
                                 jack_server_is_workstation(port->jack, source->name.text);
    }
}

/* RtMidi knows a source only by its place in the list, which changes as others come and go. */
static bool connect_to(MidiPort *port, const char *source) {
    MidiSources sources;
    midi_port_sources(port, &sources);
    for (int i = 0; i < sources.count; i++) {
        if (strcmp(sources.at[i].name.text, source) == 0) {
            rtmidi_open_port(port->handle, i, PORT_NAME);
            return port->handle->ok;
        }
    }
    return false;
}

bool midi_port_listen(MidiPort *port, const char *api, const char *source, MidiQueue *queue) {
    return keep_if(port, create(port, api, LISTENING_CLIENT, queue) && connect_to(port, source));
}

/* JACK lists a client's ports before the client is active, and until then refuses to connect. */
void midi_port_reconnect(MidiPort *port, const char *source) {
    if (is_on_jack(port))
        connect_to(port, source);
}

void midi_port_close(MidiPort *port) {
    if (!port->handle)
        return;
    rtmidi_close_port(port->handle);
    clock_sleep_s(CALLBACK_END_S); /* RtMidi frees the callback's data before it ends its thread */
    release(port);
}

void midi_port_drop_spare(MidiPort *port) {
    if (!port->spare)
        return;
    jack_await_notifications();
    rtmidi_in_free(port->spare);
    port->spare = NULL;
}

void midi_port_free(MidiPort *port) {
    midi_port_close(port);
    midi_port_drop_spare(port);
    jack_server_close(port->jack);
    port->jack = NULL;
}

static void rehearse_api(void *api) {
    MidiPort port = {0};
    MidiSources sources;
    if (midi_port_offer(&port, api, NULL))
        midi_port_sources(&port, &sources);
    midi_port_free(&port);
}

bool midi_api_survives(const char *api, Error *error) {
    return !jack_allows_child(api) || probe_in_child(rehearse_api, (void *)api, api, error);
}

#include "live/midi_inputs.h"

#include "base/maths.h"
#include "live/guard.h"

#include <string.h>
#include <strings.h>

enum { RETRY_POLLS = 80, LAST_RECONNECT_POLL = 256 };

/* JACK's copies of ALSA's ports. To listen to both would strike each note twice. */
static bool is_bridge(const char *source) {
    static const char *const clients[] = {
        "system:", "system_midi:", "alsa_midi:", "a2j:", "Midi-Bridge:"};
    for (int i = 0; i < COUNT_OF(clients); i++)
        if (strncmp(source, clients[i], strlen(clients[i])) == 0)
            return true;
    return false;
}

bool midi_choice_wants(const MidiChoice *choice, const ApiList *apis, const char *source) {
    bool bridged = apis->count > 1 && is_bridge(source);
    for (int i = 0; i < choice->name_count; i++) {
        const char *part = choice->names[i];
        if (strcasecmp(part, "none") != 0 && name_contains(source, part) &&
            (!bridged || strncasecmp(source, part, strlen(part)) == 0))
            return true;
    }
    return choice->name_count == 0 && source[0] && !bridged &&
           !name_contains(source, "Midi Through");
}

static void close_port(MidiInputs *self, MidiPort *port) {
    if (!port->handle)
        return;
    guard_enter(GUARD_USUAL_S);
    midi_port_close(port);
    guard_leave();
    stage_release(self->stage, port->queue);
}

/* Opens a port to `source`, or for NULL one that others may connect to. */
static bool open_port(MidiInputs *self, MidiPort *port, const char *api, const char *source) {
    MidiQueue *queue = stage_claim(self->stage);
    if (!queue)
        return false;
    guard_enter(GUARD_OPENING_S);
    bool opened =
        source ? midi_port_listen(port, api, source, queue) : midi_port_offer(port, api, queue);
    guard_leave();
    if (!opened)
        stage_release(self->stage, queue);
    return opened;
}

bool midi_inputs_open(MidiInputs *self, MidiChoice choice, Stage *stage, Say *say, Error *error) {
    self->choice = choice;
    self->stage = stage;
    self->say = say;
    ApiList apis = midi_apis();
    if (!api_list_narrow(&apis, choice.api, "--midi-api", error))
        return false;
    for (int i = 0; i < apis.count; i++)
        if (open_port(self, &self->offered[self->apis.count], apis.names[i], NULL))
            api_list_add(&self->apis, apis.names[i]);
    return !choice.api || self->apis.count == apis.count ||
           FAIL(error, SYSTEM, "there is no MIDI on %s; start it, or leave out --midi-api",
                choice.api);
}

void midi_inputs_close(MidiInputs *self) {
    for (int i = 0; i < COUNT_OF(self->inputs); i++)
        close_port(self, &self->inputs[i].port);
    for (int i = 0; i < self->apis.count; i++)
        close_port(self, &self->offered[i]);
}

static bool is_listed(const MidiSources *sources, const DeviceName *name) {
    for (int i = 0; i < sources->count; i++)
        if (strcmp(sources->at[i].text, name->text) == 0)
            return true;
    return false;
}

static void note_source(MidiInputs *self, const char *api, const DeviceName *name) {
    MidiInput *vacant = NULL;
    for (MidiInput *input = self->inputs; input < self->inputs + COUNT_OF(self->inputs); input++) {
        if (input->api == api && strcmp(input->name.text, name->text) == 0)
            return;
        vacant = vacant || input->api ? vacant : input;
    }
    if (vacant)
        *vacant = (MidiInput){.api = api, .name = *name};
}

static void keep_connected(MidiInputs *self, MidiInput *input) {
    unsigned polls = input->polls++;
    const char *name = input->name.text;
    if (input->port.handle) {
        bool due = polls <= LAST_RECONNECT_POLL && (polls & (polls - 1)) == 0; /* ever rarer */
        if (due && !atomic_load(&input->port.heard)) {
            guard_enter(GUARD_USUAL_S);
            midi_port_reconnect(&input->port, name);
            guard_leave();
        }
    } else if (polls % RETRY_POLLS == 0) {
        if (open_port(self, &input->port, input->api, name))
            self->say("listening to '%s' (%s)", name, input->api);
        else if (polls == 0)
            self->say("cannot listen to '%s' (%s): it is busy, or there are too many inputs; "
                      "choose among them with --midi-in",
                      name, input->api);
    }
}

static void forget(MidiInputs *self, MidiInput *input) {
    bool was_open = input->port.handle;
    close_port(self, &input->port);
    if (was_open)
        self->say("'%s' has gone; its keys and pedals are released", input->name.text);
    input->api = NULL;
}

static void poll_api(MidiInputs *self, const char *api, const MidiPort *offered) {
    MidiSources sources;
    guard_enter(GUARD_USUAL_S);
    midi_port_sources(offered, &sources);
    guard_leave();
    for (int i = 0; i < sources.count; i++)
        if (midi_choice_wants(&self->choice, &self->apis, sources.at[i].text))
            note_source(self, api, &sources.at[i]);
    for (MidiInput *input = self->inputs; input < self->inputs + COUNT_OF(self->inputs); input++) {
        if (input->api != api)
            continue;
        if (is_listed(&sources, &input->name))
            keep_connected(self, input);
        else
            forget(self, input);
    }
}

void midi_inputs_poll(MidiInputs *self) {
    for (int i = 0; i < self->apis.count; i++)
        poll_api(self, self->apis.names[i], &self->offered[i]);
}

int midi_inputs_count(const MidiInputs *self) {
    int count = 0;
    for (int i = 0; i < COUNT_OF(self->inputs); i++)
        count += self->inputs[i].port.handle != NULL;
    return count;
}

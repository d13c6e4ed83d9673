#include "live/midi_inputs.h"

#include "base/maths.h"
#include "base/text.h"
#include "live/watchdog.h"

#include <string.h>

enum { RETRY_POLLS = 80, LAST_RECONNECT_POLL = 256 };

static bool starts_with_any(const char *name, const char *const *starts) {
    for (; *starts; starts++)
        if (text_starts_with(name, *starts))
            return true;
    return false;
}

AlsaCoverage alsa_coverage(const ApiList *apis, int opened, int refused) {
    return apis->count < 2 ? ALSA_UNUSED : opened && !refused ? ALSA_COMPLETE : ALSA_INCOMPLETE;
}

/* To listen both to a port of ALSA's and to JACK's copy of it would strike each note twice. A
 * bridge always copies ALSA's sequencer, but the server's own ports may be the only way to a
 * keyboard. */
static bool is_copy(const char *name, AlsaCoverage alsa) {
    static const char *const bridges[] = {"alsa_midi:", "a2j:", "Midi-Bridge:", NULL};
    static const char *const servers[] = {"system:", "system_midi:", NULL};
    return (alsa != ALSA_UNUSED && starts_with_any(name, bridges)) ||
           (alsa == ALSA_COMPLETE && starts_with_any(name, servers));
}

/* A workstation's ports carry its clock, its control surfaces and the notes of its other tracks.
 * The names serve on ALSA, and while a workstation has yet to make its audio ports. */
static bool is_keyboard(const MidiSource *source) {
    static const char *const workstations[] = {"Ardour", "Mixbus", "Qtractor", "Rosegarden", NULL};
    const char *name = source->name.text;
    return name[0] && !source->is_workstation && !starts_with_any(name, workstations) &&
           !name_contains(name, "Midi Through");
}

bool midi_choice_wants(const MidiChoice *choice, AlsaCoverage alsa, const MidiSource *source) {
    const char *name = source->name.text;
    bool copy = is_copy(name, alsa);
    for (int i = 0; i < choice->name_count; i++) {
        const char *part = choice->names[i];
        if (!text_same_word(part, "none") && name_contains(name, part) &&
            (!copy || text_starts_with(name, part)))
            return true;
    }
    return choice->name_count == 0 && !copy && is_keyboard(source);
}

static bool is_wanted(const MidiChoice *choice, const char *api, AlsaCoverage alsa,
                      const MidiSource *source) {
    DeviceName name = name_of_keyboard(api, source->name.text);
    for (int i = 0; i < choice->keyboards.count; i++)
        if (strcmp(choice->keyboards.at[i].name.text, name.text) == 0)
            return choice->keyboards.at[i].listen && !is_copy(source->name.text, alsa);
    return midi_choice_wants(choice, alsa, source);
}

static void close_port(MidiInputs *self, MidiPort *port) {
    if (!port->handle)
        return;
    watchdog_enter(WATCHDOG_USUAL_S);
    midi_port_close(port);
    watchdog_leave();
    processor_release(self->processor, port->queue);
}

/* Opens a port to `source`, or for NULL one that others may connect to. */
static bool open_port(MidiInputs *self, MidiPort *port, const char *api, const char *source) {
    MidiQueue *queue = processor_claim(self->processor);
    if (!queue)
        return false;
    Error error;
    bool recalled = !source || processor_name_source(self->processor, queue,
                                                     name_of_keyboard(api, source).text, &error);
    watchdog_enter(WATCHDOG_OPENING_S);
    bool opened =
        source ? midi_port_listen(port, api, source, queue) : midi_port_offer(port, api, queue);
    watchdog_leave();
    if (!opened)
        processor_release(self->processor, queue);
    else if (!recalled)
        self->say("'%s' plays without its own touch: %s", source, error.message);
    return opened;
}

bool midi_inputs_open(MidiInputs *self, MidiChoice choice, Processor *processor, Logger *say,
                      Error *error) {
    self->choice = choice;
    self->processor = processor;
    self->say = say;
    ApiList apis = midi_apis();
    if (!api_list_narrow(&apis, choice.api, "--midi-api", error))
        return false;
    for (int i = 0; i < apis.count; i++) {
        Error fault;
        if (midi_api_survives(apis.names[i], &fault)) {
            if (open_port(self, &self->offered[self->apis.count], apis.names[i], NULL))
                api_list_add(&self->apis, apis.names[i]);
        } else if (choice.api) {
            return FAIL(error, SYSTEM, "%s", fault.message);
        } else {
            say("%s (going on without MIDI on %s)", fault.message, apis.names[i]);
        }
    }
    return !choice.api || self->apis.count == apis.count ||
           FAIL(error, SYSTEM, "there is no MIDI on %s; start it, or leave out --midi-api",
                choice.api);
}

static void free_port(MidiInputs *self, MidiPort *port) {
    close_port(self, port);
    watchdog_enter(WATCHDOG_USUAL_S);
    midi_port_free(port);
    watchdog_leave();
}

void midi_inputs_close(MidiInputs *self) {
    for (int i = 0; i < COUNT_OF(self->inputs); i++)
        free_port(self, &self->inputs[i].port);
    for (int i = 0; i < self->apis.count; i++)
        free_port(self, &self->offered[i]);
}

static const MidiSource *find_source(const MidiSources *sources, const DeviceName *name) {
    for (int i = 0; i < sources->count; i++)
        if (strcmp(sources->at[i].name.text, name->text) == 0)
            return &sources->at[i];
    return NULL;
}

static void note_source(MidiInputs *self, const char *api, const DeviceName *name) {
    MidiInput *vacant = NULL;
    for (MidiInput *input = self->inputs; input < self->inputs + COUNT_OF(self->inputs); input++) {
        if (input->api == api && strcmp(input->name.text, name->text) == 0)
            return;
        vacant = vacant || input->api ? vacant : input;
    }
    if (vacant)
        *vacant = (MidiInput){.api = api, .name = *name, .port.spare = vacant->port.spare};
}

static void keep_connected(MidiInputs *self, MidiInput *input) {
    unsigned polls = input->polls++;
    const char *name = input->name.text;
    if (input->port.handle) {
        bool due = polls <= LAST_RECONNECT_POLL && (polls & (polls - 1)) == 0; /* ever rarer */
        if (due && !atomic_load(&input->port.heard)) {
            watchdog_enter(WATCHDOG_USUAL_S);
            midi_port_reconnect(&input->port, name);
            watchdog_leave();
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

static void forget(MidiInputs *self, MidiInput *input, const char *why) {
    bool was_open = input->port.handle;
    close_port(self, &input->port);
    if (was_open)
        self->say("'%s' %s; its keys and pedals are released", input->name.text, why);
    input->api = NULL;
}

static AlsaCoverage coverage_now(const MidiInputs *self) {
    int opened = 0;
    int refused = 0;
    for (int i = 0; i < COUNT_OF(self->inputs); i++) {
        const MidiInput *input = &self->inputs[i];
        bool on_alsa = input->api && strcmp(input->api, JACK_API) != 0;
        opened += on_alsa && input->port.handle;
        refused += on_alsa && !input->port.handle;
    }
    return alsa_coverage(&self->apis, opened, refused);
}

static void find_sources(const MidiPort *offered, MidiSources *sources) {
    sources->count = 0;
    if (!offered->handle)
        return;
    watchdog_enter(WATCHDOG_USUAL_S);
    midi_port_sources(offered, sources);
    watchdog_leave();
}

static void poll_api(MidiInputs *self, const char *api, const MidiPort *offered) {
    MidiSources sources;
    find_sources(offered, &sources);
    AlsaCoverage alsa = coverage_now(self);
    for (int i = 0; i < sources.count; i++)
        if (is_wanted(&self->choice, api, alsa, &sources.at[i]))
            note_source(self, api, &sources.at[i].name);
    for (MidiInput *input = self->inputs; input < self->inputs + COUNT_OF(self->inputs); input++) {
        if (input->api != api)
            continue;
        const MidiSource *source = find_source(&sources, &input->name);
        if (source && is_wanted(&self->choice, api, alsa, source))
            keep_connected(self, input);
        else
            forget(self, input, source ? "is now left out" : "has gone");
    }
}

static void leave_server(MidiInputs *self, const char *api, MidiPort *offered) {
    for (MidiInput *input = self->inputs; input < self->inputs + COUNT_OF(self->inputs); input++) {
        if (input->api == api)
            forget(self, input, "has gone with its server");
        watchdog_enter(WATCHDOG_USUAL_S);
        midi_port_drop_spare(&input->port);
        watchdog_leave();
    }
    free_port(self, offered);
}

void midi_inputs_poll(MidiInputs *self) {
    bool retry = ++self->polls % RETRY_POLLS == 0;
    for (int i = 0; i < self->apis.count; i++) {
        const char *api = self->apis.names[i];
        MidiPort *offered = &self->offered[i];
        if (jack_server_has_ended(offered->jack))
            leave_server(self, api, offered);
        else if (offered->handle || (retry && open_port(self, offered, api, NULL)))
            poll_api(self, api, offered);
    }
}

int midi_inputs_count(const MidiInputs *self) {
    int count = 0;
    for (int i = 0; i < COUNT_OF(self->inputs); i++)
        count += self->inputs[i].port.handle != NULL;
    return count;
}

void midi_inputs_list(const MidiInputs *self,
                      void (*visit)(void *context, const char *name, bool listen), void *context) {
    AlsaCoverage alsa = coverage_now(self);
    for (int i = 0; i < self->apis.count; i++) {
        const char *api = self->apis.names[i];
        MidiSources sources;
        find_sources(&self->offered[i], &sources);
        for (const MidiSource *source = sources.at; source < sources.at + sources.count; source++) {
            bool wanted = is_wanted(&self->choice, api, alsa, source);
            if (wanted || (source->name.text[0] && !is_copy(source->name.text, alsa)))
                visit(context, name_of_keyboard(api, source->name.text).text, wanted);
        }
    }
}

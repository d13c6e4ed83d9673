/* Which sources the piano listens to when ALSA and JACK are both there. The build machine has no
 * ALSA sequencer, so this file stands in for live/midi_port.c. */
#include "live/midi_inputs.h"
#include "support/check.h"
#include "support/perform.h"

#define PIANO "P-125:P-125 MIDI 1 20:0"
#define THROUGH "Midi Through:Midi Through Port-0 14:0"
#define SERVERS_COPY "system:midi_capture_1"
#define BRIDGES_COPY "Midi-Bridge:P-125:(capture_0) P-125 MIDI 1"

typedef struct {
    const char *api, *name;
    bool is_busy;
    bool is_heard;
} MockPort;

static MockPort *machine; /* ends with an empty source */
static char alsa_handle, jack_handle;

ApiList midi_apis(void) {
    return (ApiList){{"alsa", "jack"}, 2};
}

bool midi_api_survives(const char *api, Error *error) {
    (void)api, (void)error;
    return true;
}

bool midi_port_offer(MidiPort *port, const char *api, MidiQueue *queue) {
    port->handle = (void *)(strcmp(api, "alsa") == 0 ? &alsa_handle : &jack_handle);
    port->queue = queue;
    return true;
}

void midi_port_sources(const MidiPort *port, MidiSources *sources) {
    const char *api = (void *)port->handle == &alsa_handle ? "alsa" : "jack";
    *sources = (MidiSources){0};
    for (const MockPort *source = machine; source->name; source++)
        if (strcmp(source->api, api) == 0)
            memcpy(&sources->at[sources->count++], source->name, strlen(source->name));
}

bool midi_port_listen(MidiPort *port, const char *api, const char *name, MidiQueue *queue) {
    const MockPort *source = machine;
    while (strcmp(source->name, name) != 0)
        source++;
    return !source->is_busy && midi_port_offer(port, api, queue);
}

void midi_port_reconnect(MidiPort *port, const char *source) {
    (void)port, (void)source;
}

void midi_port_close(MidiPort *port) {
    port->handle = NULL;
}

void midi_port_drop_spare(MidiPort *port) {
    port->spare = NULL;
}

void midi_port_free(MidiPort *port) {
    midi_port_close(port);
}

PRINTF_LIKE(1) static void say_nothing(const char *format, ...) {
    (void)format;
}

static bool is_heard(const MidiInputs *inputs, const char *name) {
    for (int i = 0; i < COUNT_OF(inputs->inputs); i++)
        if (inputs->inputs[i].port.handle && strcmp(inputs->inputs[i].name.text, name) == 0)
            return true;
    return false;
}

/* Polls each of the machines in turn, as if keyboards came and went between them. */
static void check_heard(MidiChoice choice, MockPort *const *machines) {
    Processor *processor = must(calloc(1, sizeof *processor));
    MidiInputs *inputs = must(calloc(1, sizeof *inputs));
    assert_true(processor_init(processor, piano_with(""), NULL, NULL, NULL));
    assert_true(midi_inputs_open(inputs, choice, processor, say_nothing, NULL));
    for (; *machines; machines++) {
        machine = *machines;
        midi_inputs_poll(inputs);
        for (const MockPort *source = machine; source->name; source++)
            if (is_heard(inputs, source->name) != source->is_heard)
                fail_msg("'%s' is %s", source->name, source->is_heard ? "left out" : "heard");
    }
    midi_inputs_close(inputs);
    modalpiano_destroy(processor->piano);
    processor_free(processor);
    free(processor);
    free(inputs);
}
#define CHECK_HEARD(choice, ...) check_heard(choice, (MockPort *const[]){__VA_ARGS__, NULL})

static const MidiChoice ALL = {0};

TEST(a_keyboard_is_heard_once_when_jack_copies_alsa) {
    MockPort sources[] = {{"alsa", THROUGH},
                          {"alsa", PIANO, .is_heard = true},
                          {"jack", SERVERS_COPY},
                          {"jack", BRIDGES_COPY},
                          {0}};
    CHECK_HEARD(ALL, sources);
    sources[0].is_heard = true;
    MidiChoice named = {.names = {"p-125", "through"}, .name_count = 2};
    CHECK_HEARD(named, sources);
}

TEST(jacks_copy_is_heard_when_alsa_is_not_in_use) {
    MockPort sources[] = {{"alsa", PIANO}, {"jack", BRIDGES_COPY, .is_heard = true}, {0}};
    CHECK_HEARD((MidiChoice){.api = "jack"}, sources);
}

TEST(a_keyboard_that_jack_holds_raw_is_heard_through_jack) {
    MockPort held[] = {{"alsa", PIANO, .is_busy = true},
                       {"alsa", "VMPK Output:out 128:0", .is_heard = true},
                       {"jack", SERVERS_COPY, .is_heard = true},
                       {"jack", "a2j:VMPK Output [128] (capture): out"},
                       {0}};
    MockPort unlisted[] = {{"alsa", THROUGH}, {"jack", SERVERS_COPY, .is_heard = true}, {0}};
    MockPort freed[] = {{"alsa", PIANO, .is_heard = true}, {"jack", SERVERS_COPY}, {0}};
    CHECK_HEARD(ALL, held, unlisted, freed);
}

TEST(a_workstation_is_heard_only_by_name) {
    MockPort sources[] = {{"alsa", "rosegarden:out 1 - General MIDI Device 129:3"},
                          {"jack", "ardour:MIDI Clock out"},
                          {"jack", "ardour:MMC out"},
                          {"jack", "ardour:Bass/midi_out 1"},
                          {0}};
    CHECK_HEARD(ALL, sources);
    sources[3].is_heard = true;
    MidiChoice named = {.names = {"bass"}, .name_count = 1};
    CHECK_HEARD(named, sources);
}

TEST(a_keyboard_keeps_its_name_when_it_is_plugged_in_again) {
    static const char *const cases[][3] = {
        {"alsa", "Digital Piano:Digital Piano MIDI 1 24:0", "Digital Piano:Digital Piano MIDI 1"},
        {"alsa", "Keystation 88:Keystation 88 MIDI 2 128:1", "Keystation 88:Keystation 88 MIDI 2"},
        {"jack", "a2j:FP-10 [20] (capture): FP-10 MIDI 1", "a2j:FP-10 (capture): FP-10 MIDI 1"},
        {"jack", "Midi-Bridge:FP-10 3:(capture_0) MIDI 1", "Midi-Bridge:FP-10:(capture_0) MIDI 1"},
        {"jack", "system:midi_capture_1", "system:midi_capture_1"},
        {"winmm", "2- Keystation 88 1", "Keystation 88"},
    };
    for (int i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(name_of_keyboard(cases[i][0], cases[i][1]).text, cases[i][2]);
}

RUN_TESTS(CASE(a_keyboard_keeps_its_name_when_it_is_plugged_in_again),
          CASE(a_keyboard_is_heard_once_when_jack_copies_alsa),
          CASE(jacks_copy_is_heard_when_alsa_is_not_in_use),
          CASE(a_keyboard_that_jack_holds_raw_is_heard_through_jack),
          CASE(a_workstation_is_heard_only_by_name))

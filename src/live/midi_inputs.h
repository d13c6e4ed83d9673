/* Follows the keyboards as they come and go. RtMidi gives no notice of either, so this compares
 * names at each poll. For the main thread. */
#pragma once

#include "live/midi_port.h"
#include "live/processor.h"

/* Tells the user something, in one line. */
typedef void Logger(const char *format, ...) PRINTF_LIKE(1);

typedef struct {
    const char *api;                   /* NULL for all that are there, or NO_API */
    const char *names[MAX_MIDI_NAMES]; /* parts of the sources' names; none for every keyboard */
    int name_count;
    KeyboardChoices keyboards; /* these overrule the names */
} MidiChoice;

typedef struct {
    const char *api; /* NULL in a free place */
    DeviceName name;
    MidiPort port;  /* closed if it could not be opened */
    unsigned polls; /* since it appeared */
} MidiInput;

/* Starts as zeros. */
typedef struct {
    MidiChoice choice;
    Processor *processor;
    Logger *say;
    ApiList apis;               /* those that were there at the start */
    MidiPort offered[MAX_APIS]; /* one for each of them; closed while its server is away */
    unsigned polls;
    MidiInput inputs[MAX_MIDI_SOURCES];
} MidiInputs;

/* Fails only for a sound system that was asked for. midi_inputs_close() is safe after that. */
bool midi_inputs_open(MidiInputs *inputs, MidiChoice choice, Processor *processor, Logger *say,
                      Error *error);
void midi_inputs_close(MidiInputs *inputs);

/* Opens the keyboards that have come, and releases those that have gone or lost their server. */
void midi_inputs_poll(MidiInputs *inputs);

int midi_inputs_count(const MidiInputs *inputs);

/* Calls `visit` for each source that could be chosen. */
void midi_inputs_list(const MidiInputs *inputs,
                      void (*visit)(void *context, const char *name, bool listen), void *context);

/* How much of the machine's MIDI is heard without JACK's copies of the hardware's ports. */
typedef enum {
    ALSA_UNUSED,
    ALSA_INCOMPLETE, /* it gives no keyboard, or one is busy, as when `jackd -X raw` holds it */
    ALSA_COMPLETE,
} AlsaCoverage;

/* From the numbers of ALSA's wanted sources that opened and that refused. */
AlsaCoverage alsa_coverage(const ApiList *apis, int opened, int refused);

bool midi_choice_wants(const MidiChoice *choice, AlsaCoverage alsa, const MidiSource *source);

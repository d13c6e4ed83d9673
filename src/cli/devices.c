/* modalpiano devices */
#include "cli/cli.h"
#include "live/audio_devices.h"
#include "live/guard.h"
#include "live/midi_inputs.h"

#include <stdio.h>

static void list_outputs(void) {
    puts("Audio outputs (--audio-api, --device):");
    ApiList apis = audio_apis();
    int total = 0;
    for (int i = 0; i < apis.count; i++) {
        AudioDevices devices;
        guard_enter(GUARD_OPENING_S);
        struct rtaudio *handle = audio_api_open(apis.names[i]);
        audio_devices_list(handle, &devices);
        audio_api_close(handle);
        guard_leave();
        for (const AudioDevice *device = devices.at; device < devices.at + devices.count; device++)
            printf("%c %-6s %s (%d channels, %d Hz)\n", total++ ? ' ' : '*', apis.names[i],
                   device->name.text, device->channels, device->rate_hz);
    }
    if (total == 0)
        puts("  none found; connect a sound card, or start JACK, PipeWire or PulseAudio");
}

static void list_inputs(void) {
    puts("MIDI inputs (--midi-api, --midi-in):");
    ApiList apis = midi_apis();
    ApiList present = {0};
    MidiPort ports[MAX_APIS] = {0};
    guard_enter(GUARD_OPENING_S);
    for (int i = 0; i < apis.count; i++)
        if (midi_port_offer(&ports[present.count], apis.names[i], NULL))
            api_list_add(&present, apis.names[i]);
    guard_leave();

    int total = 0;
    for (int i = 0; i < present.count; i++) {
        MidiSources sources;
        guard_enter(GUARD_USUAL_S);
        midi_port_sources(&ports[i], &sources);
        midi_port_close(&ports[i]);
        guard_leave();
        total += sources.count;
        for (const DeviceName *name = sources.at; name < sources.at + sources.count; name++)
            printf("%c %-6s %s\n",
                   midi_choice_wants(&(MidiChoice){0}, &present, name->text) ? '*' : ' ',
                   present.names[i], name->text);
    }
    if (total == 0)
        puts(present.count ? "  none found; plug in a keyboard"
                           : "  none found; there is neither an ALSA sequencer nor a JACK server");
}

static int give_up(void *context, const Error *error) {
    (void)context;
    return cli_fail(error);
}

static int run(int argc, char **argv) {
    if (argc > 1) {
        cli_say("devices takes no arguments, but got '%s'", argv[1]);
        return EXIT_USAGE;
    }
    Error error;
    if (!guard_start(give_up, NULL, false, &error))
        return cli_fail(&error);
    list_outputs();
    list_inputs();
    guard_stop();
    return EXIT_DONE;
}

const Command COMMAND_DEVICES = {
    "devices",
    "list the audio outputs and MIDI inputs",
    "usage: modalpiano devices\n\n"
    "Lists the audio outputs and MIDI inputs. A star marks those that 'modalpiano play' takes\n"
    "when it is given no options.\n",
    run,
};

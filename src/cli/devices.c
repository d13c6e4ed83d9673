/* modalpiano devices */
#include "cli/cli.h"
#include "live/audio_devices.h"
#include "live/midi_inputs.h"
#include "live/watchdog.h"
#include "platform/program.h"

#include <stdio.h>
#include <string.h>

static void list_outputs(void) {
    puts("Audio outputs (--audio-api, --device):");
    ApiList apis = audio_apis();
    int total = 0;
    for (int i = 0; i < apis.count; i++) {
        AudioDevices devices;
        Error fault;
        if (!audio_devices_probe(apis.names[i], &devices, &fault)) {
            cli_say("%s", fault.message);
            continue;
        }
        for (int n = 0; n < devices.count; n++) {
            const AudioDevice *device = &devices.at[n];
            printf("%c %-6s %s (%d channel%s, %d Hz)\n", total++ ? ' ' : '*', apis.names[i],
                   device->name.text, device->channels, device->channels > 1 ? "s" : "",
                   device->rate_hz);
        }
    }
    if (total == 0)
        printf("  none found; %s\n", ADVICE.no_output);
}

static bool can_listen(const char *api, const MidiSource *source) {
    MidiPort port = {0};
    watchdog_enter(WATCHDOG_OPENING_S);
    bool opened = midi_port_listen(&port, api, source->name.text, NULL);
    midi_port_free(&port);
    watchdog_leave();
    return opened;
}

static void list_inputs(void) {
    puts("MIDI inputs (--midi-api, --midi-in):");
    ApiList apis = midi_apis();
    ApiList present = {0};
    MidiPort ports[MAX_APIS] = {0};
    for (int i = 0; i < apis.count; i++) {
        Error fault;
        if (!midi_api_survives(apis.names[i], &fault)) {
            cli_say("%s", fault.message);
            continue;
        }
        watchdog_enter(WATCHDOG_OPENING_S);
        if (midi_port_offer(&ports[present.count], apis.names[i], NULL))
            api_list_add(&present, apis.names[i]);
        watchdog_leave();
    }

    int total = 0;
    int opened = 0; /* These two count ALSA's sources, which come first. */
    int refused = 0;
    for (int i = 0; i < present.count; i++) {
        MidiSources sources;
        watchdog_enter(WATCHDOG_USUAL_S);
        midi_port_sources(&ports[i], &sources);
        midi_port_free(&ports[i]);
        watchdog_leave();
        total += sources.count;
        AlsaCoverage alsa = alsa_coverage(&present, opened, refused);
        for (const MidiSource *source = sources.at; source < sources.at + sources.count; source++) {
            bool taken = midi_choice_wants(&(MidiChoice){0}, alsa, source);
            if (taken && strcmp(present.names[i], JACK_API) != 0) {
                taken = can_listen(present.names[i], source);
                opened += taken;
                refused += !taken;
            }
            printf("%c %-6s %s\n", taken ? '*' : ' ', present.names[i], source->name.text);
        }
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
    if (!watchdog_start(give_up, NULL, false, &error))
        return cli_fail(&error);
    list_outputs();
    list_inputs();
    watchdog_stop();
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

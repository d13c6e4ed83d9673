/* modalpiano play */
#include "cli/notices.h"
#include "cli/progress.h"
#include "desktop/desktop.h"
#include "live/session.h"
#include "live/watchdog.h"
#include "panel/panel.h"
#include "platform/program.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    OPTION_AUDIO_API = OPTION_COMMAND,
    OPTION_DEVICE,
    OPTION_MIDI_API,
    OPTION_MIDI_IN,
    OPTION_LOOP,
    OPTION_BUFFER,
    OPTION_RECORD,
    OPTION_VERBOSE,
    OPTION_PANEL,
    OPTION_DESKTOP,
};

typedef struct {
    PianoOptions piano;
    SessionOptions session;
    const char **inputs;
    int input_count;
    bool loop;
    bool verbose;
    bool panel;
    int panel_port;
    bool port_may_follow; /* the last word was a bare --panel */
    bool on_desktop;
    Desktop desktop;
    Song *panel_song;    /* for the panel's player, so that the piano stays when it ends; or NULL */
    OutputChoice output; /* holds the names that were recalled */
    Error forgotten;     /* why the piano is not as it was left, or no cause */
} Options;

static bool read_text(const char *option, const char *value, const char **text, Error *error) {
    *text = value;
    return value[0] || FAIL(error, ARGUMENT, "%s needs a value", option);
}

static bool read_option(void *context, int code, const char *value, Error *error) {
    Options *options = context;
    AudioChoice *audio = &options->session.audio;
    MidiChoice *midi = &options->session.midi;
    if (code == OPERAND && options->port_may_follow && !value[strspn(value, "0123456789")])
        code = OPTION_PANEL;
    options->port_may_follow = code == OPTION_PANEL && !value;
    switch (code) {
    case OPTION_PANEL:
        options->panel = true;
        options->panel_port = PANEL_DEFAULT_PORT;
        return !value ||
               cli_whole_number("--panel", value, 0, UINT16_MAX, &options->panel_port, error);
    case OPTION_DESKTOP:
        options->on_desktop = options->panel = true;
        return true;
    case OPERAND:
        options->inputs[options->input_count++] = value;
        return true;
    case OPTION_LOOP:
        options->loop = true;
        return true;
    case OPTION_AUDIO_API:
        return read_text("--audio-api", value, &audio->api, error);
    case OPTION_DEVICE:
        return read_text("--device", value, &audio->device, error);
    case OPTION_MIDI_API:
        return read_text("--midi-api", value, &midi->api, error);
    case OPTION_MIDI_IN:
        if (midi->name_count == MAX_MIDI_NAMES)
            return FAIL(error, ARGUMENT, "--midi-in can be given %d times", MAX_MIDI_NAMES);
        return read_text("--midi-in", value, &midi->names[midi->name_count++], error);
    case 'r':
        return cli_whole_number("--rate", value, LOWEST_RATE_HZ, HIGHEST_RATE_HZ, &audio->rate_hz,
                                error);
    case OPTION_BUFFER:
        return cli_whole_number("--buffer", value, SHORTEST_PERIOD_FRAMES, LONGEST_PERIOD_FRAMES,
                                &audio->period_frames, error);
    case OPTION_RECORD:
        return read_text("--record", value, &options->session.record, error);
    case OPTION_VERBOSE:
        options->verbose = true;
        return true;
    default:
        return piano_options_read(&options->piano, code, value, error);
    }
}

static bool check_distinct(const char *a, const char *b, Error *error) {
    return !a || !b || (strcmp(a, b) != 0 && !file_same(a, b)) ||
           FAIL(error, ARGUMENT, "%s would be overwritten; choose another output", a);
}

/* What the command line leaves open is as it was last left. */
static void recall(Options *options) {
    const DesktopSettings *settings = &options->desktop.settings;
    desktop_recall(&options->desktop, &options->forgotten);
    if (!options->piano.preset)
        options->piano.loaded = desktop_recall_preset(&options->desktop, &options->forgotten);
    AudioChoice *audio = &options->session.audio;
    options->output = settings->output;
    if (!audio->api && !audio->device) {
        audio->api = options->output.api[0] ? options->output.api : NULL;
        audio->device = options->output.device.text[0] ? options->output.device.text : NULL;
    }
    if (!audio->period_frames)
        audio->period_frames = options->output.period_frames;
    if (options->session.midi.name_count == 0)
        options->session.midi.keyboards = settings->keyboards;
}

static bool read_options(int argc, char **argv, Options *options, Error *error) {
    static const struct option known[] = {
        {"audio-api", required_argument, NULL, OPTION_AUDIO_API},
        {"device", required_argument, NULL, OPTION_DEVICE},
        {"midi-api", required_argument, NULL, OPTION_MIDI_API},
        {"midi-in", required_argument, NULL, OPTION_MIDI_IN},
        {"rate", required_argument, NULL, 'r'},
        {"loop", no_argument, NULL, OPTION_LOOP},
        {"buffer", required_argument, NULL, OPTION_BUFFER},
        {"record", required_argument, NULL, OPTION_RECORD},
        {"verbose", no_argument, NULL, OPTION_VERBOSE},
        {"panel", optional_argument, NULL, OPTION_PANEL},
        {"desktop", no_argument, NULL, OPTION_DESKTOP},
        PIANO_OPTIONS,
        {0},
    };
    if (!cli_parse(argc, argv, known, read_option, options, error))
        return false;
    SessionOptions *session = &options->session;
    session->save_preset = options->piano.save_preset;
    session->persevere = options->on_desktop;
    if (options->on_desktop)
        recall(options);
    if (options->loop && options->input_count == 0)
        return FAIL(error, ARGUMENT, "--loop needs a MIDI file: modalpiano play IN.mid --loop");
    for (int i = 0; i < options->input_count; i++)
        if (!check_distinct(options->inputs[i], session->record, error) ||
            !check_distinct(options->inputs[i], session->save_preset, error))
            return false;
    return check_distinct(session->record, session->save_preset, error) &&
           piano_options_prepare(&options->piano, error) &&
           check_distinct(measurement_path(options->piano.loaded->files[FILE_BOARD]),
                          session->record, error) &&
           check_distinct(measurement_path(options->piano.loaded->files[FILE_ROOM]),
                          session->record, error);
}

PRINTF_LIKE(1) static void say(const char *format, ...) {
    char line[2 * sizeof(Error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    status_line_clear();
    cli_say("%s", line);
}

PRINTF_LIKE(1) static void say_nothing(const char *format, ...) {
    (void)format;
}

typedef struct {
    Session session;
    Panel *panel; /* or NULL */
    int status;   /* what the program will end with */
    bool told_voicing[PARAM_COUNT];
} Performance;

/* Keeps what was played. `failure` is NULL after a good end. */
static int conclude(void *context, const Error *failure) {
    Performance *performance = context;
    status_line_clear();
    if (failure && performance->status == EXIT_DONE)
        performance->status = cli_fail(failure);
    if (!session_finish(&performance->session))
        performance->status = EXIT_FAILED;
    return performance->status;
}

static void show_panel(int port, bool in_browser) {
    char url[32];
    snprintf(url, sizeof url, "http://127.0.0.1:%d/", port);
    say("the panel is at %s", url);
    if (in_browser && !browser_open(url))
        say("cannot start a browser; open that address in one");
}

/* Shows the panel of a piano that runs already, if one has that port. Files that were meant for
 * this one are then a failure. */
static bool show_other_panel(const Options *options, int port, Error *error) {
    if (port == 0 || !panel_is_at(port))
        return false;
    say("a piano is running already");
    show_panel(port, true);
    if (options->input_count > 0 || options->session.record)
        error_set(error, MODALPIANO_ERROR_SYSTEM,
                  "nothing was played or recorded; drop the file on that panel, or quit it first");
    return true;
}

/* On the desktop any port will do. False, mostly with no cause, if another's panel was shown. */
static bool open_panel(const Options *options, Performance *performance, Error *error) {
    *error = (Error){0};
    if (!options->panel)
        return true;
    if (!options->on_desktop)
        return (performance->panel = panel_open(options->panel_port, error));
    return !show_other_panel(options, options->desktop.settings.port, error) &&
           ((performance->panel = panel_open(options->panel_port, NULL)) ||
            (!show_other_panel(options, options->panel_port, error) &&
             (performance->panel = panel_open(0, error))));
}

static bool open_session(const Options *options, Performance *performance, Error *error) {
    if (!session_open(&performance->session, options->session, error))
        return false;
    if (performance->panel)
        panel_find_outputs(performance->panel, &performance->session);
    return true;
}

static void keep_desktop(Options *options, Session *session, int port) {
    Error error;
    if (!options->on_desktop || desktop_keep(&options->desktop, session, port, &error))
        return;
    error_prefix(&error, "the piano will not start as it is now");
    say("%s", error.message);
    session->trouble = error;
}

/* Takes over what `song` holds. */
static bool hand_to_player(Remote *remote, Song *song, const char *path, Error *error) {
    Song *own = malloc(sizeof *own);
    if (!own)
        return error_no_memory(error);
    *own = *song;
    *song = (Song){0};
    mutex_lock(&remote->mutex);
    remote_play_song(remote, own, file_name(path), 0);
    mutex_unlock(&remote->mutex);
    return true;
}

static bool start_panel(Options *options, Performance *performance, Error *error) {
    Session *session = &performance->session;
    if (!performance->panel)
        return true;
    if (options->forgotten.cause) {
        error_prefix(&options->forgotten, "the piano is not as it was left");
        say("%s", options->forgotten.message);
        session->trouble = session->trouble.cause ? session->trouble : options->forgotten;
    }
    if (options->panel_song &&
        !hand_to_player(&session->processor.remote, options->panel_song, options->inputs[0], error))
        return false;
    if (!panel_start(performance->panel, session, options->on_desktop, error))
        return false;
    keep_desktop(options, session, panel_port(performance->panel));
    show_panel(panel_port(performance->panel), options->on_desktop);
    return true;
}

/* Names each of several files as it starts. `named` counts them. */
static void follow_files(const Options *options, Performance *performance, unsigned *named) {
    unsigned ended = atomic_load(&performance->session.processor.player.songs_ended);
    for (; options->input_count > 1 && *named <= ended; ++*named)
        say("playing %s", options->inputs[*named % options->input_count]);
}

static bool play_until_stopped(Options *options, Performance *performance, Error *error) {
    Session *session = &performance->session;
    modalpiano *piano = session->processor.piano;
    bool quiet = options->piano.quiet;
    unsigned named = 0;
    bool told = quiet; /* at once, for the player whose keyboard is on the drum channel */
    while (!signals_caught() && !atomic_load(&session->processor.ended)) {
        if (!session_poll(session, error))
            return false;
        if (performance->panel && !panel_poll(performance->panel, session))
            break;
        if (performance->panel)
            keep_desktop(options, session, panel_port(performance->panel));
        if (!told && atomic_load(&piano->status.drum_notes) > 0) {
            say("notes on a drum channel are left out; '--channels all' plays them");
            told = true;
        }
        if (!quiet) {
            follow_files(options, performance, &named);
            notices_say_voicing(piano, performance->told_voicing, NULL);
            status_line_show(&session->processor);
        }
        clock_sleep_s(SESSION_POLL_S);
    }
    return true;
}

static int perform(Options *options, Performance *performance) {
    Session *session = &performance->session;
    Error error;
    signals_catch();
    if (!watchdog_start(conclude, performance, options->verbose, &error))
        return cli_fail(&error);
    modalpiano *piano = NULL;
    bool ok = open_panel(options, performance, &error) &&
              open_session(options, performance, &error) &&
              (piano = piano_options_create(&options->piano, session->stream.rate_hz,
                                            MODALPIANO_LIVE, &error)) &&
              session_start(session, piano, &error) && start_panel(options, performance, &error) &&
              play_until_stopped(options, performance, &error);
    int status = conclude(performance, ok || !error.cause ? NULL : &error);
    if (session->started)
        keep_desktop(options, session, 0);
    panel_close(performance->panel);
    session_close(session);
    watchdog_stop();
    if (ok && !options->piano.quiet) {
        notices_say_voicing(piano, performance->told_voicing, NULL);
        notices_say_unplayed(piano, NULL);
        notices_say_overload(&piano->output.limiter, piano->output.overs, true, piano->rate_hz,
                             NULL);
        notices_say_ending(session->processor.player.skipped_s, NULL);
    }
    modalpiano_destroy(piano);
    return status;
}

/* Links the songs in the order of play. A file that fails does not stop the others: it is taken
 * off the inputs, and the result is false. */
static bool load_songs(Options *options, Song *songs) {
    int named = options->input_count;
    int count = 0;
    for (int i = 0; i < named; i++) {
        Error error;
        if (notices_load_song(&options->piano, options->inputs[i], 0, &songs[count], &error)) {
            options->inputs[count++] = options->inputs[i];
        } else {
            cli_fail(&error);
            song_free(&songs[count]);
        }
    }
    for (int i = 0; i < count; i++)
        songs[i].next = i + 1 < count || options->loop ? &songs[(i + 1) % count] : NULL;
    options->input_count = count;
    if (options->on_desktop && count == 1 && !options->loop)
        options->panel_song = songs;
    else if (count > 0)
        options->session.song = songs;
    return count == named;
}

static int run(int argc, char **argv) {
    Options options = {.inputs = calloc(argc, sizeof(char *)), .panel_port = PANEL_DEFAULT_PORT};
    Song *songs = calloc(argc, sizeof *songs);
    Performance *performance = memory_aligned(sizeof *performance);
    Error error;
    int status = EXIT_FAILED;
    if (options.inputs && songs && performance ? read_options(argc, argv, &options, &error)
                                               : error_no_memory(&error)) {
        options.session.inform = options.piano.quiet ? say_nothing : say;
        options.session.complain = say;
        bool loaded = load_songs(&options, songs);
        if (loaded || options.input_count > 0)
            status = perform(&options, performance);
        if (!loaded && status == EXIT_DONE)
            status = EXIT_FAILED;
        for (int i = 0; i < options.input_count; i++)
            song_free(&songs[i]);
    } else {
        status = cli_fail(&error);
    }
    piano_options_free(&options.piano);
    desktop_free(&options.desktop);
    memory_free(performance);
    free(songs);
    free(options.inputs);
    return status;
}

const Command COMMAND_PLAY = {
    "play",
    "play live from MIDI keyboards, or play MIDI files",
    "usage: modalpiano play [IN.mid...] [options]\n\n"
    "Plays until Ctrl-C, or until the last file's sound has died. 'modalpiano devices' lists the "
    "names.\n\n"
    "  --loop               play the files again and again\n"
    "  --audio-api NAME     jack, pulse or alsa; on Windows, wasapi (default: the first that\n"
    "                       works), or none to run on a clock with no sound card\n"
    "  --device NAME        the output with this in its name (default: the system's)\n"
    "  --midi-api NAME      alsa, jack or none; on Windows, winmm (default: all that are there)\n"
    "  --midi-in NAME       only keyboards with this in their name, or none; repeat it for more\n"
    "  -r, --rate HZ        22050 to 192000 (default: the output's own)\n"
    "  --buffer FRAMES      the period, 16 to 8192 (default: 128); JACK has its own,\n"
    "                       unless it is PipeWire\n"
    "  --record FILE        write what is played to a .mid, .wav, .flac, .ogg, .mp3 or .raw\n"
    "  --panel [PORT]       serve the voicing panel to a browser on this computer (default: port\n"
    "                       8088; 0 takes any free one)\n"
    "  --desktop            as the menu entry does: start as it was last left, and open the panel\n"
    "  --verbose            let the sound system print its own messages\n" PIANO_OPTIONS_HELP,
    run,
};

/* modalpiano render */
#include "base/maths.h"
#include "base/thread.h"
#include "cli/piano_options.h"
#include "cli/progress.h"
#include "engine/player.h"
#include "io/audio_file.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

enum { OPTION_RATE = OPTION_COMMAND, OPTION_BITS, OPTION_TAIL, OPTION_NORMALIZE };
enum { DEFAULT_RATE_HZ = 48000, CHUNK_FRAMES = 8192 };
#define LONGEST_CHOSEN_TAIL_S 600.0
#define NORMALIZED_PEAK_DB (-1.0)

typedef struct {
    PianoOptions piano;
    const char *input;
    char output[PATH_MAX];
    AudioFormat format;
    double tail_s; /* negative: until the sound has died */
    bool normalize;
} Options;

static bool read_bits(const char *value, SampleBits *bits, Error *error) {
    *bits = strcmp(value, "16") == 0      ? BITS_16
            : strcmp(value, "24") == 0    ? BITS_24
            : strcmp(value, "float") == 0 ? BITS_FLOAT
                                          : BITS_DEFAULT;
    return *bits != BITS_DEFAULT ||
           FAIL(error, ARGUMENT, "--bits must be 16, 24 or float, not '%s'", value);
}

static bool read_option(void *context, int code, const char *value, Error *error) {
    Options *options = context;
    switch (code) {
    case OPERAND:
        if (options->input)
            return FAIL(error, ARGUMENT, "unexpected '%s'; name the output with -o", value);
        options->input = value;
        return true;
    case 'o':
        snprintf(options->output, sizeof options->output, "%s", value);
        return value[0] || FAIL(error, ARGUMENT, "-o needs a file name");
    case OPTION_RATE:
        return cli_whole_number("--rate", value, LOWEST_RATE_HZ, HIGHEST_RATE_HZ,
                                &options->format.rate_hz, error);
    case OPTION_BITS:
        return read_bits(value, &options->format.bits, error);
    case OPTION_TAIL:
        return cli_number("--tail", value, 0, LONGEST_CHOSEN_TAIL_S, &options->tail_s, error);
    case OPTION_NORMALIZE:
        options->normalize = true;
        return true;
    default:
        return piano_options_read(&options->piano, code, value, error);
    }
}

static bool read_options(int argc, char **argv, Options *options, Error *error) {
    static const struct option known[] = {
        {"output", required_argument, NULL, 'o'},
        {"rate", required_argument, NULL, OPTION_RATE},
        {"bits", required_argument, NULL, OPTION_BITS},
        {"tail", required_argument, NULL, OPTION_TAIL},
        {"normalize", no_argument, NULL, OPTION_NORMALIZE},
        PIANO_OPTIONS,
        {0},
    };
    if (!cli_parse(argc, argv, known, read_option, options, error))
        return false;
    if (!options->input)
        return FAIL(error, ARGUMENT, "name a MIDI file: modalpiano render IN.mid [-o OUT.wav]");
    if (!options->output[0]) {
        const char *name = file_name(options->input);
        const char *dot = strrchr(name, '.');
        int length = (int)(dot ? (size_t)(dot - name) : strlen(name));
        snprintf(options->output, sizeof options->output, "%.*s.wav", length, name);
    }
    const char *saved = options->piano.save_preset;
    if (file_same(options->input, options->output) || (saved && file_same(options->input, saved)))
        return FAIL(error, ARGUMENT, "%s would be overwritten; choose another output",
                    options->input);
    if (options->normalize)
        return piano_options_read(&options->piano, OPTION_SET, "output.limiter=0", error);
    return true;
}

/* One run through the song. */
typedef struct {
    AudioFile *file; /* or NULL, only to find the peak */
    float gain;
    float peak; /* after the gain */
    uint64_t frames;
} Take;

static void apply_gain(Take *take, float *samples, size_t frames) {
    float peak = take->peak;
    for (size_t n = 0; n < frames; n++) {
        samples[n] *= take->gain;
        peak = fabsf(samples[n]) > peak ? fabsf(samples[n]) : peak;
    }
    take->peak = peak;
}

static bool play(const Options *options, const Song *song, Take *take, Error *error) {
    double rate_hz = options->format.rate_hz;
    modalpiano *piano = piano_options_create(&options->piano, rate_hz, MODALPIANO_OFFLINE, error);
    if (!piano)
        return false;
    Player player = player_make(song, rate_hz, options->tail_s);
    Progress progress = progress_make(!options->piano.quiet);
    float left[CHUNK_FRAMES];
    float right[CHUNK_FRAMES];
    bool ok = true;
    for (size_t frames;
         ok && (frames = player_render(&player, piano, left, right, CHUNK_FRAMES));) {
        apply_gain(take, left, frames);
        apply_gain(take, right, frames);
        ok = !take->file || audio_file_write(take->file, left, right, frames, error);
        if (cli_stop_signal())
            ok = FAIL(error, SYSTEM, "interrupted; %s was not written", options->output);
        progress_show(&progress, take->file ? file_name(options->output) : "finding the peak",
                      (double)player.frame / (double)(player.song_frames + 1));
    }
    progress_clear(&progress);
    take->frames = player.frame;
    if (ok && take->file && options->piano.save_preset)
        ok = modalpiano_save_preset(piano, options->piano.save_preset, error);
    modalpiano_destroy(piano);
    return ok;
}

/* A render is the same every time, so playing it twice needs neither memory nor a scratch file. */
static bool find_gain(const Options *options, const Song *song, float *gain, Error *error) {
    Take rehearsal = {.gain = 1};
    if (options->normalize && !play(options, song, &rehearsal, error))
        return false;
    *gain = rehearsal.peak > 0 ? (float)db_to_gain(NORMALIZED_PEAK_DB) / rehearsal.peak : 1;
    return true;
}

static void summarize(const Options *options, const Take *take, double elapsed_s) {
    double duration_s = (double)take->frames / options->format.rate_hz;
    long tenths = lround(duration_s * 10);
    char peak[32] = "silent";
    if (take->peak > 0)
        snprintf(peak, sizeof peak, "peak %.1f dBFS", gain_to_db(take->peak));
    cli_say("wrote %s: %ld:%04.1f at %d Hz, %s, %.0f times real time", options->output,
            tenths / 600, (double)(tenths % 600) / 10, options->format.rate_hz, peak,
            duration_s / elapsed_s);
}

static bool render(const Options *options, const Song *song, Error *error) {
    double start_s = clock_now_s();
    AudioFormat format = options->format;
    format.longest_s = song->duration_s + (options->tail_s < 0 ? LONGEST_TAIL_S : options->tail_s);
    Take take = {.file = audio_file_create(options->output, format, error)};
    if (!take.file)
        return false;
    if (!find_gain(options, song, &take.gain, error) || !play(options, song, &take, error)) {
        audio_file_abandon(take.file);
        return false;
    }
    if (!audio_file_finish(take.file, error))
        return false;
    if (options->piano.quiet)
        return true;
    if (song->warning[0])
        cli_say("warning: %s: %s", options->input, song->warning);
    summarize(options, &take, clock_now_s() - start_s);
    return true;
}

static int run(int argc, char **argv) {
    Options options = {.format.rate_hz = DEFAULT_RATE_HZ, .tail_s = -1};
    Error error;
    if (!read_options(argc, argv, &options, &error))
        return cli_fail(&error);
    Song song;
    bool ok = song_load(options.input, &song, &error);
    cli_catch_signals();
    ok = ok && render(&options, &song, &error);
    song_free(&song);
    int status = ok ? EXIT_DONE : cli_fail(&error);
    if (!ok && cli_stop_signal()) { /* so that a shell's loop over files stops too */
        signal(cli_stop_signal(), SIG_DFL);
        raise(cli_stop_signal());
    }
    return status;
}

const Command COMMAND_RENDER = {
    "render",
    "turn a MIDI file into a sound file",
    "usage: modalpiano render IN.mid [-o OUT.wav] [options]\n\n"
    "  -o, --output FILE    .wav, .flac, .ogg or .mp3 (default: IN.wav in this folder)\n"
    "  --rate HZ            22050 to 192000 (default: 48000)\n"
    "  --bits 16|24|float   sample size of WAV and FLAC (default: 24); 16 is dithered\n"
    "  --tail SECONDS       time after the file's end (default: until the sound dies, up to 30)\n"
    "  --normalize          put the peak at -1 dBFS, with no limiter\n" PIANO_OPTIONS_HELP,
    run,
};

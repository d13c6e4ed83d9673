#include "cli/render_file.h"

#include "base/maths.h"
#include "base/text.h"
#include "cli/cli.h"
#include "cli/notices.h"
#include "cli/progress.h"
#include "engine/player.h"
#include "io/audio_file.h"
#include "platform/program.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define NORMALIZED_PEAK_DB (-1.0)

typedef struct {
    const RenderOptions *options;
    const char *input, *output; /* as messages name them */
    Song song;
    double lead_in_s; /* played before the start and not kept, so that earlier notes ring on */
} Job;

/* One run through the song. */
typedef struct {
    AudioFile *file; /* or NULL, only to find the peak */
    float gain;
    Overs overs; /* after the gain */
    uint64_t frames;
    uint64_t audible_frames; /* up to the last that is */
} Take;

/* Leaves a mono sound in `left`. */
static void finish_frames(Take *take, bool mono, float *left, float *right, size_t frames) {
    size_t audible = frames;
    while (audible > 0 && fabsf(left[audible - 1]) < AUDIBLE_LEVEL &&
           fabsf(right[audible - 1]) < AUDIBLE_LEVEL)
        audible--;
    if (audible > 0)
        take->audible_frames = take->frames + audible;
    for (size_t n = 0; (mono || take->gain != 1) && n < frames; n++) {
        left[n] = take->gain * (mono ? (left[n] + right[n]) / 2 : left[n]);
        right[n] *= take->gain;
    }
    overs_count(&take->overs, left, frames);
    overs_count(&take->overs, right, mono ? 0 : frames);
    take->frames += frames;
}

static void say_notices(const Job *job, const Take *take, const Player *player, modalpiano *piano) {
    notices_say_voicing(piano, (bool[PARAM_COUNT]){0}, job->input);
    notices_say_unplayed(piano, job->input);
    notices_say_overload(&piano->output.limiter, take->overs,
                         job->options->format.bits != BITS_FLOAT, player->rate_hz, job->input);
    notices_say_ending(player->skipped_s, job->input);
    double silence_s = (double)(take->frames - take->audible_frames) / player->rate_hz;
    if (take->audible_frames > 0 && silence_s > LONGEST_SILENCE_S + fmax(job->options->tail_s, 1))
        cli_say("%s ends with %.0f s of silence; --duration shortens it", job->output, silence_s);
}

static Player player_of(const Job *job) {
    Player player = player_make(&job->song, job->options->format.rate_hz, job->options->tail_s);
    player_keep(&player, job->lead_in_s, job->options->duration_s);
    return player;
}

static bool play(const Job *job, Take *take, Error *error) {
    const PianoOptions *options = &job->options->piano;
    Player player = player_of(job);
    modalpiano *piano = piano_options_create(options, player.rate_hz, MODALPIANO_OFFLINE, error);
    if (!piano)
        return false;
    Progress progress = progress_make(!options->quiet);
    double end_frame = fmin((double)player.song_frames, (double)player.last_frame) + 1;
    float left[BATCH_FRAMES];
    float right[BATCH_FRAMES];
    bool ok = true;
    while (ok && player.frame < player.last_frame) {
        uint64_t early = player.frame < player.first_frame ? player.first_frame - player.frame : 0;
        size_t frames = BATCH_FRAMES - player.frame % BATCH_FRAMES;
        frames = player_render(&player, piano, left, right,
                               early > 0 && early < frames ? early : frames);
        if (early > 0) { /* the lead-in is neither written nor reported */
            frames = 0;
            piano->output.limiter.highest = piano->output.limiter.peak;
            piano->output.limiter.heavy_frames = 0;
        }
        finish_frames(take, job->options->format.mono, left, right, frames);
        ok = !take->file || audio_file_write(take->file, left, right, frames, error);
        if (signals_caught())
            ok = FAIL(error, SYSTEM, "interrupted; %s was not written", job->output);
        progress_show(&progress, take->file ? file_name(job->output) : "finding the peak",
                      (double)player.frame / end_frame);
    }
    progress_clear(&progress);
    if (ok && take->file && !options->quiet)
        say_notices(job, take, &player, piano);
    if (ok && take->file && options->save_preset)
        ok = modalpiano_save_preset(piano, options->save_preset, error);
    modalpiano_destroy(piano);
    return ok;
}

/* A render is the same every time, so playing it twice needs neither memory nor a scratch file. */
static bool find_gain(const Job *job, float *gain, Error *error) {
    Take rehearsal = {.gain = 1};
    if (job->options->normalize && !play(job, &rehearsal, error))
        return false;
    float peak = rehearsal.overs.peak;
    *gain = peak > 0 ? (float)db_to_gain(NORMALIZED_PEAK_DB) / peak : 1;
    return true;
}

/* A raw file has no header, so its reader must be told what is in it. */
static const char *raw_samples(const Job *job) {
    static const char *const names[] = {[BITS_DEFAULT] = ", signed 16-bit little-endian",
                                        [BITS_16] = ", signed 16-bit little-endian",
                                        [BITS_24] = ", signed 24-bit little-endian",
                                        [BITS_FLOAT] = ", 32-bit float little-endian"};
    const AudioFormat *format = &job->options->format;
    const char *extension = format->extension ? format->extension : file_extension(job->output);
    return text_same_word(extension, "raw") ? names[format->bits] : "";
}

static void summarize(const Job *job, const Take *take, double elapsed_s) {
    int rate_hz = job->options->format.rate_hz;
    double duration_s = (double)take->frames / rate_hz;
    long tenths = lround(duration_s * 10);
    char peak[32] = "silent";
    if (take->overs.peak > 0)
        snprintf(peak, sizeof peak, "peak %.1f dBFS", gain_to_db(take->overs.peak));
    cli_say("wrote %s: %ld:%04.1f at %d Hz%s%s, %s, %.0f times real time", job->output,
            tenths / 600, (double)(tenths % 600) / 10, rate_hz,
            job->options->format.mono ? ", mono" : "", raw_samples(job), peak,
            duration_s / elapsed_s);
}

static bool cut_song(Job *job, Error *error) {
    const RenderOptions *options = job->options;
    if (options->start_s > 0 && options->start_s >= job->song.duration_s)
        return FAIL(error, ARGUMENT, "--start is past the end of %s, which lasts %.1f s",
                    job->input, job->song.duration_s);
    job->lead_in_s = fmin(options->start_s / options->speed, LONGEST_TAIL_S);
    song_excerpt(&job->song, fmax(options->start_s - LONGEST_TAIL_S * options->speed, 0),
                 options->speed);
    return fmin(job->song.duration_s, options->duration_s) <= SONG_MAX_HOURS * 3600.0 ||
           FAIL(error, ARGUMENT, "at this speed %s lasts longer than the limit of %d hours",
                job->input, SONG_MAX_HOURS);
}

static bool write_output(const Job *job, const char *path, Error *error) {
    double start_s = clock_now_s();
    Player player = player_of(job);
    AudioFormat format = job->options->format;
    format.longest_s = (double)(player.last_frame - player.first_frame) / player.rate_hz;
    Take take = {.file = audio_file_create(path, format, error)};
    if (!take.file)
        return false;
    if (!find_gain(job, &take.gain, error) || !play(job, &take, error)) {
        audio_file_abandon(take.file);
        return false;
    }
    if (!audio_file_finish(take.file, error))
        return false;
    if (!job->options->piano.quiet)
        summarize(job, &take, clock_now_s() - start_s);
    return true;
}

bool render_file(const RenderOptions *options, const char *input, const char *output,
                 Error *error) {
    Job job = {.options = options,
               .input = strcmp(input, "-") == 0 ? STANDARD_INPUT : input,
               .output = strcmp(output, "-") == 0 ? STANDARD_OUTPUT : output};
    bool ok = notices_load_song(&options->piano, input, options->start_s, &job.song, error) &&
              cut_song(&job, error);
    signals_catch();
    ok = ok && write_output(&job, output, error);
    song_free(&job.song);
    return ok;
}

static bool is_stream(const char *path) {
    return strcmp(path, "-") == 0;
}

static bool is_folder(const char *path) {
    return path_kind(path) == PATH_FOLDER;
}

static bool has_folder(const RenderPaths *paths) {
    return paths->output && !is_stream(paths->output) &&
           (paths->count > 1 || !*file_name(paths->output) || is_folder(paths->output));
}

OutputPath render_paths_output(const RenderPaths *paths, int index) {
    OutputPath path;
    const char *input = paths->inputs[index];
    if (!has_folder(paths) && (paths->output || is_stream(input))) {
        snprintf(path.text, sizeof path.text, "%s", paths->output ? paths->output : "-");
        return path;
    }
    const char *folder = paths->output ? paths->output : "";
    const char *name = is_stream(input) ? "stdin" : file_name(input);
    /* The dot in a name such as "Op. 27 No. 2" starts no extension. */
    bool extended = cli_is_midi_name(name) || audio_file_knows(file_extension(name));
    const char *dot = extended ? strrchr(name, '.') : NULL;
    snprintf(path.text, sizeof path.text, "%s%s%.*s.%s", folder, *file_name(folder) ? "/" : "",
             (int)(dot ? (size_t)(dot - name) : strlen(name)), name, paths->extension);
    return path;
}

/* The shell may have opened a stream on the very file. */
static bool check_spared(const char *input, const char *output, Error *error) {
    const char *read = input && is_stream(input) ? STDIN_PATH : input;
    if (!read || !output || path_kind(read) != PATH_FILE ||
        !file_same(read, is_stream(output) ? STDOUT_PATH : output))
        return true;
    return FAIL(error, ARGUMENT, "%s would be overwritten; choose another output",
                is_stream(input) ? output : input);
}

static bool is_same_path(const char *a, const char *b) {
    return strcmp(a, b) == 0 || file_same(a, b);
}

static bool check_output(const RenderPaths *paths, int index, const char *saved, Error *error) {
    OutputPath output = render_paths_output(paths, index);
    if (is_stream(output.text) && paths->count > 1)
        return FAIL(error, ARGUMENT,
                    "several files cannot go to standard output; give -o a folder");
    if (is_stream(output.text) && is_terminal(stdout))
        return FAIL(error, ARGUMENT, "standard output is a terminal; name a file with -o");
    if (saved && (is_same_path(saved, output.text)))
        return FAIL(error, ARGUMENT, "the sound and the preset would both be written to %s", saved);
    for (int other = 0; other < paths->count; other++) {
        if (!check_spared(paths->inputs[other], output.text, error))
            return false;
        if (other < index && is_same_path(render_paths_output(paths, other).text, output.text))
            return FAIL(error, ARGUMENT, "%s and %s would both be written to %s",
                        paths->inputs[other], paths->inputs[index], output.text);
    }
    return check_spared(paths->inputs[index], saved, error);
}

/* Makes the folders above it too. */
static bool make_folder(const char *folder, Error *error) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/", folder);
    for (char *slash = path + path_root_length(path); *slash; slash++) {
        if (!path_is_separator(*slash))
            continue;
        *slash = '\0';
        if (!is_folder(path) && !folder_make(path, false) && errno != EEXIST)
            return file_cannot("make the folder", path, error);
        *slash = '/';
    }
    return is_folder(folder) || FAIL(error, FILE, "%s is not a folder", folder);
}

bool render_paths_prepare(const RenderPaths *paths, const char *const *kept, int kept_count,
                          const char *saved, Error *error) {
    if (has_folder(paths) && !is_folder(paths->output) &&
        audio_file_knows(file_extension(paths->output)))
        return FAIL(error, ARGUMENT, "with several files, -o names a folder, not '%s'",
                    paths->output);
    for (int i = 0; i < paths->count; i++) {
        if (!check_output(paths, i, saved, error))
            return false;
        for (int k = 0; k < kept_count; k++)
            if (!check_spared(kept[k], render_paths_output(paths, i).text, error))
                return false;
    }
    return !has_folder(paths) || make_folder(paths->output, error);
}

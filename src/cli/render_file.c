#include "cli/render_file.h"

#include "base/maths.h"
#include "base/thread.h"
#include "cli/progress.h"
#include "cli/unplayed.h"
#include "engine/player.h"

#include <stdio.h>
#include <string.h>

enum { CHUNK_FRAMES = 8192 };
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
    float peak; /* after the gain */
    uint64_t frames;
    Unplayed unplayed;
} Take;

static void apply_gain(Take *take, float *samples, size_t frames) {
    float peak = take->peak;
    for (size_t n = 0; n < frames; n++) {
        samples[n] *= take->gain;
        peak = fabsf(samples[n]) > peak ? fabsf(samples[n]) : peak;
    }
    take->peak = peak;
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
    float left[CHUNK_FRAMES];
    float right[CHUNK_FRAMES];
    bool ok = true;
    while (ok && player.frame < player.last_frame) {
        uint64_t early = player.frame < player.first_frame ? player.first_frame - player.frame : 0;
        size_t frames = player_render(&player, piano, left, right,
                                      early > 0 && early < CHUNK_FRAMES ? early : CHUNK_FRAMES);
        frames = early > 0 ? 0 : frames;
        apply_gain(take, left, frames);
        apply_gain(take, right, frames);
        take->frames += frames;
        ok = !take->file || audio_file_write(take->file, left, right, frames, error);
        if (cli_stop_signal())
            ok = FAIL(error, SYSTEM, "interrupted; %s was not written", job->output);
        progress_show(&progress, take->file ? file_name(job->output) : "finding the peak",
                      (double)player.frame / end_frame);
    }
    progress_clear(&progress);
    take->unplayed = unplayed_of(piano);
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
    *gain = rehearsal.peak > 0 ? (float)db_to_gain(NORMALIZED_PEAK_DB) / rehearsal.peak : 1;
    return true;
}

static void summarize(const Job *job, const Take *take, double elapsed_s) {
    if (job->song.warning[0])
        cli_say("warning: %s: %s", job->input, job->song.warning);
    unplayed_say(take->unplayed, job->input);
    int rate_hz = job->options->format.rate_hz;
    double duration_s = (double)take->frames / rate_hz;
    long tenths = lround(duration_s * 10);
    char peak[32] = "silent";
    if (take->peak > 0)
        snprintf(peak, sizeof peak, "peak %.1f dBFS", gain_to_db(take->peak));
    cli_say("wrote %s: %ld:%04.1f at %d Hz, %s, %.0f times real time", job->output, tenths / 600,
            (double)(tenths % 600) / 10, rate_hz, peak, duration_s / elapsed_s);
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
    bool ok = song_load(input, &job.song, error) && cut_song(&job, error);
    cli_catch_signals();
    ok = ok && write_output(&job, output, error);
    song_free(&job.song);
    return ok;
}

#include "live/session.h"

#include "base/text.h"
#include "live/save_as_new.h"
#include "platform/program.h"
#include "platform/system.h"

#include <math.h>
#include <stdio.h>

#define SETTLING_S 0.1 /* of sound, before the output knows its own latency */
#define MOST_RESTARTS 3.0
#define RESTART_MEMORY_S 2.0 /* of good running, to forget one */

static OutputChoice output_choice(const char *api, const char *device, int period_frames) {
    OutputChoice output = {.period_frames = period_frames};
    snprintf(output.api, sizeof output.api, "%s", api ? api : "");
    snprintf(output.device.text, sizeof output.device.text, "%s", device ? device : "");
    return output;
}

static bool open_anew(Session *self, AudioChoice choice, Error *error) {
    audio_stream_close(&self->stream);
    memset(&self->stream, 0, sizeof self->stream);
    return audio_stream_open(&self->stream, choice, error);
}

/* The length of a message without its remedy, which is for someone at the command line. */
static int cause_length(const Error *error) {
    const char *remedy = strstr(error->message, "; ");
    return (int)(remedy ? (size_t)(remedy - error->message) : strlen(error->message));
}

static void note_trouble(Session *self, const Error *failure) {
    error_set(&self->trouble, MODALPIANO_ERROR_SYSTEM, "%.*s, so the piano %s",
              cause_length(failure), failure->message,
              self->stream.api ? "plays on another output" : "is silent");
    self->options.complain("%s", self->trouble.message);
}

bool session_open(Session *self, SessionOptions options, Error *error) {
    AudioChoice audio = options.audio;
    memory_keep_freed();
    self->options = options;
    self->chosen = output_choice(audio.api, audio.device, audio.period_frames);
    if (audio_stream_open(&self->stream, audio, error))
        return true;
    if (!options.persevere)
        return false;
    AudioChoice any = {NULL, NULL, audio.rate_hz, audio.period_frames};
    AudioChoice none = {NO_API, NULL, audio.rate_hz, audio.period_frames};
    if (!((audio.api || audio.device) && open_anew(self, any, NULL)))
        open_anew(self, none, NULL);
    note_trouble(self, error);
    return true;
}

/* The stream keeps pointers into `output`. */
static bool play_on(Session *self, const OutputChoice *output, Error *error) {
    int rate_hz = (int)self->processor.piano->rate_hz;
    AudioChoice choice = {output->api[0] ? output->api : NULL,
                          output->device.text[0] ? output->device.text : NULL, rate_hz,
                          output->period_frames};
    bool opened = open_anew(self, choice, error);
    if (self->stream.rate_hz != 0 && self->stream.rate_hz != rate_hz)
        return FAIL(error, SYSTEM, "'%s' runs at %d Hz, and the piano was started at %d",
                    self->stream.device.text, self->stream.rate_hz, rate_hz);
    self->restarts = 0;
    self->memory_locked = priority_lock_memory(); /* A fork leaves every page to fault again. */
    return opened && audio_stream_start(&self->stream, &self->processor, error);
}

static bool play_silently(Session *self, const Error *failure, Error *error) {
    self->playing = output_choice(NO_API, NULL, self->chosen.period_frames);
    if (!play_on(self, &self->playing, error))
        return false;
    note_trouble(self, failure);
    return true;
}

static void announce_output(Session *self) {
    AudioStream *stream = &self->stream;
    if (stream->passed_over.cause)
        self->options.inform("%s (using %s instead)", stream->passed_over.message, stream->api);
    stream->passed_over = (Error){0};
    double settled_s = clock_now_s() + SETTLING_S;
    while (clock_now_s() < settled_s)
        clock_sleep_s(settled_s - clock_now_s());
    if (stream->api)
        self->options.inform("playing on '%s' (%s) at %d Hz, %d frames a period; latency %.1f ms",
                             stream->device.text, stream->api, stream->rate_hz,
                             stream->period_frames, 1000 * audio_stream_latency_s(stream));
    else
        self->options.inform("playing on no device at %d Hz, %d frames a period; latency %.1f ms",
                             stream->rate_hz, stream->period_frames,
                             1000 * audio_stream_latency_s(stream));
}

static void announce_other_rate(const Session *self) {
    int wanted_hz = self->options.audio.rate_hz;
    if (wanted_hz && wanted_hz != self->stream.rate_hz)
        self->options.complain("'%s' cannot run at %d Hz, so the piano runs at %d Hz",
                               self->stream.device.text, wanted_hz, self->stream.rate_hz);
}

static void announce_refusals(const Session *self) {
    const OutputMonitor *monitor = &self->stream.monitor;
    bool ordinary = atomic_load(&monitor->callbacks) > 0 && !atomic_load(&monitor->realtime);
    if (!ordinary && self->memory_locked)
        return;
    self->options.inform("going on without %s%s%s; if the sound drops out, %s",
                         ordinary ? "real-time priority" : "",
                         ordinary && !self->memory_locked ? " or " : "",
                         self->memory_locked ? "" : "locked memory", ADVICE.no_priority);
}

static void announce_no_keyboard(const Session *self) {
    const SessionOptions *options = &self->options;
    if (midi_inputs_count(&self->inputs) > 0 || (options->song && options->midi.name_count == 0))
        return;
    if (self->inputs.apis.count > 0)
        options->inform("no %s yet; %s",
                        options->midi.name_count ? "keyboard matches --midi-in" : "keyboard",
                        ADVICE.no_keyboard);
    else if (!options->midi.api)
        options->inform("no keyboard can be heard, since there is neither an ALSA sequencer nor a "
                        "JACK server; try 'modprobe snd-seq', or start JACK");
}

/* `failure` is the output's. It becomes `error` if no other sound system takes over. */
static bool fall_back(Session *self, const Error *failure, Error *error) {
    if (!audio_stream_fall_back(&self->stream, failure))
        return self->options.persevere ? play_silently(self, failure, error)
                                       : FAIL(error, SYSTEM, "%s", failure->message);
    self->restarts = 0;
    self->memory_locked = priority_lock_memory(); /* A fork leaves every page to fault again. */
    return true;
}

static bool is_midi_file(const char *path) {
    return text_same_word(file_extension(path), "mid") ||
           text_same_word(file_extension(path), "midi");
}

static bool start_recording(Session *self, Error *error) {
    const SessionOptions *options = &self->options;
    if (is_midi_file(options->record))
        return file_check_writable(options->record, error) &&
               ((self->midi_recording = midi_writer_create(self->stream.rate_hz)) ||
                error_no_memory(error));
    bool one_song = options->song && !options->song->next;
    AudioFormat format = {.rate_hz = self->stream.rate_hz,
                          .longest_s =
                              one_song ? options->song->duration_s + LONGEST_TAIL_S : INFINITY};
    return (self->recorder = recorder_start(options->record, format, error));
}

bool session_start(Session *self, modalpiano *piano, Error *error) {
    const SessionOptions *options = &self->options;
    if (options->record && !start_recording(self, error))
        return false;
    self->processor.remote.recording = self->midi_recording;
    if (!processor_init(&self->processor, piano, options->song, self->recorder, error) ||
        !midi_inputs_open(&self->inputs, options->midi, &self->processor, options->inform, error))
        return false;
    self->memory_locked = priority_lock_memory();
    Error failure;
    if (!audio_stream_start(&self->stream, &self->processor, &failure) &&
        !fall_back(self, &failure, error))
        return false;
    self->started = true;
    announce_other_rate(self);
    announce_output(self);
    announce_refusals(self);
    midi_inputs_poll(&self->inputs);
    announce_no_keyboard(self);
    return true;
}

static bool restart(Session *self, StreamHealth health, Error *error) {
    AudioStream *stream = &self->stream;
    DeviceName device = stream->device;
    bool has_played = atomic_load(&stream->monitor.callbacks) > 0;
    if (health == STREAM_RATE_CHANGED)
        return FAIL(error, SYSTEM, "the %s output '%s' no longer runs at %d Hz; play again",
                    stream->api, device.text, stream->rate_hz);
    if (self->restarts >= MOST_RESTARTS)
        return FAIL(error, SYSTEM, "the %s output '%s' %s; choose another with --device",
                    stream->api, device.text,
                    health == STREAM_RACING ? "does not keep time"
                    : has_played            ? "keeps stopping"
                                            : "takes no sound");
    self->restarts += has_played ? 1 : MOST_RESTARTS; /* One that never played gets one more try. */
    if (health == STREAM_LOST || !audio_stream_restart(stream))
        return FAIL(error, SYSTEM,
                    "lost the %s output '%s'; start its server or plug it in again, then play",
                    stream->api, device.text);
    self->options.inform("the output stopped or changed, and was opened again");
    return true;
}

static bool keep_stream_going(Session *self, Error *error) {
    StreamHealth health = audio_stream_check(&self->stream, SESSION_POLL_S);
    if (health == STREAM_WELL) {
        if (self->stream.silent_s == 0)
            self->restarts = fmax(0, self->restarts - SESSION_POLL_S / RESTART_MEMORY_S);
        return true;
    }
    Error failure;
    if (!restart(self, health, &failure) && !fall_back(self, &failure, error))
        return false;
    atomic_fetch_add(&self->processor.dropouts, 1);
    announce_output(self);
    return true;
}

OutputChoice session_output(const Session *self) {
    const AudioStream *stream = &self->stream;
    return output_choice(stream->api ? stream->api : NO_API,
                         stream->api ? stream->device.text : NULL, stream->choice.period_frames);
}

/* Plays on `output`, or failing that goes back to the former one. */
static bool move_to(Session *self, const OutputChoice *output, Error *error) {
    OutputChoice former = session_output(self);
    Error failure;
    self->playing = *output;
    if (play_on(self, &self->playing, &failure)) {
        announce_output(self);
        return true;
    }
    int rate_hz = self->stream.rate_hz;
    bool for_next_start = self->options.persevere && rate_hz >= LOWEST_RATE_HZ &&
                          rate_hz <= HIGHEST_RATE_HZ && rate_hz != self->processor.piano->rate_hz;
    if (for_next_start)
        self->chosen = *output;
    self->playing = former;
    Error loss;
    bool back = play_on(self, &self->playing, &loss);
    if (!back)
        play_silently(self, &loss, NULL);
    return FAIL(error, SYSTEM, "%.*s; %s", cause_length(&failure), failure.message,
                for_next_start ? "quit and start the piano again to play on it"
                : back         ? "the output stays as it was"
                               : "the former output is lost too");
}

bool session_choose_period(Session *self, int period_frames, Error *error) {
    OutputChoice output = session_output(self);
    output.period_frames = period_frames;
    if (!move_to(self, &output, error))
        return false;
    self->chosen.period_frames = period_frames;
    return true;
}

bool session_choose_output(Session *self, const OutputChoice *output, Error *error) {
    ApiList apis = audio_apis();
    if (!api_list_narrow(&apis, output->api[0] ? output->api : NULL, "the sound system", error) ||
        !move_to(self, output, error))
        return false;
    self->chosen = *output;
    self->trouble = (Error){0};
    return true;
}

void session_find_outputs(Session *self, const char *api, AudioDevices *devices) {
    Error error;
    if (!audio_devices_probe(api, devices, &error))
        self->options.complain("%s", error.message);
    if (self->started)
        self->memory_locked = priority_lock_memory();
}

static bool save_preset(Session *self) {
    const char *chosen = self->options.save_preset;
    Path path;
    Error error;
    bool saved = chosen ? modalpiano_save_preset(self->processor.piano, chosen, &error)
                        : save_as_new(self->processor.piano, &path, &error);
    if (!saved) {
        self->options.complain("%s", error.message);
        return false;
    }
    snprintf(self->saved_as.text, sizeof self->saved_as.text, "%s", chosen ? chosen : path.text);
    self->options.inform("saved the preset as %s", self->saved_as.text);
    return true;
}

/* Whether the player has pressed the controller that saves, since the last call. */
static bool save_is_wanted(Session *self) {
    unsigned before = self->saves;
    self->saves = calibrator_status(&self->processor.piano->calibrator).save_requests;
    return self->saves != before;
}

bool session_poll(Session *self, Error *error) {
    if (!keep_stream_going(self, error))
        return false;
    midi_inputs_poll(&self->inputs);
    mutex_lock(&self->processor.remote.mutex);
    remote_poll(&self->processor.remote);
    mutex_unlock(&self->processor.remote.mutex);
    if (save_is_wanted(self))
        save_preset(self);
    if (self->recorder && !self->recorder_failed && recorder_failure(self->recorder)) {
        self->recorder_failed = true;
        self->options.complain("the recording has stopped: %s",
                               recorder_failure(self->recorder)->message);
    }
    return true;
}

static bool finish_recording(const Session *self) {
    const SessionOptions *options = &self->options;
    RecordedTime time;
    Error error;
    if (!recorder_finish(self->recorder, &time, &error)) {
        options->complain("%s", error.message);
        return false;
    }
    if (time.written_s > 0)
        options->inform("wrote %s: %.1f s", options->record, time.written_s);
    if (time.lost_s > 0)
        options->complain("%s lacks %.1f s, because the disk was too slow", options->record,
                          time.lost_s);
    return time.lost_s == 0;
}

static bool finish_midi_recording(Session *self) {
    const SessionOptions *options = &self->options;
    Remote *remote = &self->processor.remote;
    mutex_lock(&remote->mutex);
    remote_poll(remote);
    remote->recording = NULL;
    uint64_t frame = remote->frame;
    mutex_unlock(&remote->mutex);
    unsigned notes = self->midi_recording->notes;
    if (notes == 0) {
        options->inform("no note was played, so %s was not written", options->record);
        return true;
    }
    FileContent file = {0};
    Error error;
    bool written = midi_writer_finish(self->midi_recording, frame, &file, &error) &&
                   file_write(options->record, file.data, file.size, &error);
    free(file.data);
    if (!written) {
        options->complain("%s", error.message);
        return false;
    }
    options->inform("wrote %s: %u note%s", options->record, notes, notes > 1 ? "s" : "");
    unsigned lost = atomic_load(&self->processor.deck.status.lost_events);
    if (lost > 0)
        options->complain("%s lacks up to %u messages, which came too fast", options->record, lost);
    return lost == 0;
}

bool session_finish(Session *self) {
    if (self->finished)
        return true;
    self->finished = true;
    if (self->started)
        processor_end(&self->processor);
    bool ok = !self->recorder || finish_recording(self);
    if (!self->started)
        return ok;
    if (self->midi_recording)
        ok = finish_midi_recording(self);
    if (self->options.save_preset || save_is_wanted(self))
        ok = save_preset(self) && ok;
    unsigned dropouts = processor_dropouts(&self->processor);
    if (dropouts > 0 && atomic_load(&self->processor.ended)) /* a lost output has its own message */
        self->options.inform("%u dropout%s; a longer period gives fewer", dropouts,
                             dropouts > 1 ? "s" : "");
    return ok;
}

void session_close(Session *self) {
    audio_stream_close(&self->stream);
    midi_inputs_close(&self->inputs);
    recorder_free(self->recorder);
    midi_writer_free(self->midi_recording);
    processor_free(&self->processor);
}

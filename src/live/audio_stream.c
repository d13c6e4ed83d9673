#include "live/audio_stream.h"

#include "base/maths.h"
#include "live/watchdog.h"
#include "platform/program.h"

#include <rtaudio_c.h>
#include <stdio.h>
#include <string.h>

#define CLIENT_NAME "modalpiano"
#define STALL_S 0.5       /* beyond two periods */
#define FIRST_STALL_S 3.0 /* a sleeping device takes time to wake */
#define PULSE_BUFFER_S 0.02
enum { USUAL_RATE_HZ = 48000, USUAL_PERIOD_FRAMES = 128, CARD_PERIODS = 3 };

static int fill_period(void *out, void *in, unsigned frames, double time_s,
                       rtaudio_stream_status_t status, void *context) {
    (void)in, (void)time_s;
    AudioStream *stream = context;
    float *left = out;
    float *right = stream->mono_right ? stream->mono_right : left + frames;
    output_monitor_run(&stream->monitor, left, right, frames,
                       status & RTAUDIO_STATUS_OUTPUT_UNDERFLOW);
    for (unsigned n = 0; stream->mono_right && n < frames; n++)
        left[n] = (left[n] + right[n]) / 2;
    return 0;
}

static bool is_api(const AudioStream *stream, const char *api) {
    return stream->api && strcmp(stream->api, api) == 0;
}

/* Without a count, PulseAudio would buffer two seconds. */
static int periods_buffered(const AudioStream *stream) {
    double periods = PULSE_BUFFER_S * stream->rate_hz / stream->period_frames;
    return max_int(CARD_PERIODS, is_api(stream, "pulse") ? (int)ceil(periods) : 0);
}

static bool cannot(const char *verb, const AudioStream *stream, Error *error) {
    const char *reason = rtaudio_error(stream->handle);
    reason = reason ? reason : "no reason was given";
    const char *after_function = strstr(reason, ": ");
    reason = after_function ? after_function + 2 : reason;
    return FAIL(error, SYSTEM, "cannot %s the %s output '%s' at %d Hz: %.*s", verb, stream->api,
                stream->device.text, stream->rate_hz,
                min_int((int)strcspn(reason, "\n"), MAX_NAME_LENGTH - 1), reason);
}

static bool is_playable(int rate_hz) {
    return rate_hz >= LOWEST_RATE_HZ && rate_hz <= HIGHEST_RATE_HZ;
}

static bool open_device(AudioStream *stream, const AudioDevice *device, AudioChoice choice,
                        Error *error) {
    bool playable = is_playable(device->rate_hz);
    stream->device = device->name;
    stream->rate_hz = choice.rate_hz ? choice.rate_hz : playable ? device->rate_hz : USUAL_RATE_HZ;
    stream->period_frames = choice.period_frames ? choice.period_frames : USUAL_PERIOD_FRAMES;
    if (stream->jack && stream->rate_hz != device->rate_hz) {
        int wanted_hz = stream->rate_hz;
        stream->rate_hz = device->rate_hz;
        return FAIL(error, SYSTEM, "JACK runs at %d Hz, not %d; %s", device->rate_hz, wanted_hz,
                    playable ? "leave out --rate" : "start it at that rate");
    }

    rtaudio_stream_parameters_t output = {.device_id = device->id,
                                          .num_channels = min_int(device->channels, CHANNELS)};
    rtaudio_stream_options_t options = {.flags = RTAUDIO_FLAGS_NONINTERLEAVED,
                                        .num_buffers = periods_buffered(stream),
                                        .name = CLIENT_NAME};
    unsigned frames = stream->period_frames;
    rtaudio_open_stream(stream->handle, &output, NULL, RTAUDIO_FORMAT_FLOAT32, stream->rate_hz,
                        &frames, fill_period, stream, &options, NULL);
    if (!rtaudio_is_stream_open(stream->handle))
        return cannot("open", stream, error);

    /* A card takes the nearest period and rate that it has, and does not complain. */
    stream->period_frames = (int)frames;
    stream->rate_hz = (int)rtaudio_get_stream_sample_rate(stream->handle);
    if (!is_playable(stream->rate_hz))
        return FAIL(error, SYSTEM,
                    "the %s output '%s' runs at %d Hz, and the piano at %d to %d; choose another "
                    "with --device",
                    stream->api, stream->device.text, stream->rate_hz, LOWEST_RATE_HZ,
                    HIGHEST_RATE_HZ);
    return device->channels >= CHANNELS || (stream->mono_right = memory_floats(frames)) ||
           error_no_memory(error);
}

/* The next three need the watchdog. With no such server or device, `error` stays as it is. */

static bool open_output(AudioStream *stream, AudioChoice choice, Error *error) {
    if (stream->jack)
        jack_server_publish_period(stream->jack);
    stream->handle = audio_api_open(stream->api);
    AudioDevices devices;
    audio_devices_list(stream->handle, stream->jack, &devices);
    const AudioDevice *device = audio_devices_find(&devices, choice.device);
    /* RtAudio loses a JACK client whose name, as a regular expression, does not match itself. */
    if (stream->jack && !choice.device) {
        DeviceName speakers = jack_server_default_output(stream->jack);
        if (speakers.text[0] && !(device && strcmp(device->name.text, speakers.text) == 0))
            return FAIL(error, SYSTEM,
                        "cannot reach the jack output '%s' by that name; rename it, or choose "
                        "another with --device",
                        speakers.text);
    }
    return device && open_device(stream, device, choice, error);
}

static void close_output(AudioStream *stream) {
    if (stream->jack)
        jack_await_notifications();
    audio_api_close(stream->handle);
    memory_free(stream->mono_right);
    stream->handle = NULL;
    stream->mono_right = NULL;
}

static bool open_api(AudioStream *stream, Error *error) {
    if (is_api(stream, JACK_API)) {
        if (!(stream->jack = jack_server_open()))
            return false;
        int frames = stream->choice.period_frames;
        jack_server_hold_period(stream->jack, frames ? frames : USUAL_PERIOD_FRAMES, frames != 0);
    }
    return open_output(stream, stream->choice, error);
}

/* It leaves PipeWire's period alone, since other programs would hear each change. */
static void rehearse_api(void *context) {
    AudioStream *stream = context;
    stream->jack = is_api(stream, JACK_API) ? jack_server_open() : NULL;
    open_output(stream, stream->choice, NULL);
    close_output(stream);
    jack_server_close(stream->jack);
}

/* If several fail, the best one's reason is the one to keep. */
static bool open_next_api(AudioStream *stream) {
    while (stream->apis_tried < stream->apis.count) {
        Error *error = stream->passed_over.cause ? NULL : &stream->passed_over;
        stream->api = stream->apis.names[stream->apis_tried++];
        if (jack_allows_child(stream->api) &&
            !probe_in_child(rehearse_api, stream, stream->api, error))
            continue;
        watchdog_enter(WATCHDOG_OPENING_S);
        bool opened = open_api(stream, error);
        watchdog_leave();
        if (opened)
            return true;
        audio_stream_close(stream);
    }
    return false;
}

static bool no_output(AudioChoice choice, Error *error) {
    if (choice.device)
        return FAIL(error, SYSTEM,
                    "no audio output has '%s' in its name; 'modalpiano devices' lists them",
                    choice.device);
    if (choice.api)
        return FAIL(error, SYSTEM,
                    "found no audio output on %s; start it, or see 'modalpiano devices' for others",
                    choice.api);
    return FAIL(error, SYSTEM,
                "found no audio output; %s, or play without one: --audio-api none --record OUT.wav",
                ADVICE.no_output);
}

bool audio_stream_open(AudioStream *stream, AudioChoice choice, Error *error) {
    stream->choice = choice;
    stream->apis = audio_apis();
    if (!api_list_narrow(&stream->apis, choice.api, "--audio-api", error))
        return false;
    if (choice.api && stream->apis.count == 0) {
        stream->rate_hz = choice.rate_hz ? choice.rate_hz : USUAL_RATE_HZ;
        stream->period_frames = choice.period_frames ? choice.period_frames : USUAL_PERIOD_FRAMES;
        return !choice.device || FAIL(error, ARGUMENT, "--audio-api none takes no --device");
    }
    if (open_next_api(stream))
        return true;
    return stream->passed_over.cause ? FAIL(error, SYSTEM, "%s", stream->passed_over.message)
                                     : no_output(choice, error);
}

/* JACK reports its own dropouts, and has no buffer of ours. */
static int frames_buffered(const AudioStream *stream) {
    return stream->api && !stream->jack ? periods_buffered(stream) * stream->period_frames : 0;
}

bool audio_stream_start(AudioStream *stream, Processor *processor, Error *error) {
    stream->monitor =
        (OutputMonitor){.processor = processor,
                        .rate_hz = stream->rate_hz,
                        .buffer_s = (double)frames_buffered(stream) / stream->rate_hz};
    stream->beats_seen = 0;
    stream->silent_s = 0;
    if (!stream->api)
        return (stream->clock = clock_output_start(&stream->monitor, stream->period_frames, error));
    watchdog_enter(WATCHDOG_OPENING_S);
    rtaudio_start_stream(stream->handle); /* version 5 returns 0 also when it fails */
    watchdog_leave();
    return rtaudio_is_stream_running(stream->handle) || cannot("start", stream, error);
}

void audio_stream_close(AudioStream *stream) {
    watchdog_enter(WATCHDOG_USUAL_S);
    clock_output_stop(stream->clock);
    close_output(stream);
    jack_server_close(stream->jack);
    watchdog_leave();
    stream->clock = NULL;
    stream->jack = NULL;
}

StreamHealth audio_stream_check(AudioStream *stream, double interval_s) {
    if (atomic_load(&stream->monitor.racing))
        return STREAM_RACING;
    if (stream->jack && jack_server_left_rate(stream->jack, stream->rate_hz))
        return STREAM_RATE_CHANGED;
    unsigned callbacks = atomic_load(&stream->monitor.callbacks);
    stream->silent_s = callbacks == stream->beats_seen ? stream->silent_s + interval_s : 0;
    stream->beats_seen = callbacks;
    double period_s = (double)stream->period_frames / stream->rate_hz;
    if (!stream->api || stream->silent_s < (callbacks ? STALL_S : FIRST_STALL_S) + 2 * period_s)
        return STREAM_WELL;
    bool is_lost = jack_server_has_ended(stream->jack) || !rtaudio_is_stream_open(stream->handle);
    return is_lost ? STREAM_LOST : STREAM_STALLED;
}

bool audio_stream_restart(AudioStream *stream) {
    DeviceName device = stream->device;
    AudioChoice same = {stream->api, device.text, stream->rate_hz, stream->period_frames};
    watchdog_enter(WATCHDOG_USUAL_S);
    close_output(stream);
    watchdog_leave();
    watchdog_enter(WATCHDOG_OPENING_S);
    bool opened = open_output(stream, same, NULL) && stream->rate_hz == same.rate_hz;
    watchdog_leave();
    stream->rate_hz = same.rate_hz;
    return opened && audio_stream_start(stream, stream->monitor.processor, NULL);
}

bool audio_stream_fall_back(AudioStream *stream, const Error *reason) {
    int rate_hz = stream->choice.rate_hz = stream->rate_hz;
    stream->passed_over = *reason;
    audio_stream_close(stream);
    while (open_next_api(stream)) {
        if (stream->rate_hz == rate_hz &&
            audio_stream_start(stream, stream->monitor.processor, NULL))
            return true;
        audio_stream_close(stream);
    }
    stream->rate_hz = rate_hz;
    return false;
}

double audio_stream_latency_s(const AudioStream *stream) {
    double frames = stream->handle ? (double)rtaudio_get_stream_latency(stream->handle) : 0;
    frames = frames > 0 ? frames : frames_buffered(stream);
    return (stream->period_frames + frames) / stream->rate_hz;
}

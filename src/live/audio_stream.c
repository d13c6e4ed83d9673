#include "live/audio_stream.h"

#include "base/maths.h"
#include "live/guard.h"

#include <rtaudio_c.h>
#include <stdio.h>
#include <string.h>

#define CLIENT_NAME "modalpiano"
#define STALL_S 0.5       /* beyond two periods */
#define FIRST_STALL_S 3.0 /* a sleeping device takes time to wake */
#define PULSE_BUFFER_S 0.02
enum { USUAL_RATE_HZ = 48000, USUAL_PERIOD_FRAMES = 128, CARD_PERIODS = 3 };

static int fill_period(void *out, void *in, unsigned frames, double time_s,
                       rtaudio_stream_status_t status, void *heartbeat) {
    (void)in, (void)time_s;
    heartbeat_run(heartbeat, out, (float *)out + frames, frames,
                  status & RTAUDIO_STATUS_OUTPUT_UNDERFLOW);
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

static bool open_device(AudioStream *stream, const AudioDevice *device, AudioChoice choice,
                        Error *error) {
    bool playable = device->rate_hz >= LOWEST_RATE_HZ && device->rate_hz <= HIGHEST_RATE_HZ;
    stream->device = device->name;
    stream->rate_hz = choice.rate_hz ? choice.rate_hz : playable ? device->rate_hz : USUAL_RATE_HZ;
    stream->period_frames = choice.period_frames;
    if (is_api(stream, "jack") && stream->rate_hz != device->rate_hz)
        return FAIL(error, SYSTEM, "JACK runs at %d Hz, not %d; %s", device->rate_hz,
                    stream->rate_hz, playable ? "leave out --rate" : "start it at that rate");

    rtaudio_stream_parameters_t output = {.device_id = device->id, .num_channels = CHANNELS};
    rtaudio_stream_options_t options = {.flags = RTAUDIO_FLAGS_NONINTERLEAVED,
                                        .num_buffers = periods_buffered(stream),
                                        .name = CLIENT_NAME};
    unsigned frames = choice.period_frames;
    rtaudio_open_stream(stream->handle, &output, NULL, RTAUDIO_FORMAT_FLOAT32, stream->rate_hz,
                        &frames, fill_period, &stream->heartbeat, &options, NULL);
    stream->period_frames = (int)frames;
    return rtaudio_is_stream_open(stream->handle) || cannot("open", stream, error);
}

/* Leaves `error` as it is if the sound system has no such device. */
static bool open_api(AudioStream *stream, const char *api, AudioChoice choice, Error *error) {
    guard_enter(GUARD_OPENING_S);
    stream->api = api;
    stream->handle = audio_api_open(api);
    AudioDevices devices;
    audio_devices_list(stream->handle, &devices);
    const AudioDevice *device = audio_devices_find(&devices, choice.device);
    bool opened = device && open_device(stream, device, choice, error);
    guard_leave();
    if (!opened)
        audio_stream_close(stream);
    return opened;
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
                "found no audio output; connect a sound card or start JACK, PipeWire or "
                "PulseAudio, or play without one: --audio-api none --record OUT.wav");
}

bool audio_stream_open(AudioStream *stream, AudioChoice choice, Error *error) {
    ApiList apis = audio_apis();
    if (!api_list_narrow(&apis, choice.api, "--audio-api", error))
        return false;
    choice.period_frames = choice.period_frames ? choice.period_frames : USUAL_PERIOD_FRAMES;
    if (choice.api && apis.count == 0) {
        stream->rate_hz = choice.rate_hz ? choice.rate_hz : USUAL_RATE_HZ;
        stream->period_frames = choice.period_frames;
        return !choice.device || FAIL(error, ARGUMENT, "--audio-api none takes no --device");
    }
    /* If all fail, the best output's reason is the one to give. */
    Error first = {0};
    for (int i = 0; i < apis.count; i++)
        if (open_api(stream, apis.names[i], choice, first.cause ? NULL : &first))
            return true;
    return first.cause ? FAIL(error, SYSTEM, "%s", first.message) : no_output(choice, error);
}

bool audio_stream_start(AudioStream *stream, Stage *stage, Error *error) {
    stream->heartbeat = (Heartbeat){.stage = stage, .rate_hz = stream->rate_hz};
    stream->beats_seen = 0;
    stream->silent_s = 0;
    if (!stream->api)
        return (stream->clock =
                    clock_output_start(&stream->heartbeat, stream->period_frames, error));
    guard_enter(GUARD_OPENING_S);
    rtaudio_start_stream(stream->handle); /* version 5 returns 0 also when it fails */
    guard_leave();
    return rtaudio_is_stream_running(stream->handle) || cannot("start", stream, error);
}

void audio_stream_close(AudioStream *stream) {
    guard_enter(GUARD_USUAL_S);
    clock_output_stop(stream->clock);
    audio_api_close(stream->handle);
    guard_leave();
    stream->clock = NULL;
    stream->handle = NULL;
}

StreamHealth audio_stream_check(AudioStream *stream, double interval_s) {
    if (atomic_load(&stream->heartbeat.racing))
        return STREAM_RACING;
    unsigned beats = atomic_load(&stream->heartbeat.beats);
    stream->silent_s = beats == stream->beats_seen ? stream->silent_s + interval_s : 0;
    stream->beats_seen = beats;
    double period_s = (double)stream->period_frames / stream->rate_hz;
    if (!stream->api || stream->silent_s < (beats ? STALL_S : FIRST_STALL_S) + 2 * period_s)
        return STREAM_WELL;
    /* When JACK dies, RtAudio closes the stream from a thread of its own. By now that is done. */
    return rtaudio_is_stream_open(stream->handle) ? STREAM_STALLED : STREAM_LOST;
}

bool audio_stream_restart(AudioStream *stream, Error *error) {
    DeviceName device = stream->device;
    AudioChoice same = {stream->api, device.text, stream->rate_hz, stream->period_frames};
    audio_stream_close(stream);
    return audio_stream_open(stream, same, error) &&
           audio_stream_start(stream, stream->heartbeat.stage, error);
}

double audio_stream_latency_s(const AudioStream *stream) {
    double frames = stream->handle ? (double)rtaudio_get_stream_latency(stream->handle) : 0;
    if (frames <= 0 && stream->api && !is_api(stream, "jack"))
        frames = periods_buffered(stream) * stream->period_frames;
    return (stream->period_frames + frames) / stream->rate_hz;
}

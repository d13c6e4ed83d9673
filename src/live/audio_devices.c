#include "live/audio_devices.h"

#include "base/maths.h"
#include "base/text.h"
#include "live/watchdog.h"

#include <rtaudio_c.h>
#include <stdio.h>
#include <string.h>

ApiList audio_apis(void) {
    static const char *const servers[] = {JACK_API, "pulse"};
    ApiList list = {0};
    for (int i = 0; i < COUNT_OF(servers); i++)
        if (rtaudio_compiled_api_by_name(servers[i]) != RTAUDIO_API_UNSPECIFIED)
            api_list_add(&list, servers[i]);
    for (unsigned i = 0; i < rtaudio_get_num_compiled_apis(); i++)
        api_list_add(&list, rtaudio_api_name(rtaudio_compiled_api()[i]));
    return list;
}

rtaudio_t audio_api_open(const char *api) {
    rtaudio_t handle = rtaudio_create(rtaudio_compiled_api_by_name(api));
    /* Version 5 starts with an error that has no text, which is no failure. */
    const char *failure = rtaudio_error(handle);
    if (failure && failure[0]) {
        rtaudio_destroy(handle);
        return NULL;
    }
    rtaudio_show_warnings(handle, false); /* some would come from the audio thread, every period */
    return handle;
}

void audio_api_close(rtaudio_t handle) {
    if (!handle)
        return;
    /* Stopping first would hang once JACK has changed its buffer size. */
    if (rtaudio_is_stream_open(handle))
        rtaudio_close_stream(handle);
    rtaudio_destroy(handle);
}

static bool is_listed(const AudioDevices *devices, const char *name) {
    for (int i = 0; i < devices->count; i++)
        if (strcmp(devices->at[i].name.text, name) == 0)
            return true;
    return false;
}

void audio_devices_list(rtaudio_t handle, const JackServer *jack, AudioDevices *devices) {
    /* RtAudio's default on JACK is the first client with inputs, which may be a recorder. It also
     * lists a client again for each of its runs of ports. */
    DeviceName speakers = jack ? jack_server_default_output(jack) : (DeviceName){0};
    devices->count = 0;
    int count = handle ? rtaudio_device_count(handle) : 0;
    for (int index = 0; index < count && devices->count < MAX_AUDIO_DEVICES; index++) {
#if RTAUDIO_MAJOR >= 6
        unsigned id = rtaudio_get_device_id(handle, index);
#else
        int id = index;
#endif
        rtaudio_device_info_t info = rtaudio_get_device_info(handle, id);
        if (info.output_channels == 0 || !info.name[0] || (jack && is_listed(devices, info.name)))
            continue;
        bool is_default = jack ? strcmp(info.name, speakers.text) == 0 : info.is_default_output;
        int place = is_default ? 0 : devices->count;
        AudioDevice *device = &devices->at[place];
        memmove(device + 1, device, sizeof *device * (devices->count++ - place));
        *device = (AudioDevice){.id = id,
                                .channels = (int)info.output_channels,
                                .rate_hz = (int)info.preferred_sample_rate};
        snprintf(device->name.text, sizeof device->name.text, "%s", info.name);
    }
}

typedef struct {
    const char *api;
    AudioDevices *devices;
} Probe;

static void probe_outputs(void *context) {
    Probe *probe = context;
    JackServer *jack = NULL;
    if (strcmp(probe->api, JACK_API) == 0 && !(jack = jack_server_open()))
        return;
    rtaudio_t handle = audio_api_open(probe->api);
    audio_devices_list(handle, jack, probe->devices);
    audio_api_close(handle);
    jack_server_close(jack);
}

bool audio_devices_probe(const char *api, AudioDevices *devices, Error *error) {
    Probe probe = {api, devices};
    devices->count = 0;
    if (jack_allows_child(api) && !probe_in_child(probe_outputs, &probe, api, error))
        return false;
    watchdog_enter(WATCHDOG_OPENING_S);
    probe_outputs(&probe);
    watchdog_leave();
    return true;
}

const AudioDevice *audio_devices_find(const AudioDevices *devices, const char *part) {
    for (int i = 0; i < devices->count; i++)
        if (!part || text_same_word(devices->at[i].name.text, part))
            return &devices->at[i];
    for (int i = 0; i < devices->count; i++)
        if (name_contains(devices->at[i].name.text, part))
            return &devices->at[i];
    return NULL;
}

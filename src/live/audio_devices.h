/* The audio outputs that RtAudio can reach. Call it inside the watchdog's bracket. */
#pragma once

#include "live/jack_server.h"

struct rtaudio;

enum { MAX_AUDIO_DEVICES = 64 };

typedef struct {
    DeviceName name;
    unsigned id; /* valid for the handle that listed it */
    int channels;
    int rate_hz; /* its preferred one */
} AudioDevice;

typedef struct {
    AudioDevice at[MAX_AUDIO_DEVICES]; /* the default comes first */
    int count;
} AudioDevices;

/* Servers come before the cards that they would otherwise have to share. Needs no watchdog. */
ApiList audio_apis(void);

/* NULL if the sound system cannot be used. Release it with audio_api_close(). */
struct rtaudio *audio_api_open(const char *api);
void audio_api_close(struct rtaudio *handle);

/* `handle` may be NULL. `jack` is the server if the handle is JACK's, and otherwise NULL. */
void audio_devices_list(struct rtaudio *handle, const JackServer *jack, AudioDevices *devices);

/* Opens a sound system only to list its devices, which it tries in a child process first. Call it
 * outside the watchdog's bracket. */
bool audio_devices_probe(const char *api, AudioDevices *devices, Error *error);

/* The device of that name, or else the first with that in its name; for NULL, the default. */
const AudioDevice *audio_devices_find(const AudioDevices *devices, const char *part);

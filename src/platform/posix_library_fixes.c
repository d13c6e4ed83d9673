/* Mends faults of RtAudio and libsndfile that their interfaces give no way around. The dynamic
 * linker lets a program's own functions stand in for a library's, so they call these, and these
 * call the real ones. This file is linked into the program alone. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): RTLD_NEXT needs it

#include <alsa/asoundlib.h>
#include <dlfcn.h>
#include <jack/jack.h>
#include <pulse/proplist.h>
#include <stdbool.h>

#define STAND_IN __attribute__((visibility("default")))
#define REAL(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

/* RtAudio crashes on a sink or a source that has no description, so each gets its name for one. */
STAND_IN const char *pa_proplist_gets(const pa_proplist *p, const char *key) {
    __typeof__(&pa_proplist_gets) get = REAL(pa_proplist_gets);
    const char *value = get(p, key);
    if (value || strcmp(key, PA_PROP_DEVICE_DESCRIPTION) != 0)
        return value;
    value = get(p, "node.name");
    value = value ? value : get(p, PA_PROP_DEVICE_STRING);
    return value ? value : "Unnamed";
}

/* Declared here, since libsndfile may have been built without mpg123. */
STAND_IN void *mpg123_new(const char *decoder, int *error);
int mpg123_param(void *handle, int type, long value, double fraction);

/* After each seek in an MP3 file of low bit rate, libsndfile's decoder prints errors about frames
 * that it then discards. A long recording would give hundreds. */
STAND_IN void *mpg123_new(const char *decoder, int *error) {
    enum { ADD_FLAGS = 2, QUIET = 0x20 };
    void *handle = REAL(mpg123_new)(decoder, error);
    __typeof__(&mpg123_param) set = REAL(mpg123_param);
    if (handle && set)
        set(handle, ADD_FLAGS, QUIET, 0);
    return handle;
}

static bool is_in_rtaudio(void *function) {
    Dl_info owner;
    return dladdr(function, &owner) && strstr(owner.dli_fname, "librtaudio");
}

static _Atomic(JackProcessCallback) rtaudio_process;

static int process_without_failing(jack_nframes_t frames, void *context) {
    rtaudio_process(frames, context);
    return 0;
}

/* When the period changes, RtAudio reports a failure. JACK1 then drops the client, and RtAudio and
 * we both close it, which crashes. Without the report the stream only stalls, and is restarted. */
STAND_IN int jack_set_process_callback(jack_client_t *client, JackProcessCallback process_callback,
                                       void *arg) {
    if (is_in_rtaudio((void *)process_callback)) {
        rtaudio_process = process_callback;
        process_callback = process_without_failing;
    }
    return REAL(jack_set_process_callback)(client, process_callback, arg);
}

static void ignore_shutdown(void *context) {
    (void)context;
}

/* When the server ends, RtAudio prints a message while a new thread closes the client. JACK2 then
 * cancels the thread that prints, which aborts the program. Unwarned, the stream only stalls. */
STAND_IN void jack_on_shutdown(jack_client_t *client, JackShutdownCallback shutdown_callback,
                               void *arg) {
    JackShutdownCallback callback =
        is_in_rtaudio((void *)shutdown_callback) ? ignore_shutdown : shutdown_callback;
    REAL(jack_on_shutdown)(client, callback, arg);
}

static bool takes_floats(snd_pcm_t *pcm) {
    snd_pcm_hw_params_t *choices;
    snd_pcm_hw_params_alloca(&choices);
    return snd_pcm_hw_params_any(pcm, choices) >= 0 &&
           snd_pcm_hw_params_test_format(pcm, choices, SND_PCM_FORMAT_FLOAT) == 0 &&
           (snd_pcm_hw_params_test_access(pcm, choices, SND_PCM_ACCESS_RW_INTERLEAVED) == 0 ||
            snd_pcm_hw_params_test_access(pcm, choices, SND_PCM_ACCESS_RW_NONINTERLEAVED) == 0);
}

/* The converter is defined in a copy of the configuration, since the user's may lack "plug:". It
 * changes only the format: the piano can run at the card's own rate, with no resampling. */
static int open_converted(snd_pcm_t **pcm, const char *name, snd_pcm_stream_t stream, int mode) {
    char text[512];
    snprintf(text, sizeof text, "pcm.modalpiano { type plug slave.pcm \"%s\" }", name);
    snd_config_t *shared = NULL;
    snd_config_t *own = NULL;
    snd_input_t *input = NULL;
    int status = snd_config_update_ref(&shared);
    status = status < 0 ? status : snd_config_copy(&own, shared);
    status = status < 0 ? status : snd_input_buffer_open(&input, text, -1);
    status = status < 0 ? status : snd_config_load(own, input);
    mode |= SND_PCM_NO_AUTO_RESAMPLE | SND_PCM_NO_AUTO_CHANNELS;
    status = status < 0 ? status : snd_pcm_open_lconf(pcm, "modalpiano", stream, mode, own);
    if (input)
        snd_input_close(input);
    if (own)
        snd_config_delete(own);
    if (shared)
        snd_config_unref(shared);
    return status;
}

/* RtAudio packs S24_LE wrongly, does not know S24_3LE, and in version 5 lets a sample below full
 * scale wrap around. So ALSA converts for every card that does not take floats. */
STAND_IN int snd_pcm_open(snd_pcm_t **pcm, const char *name, snd_pcm_stream_t stream, int mode) {
    int status = REAL(snd_pcm_open)(pcm, name, stream, mode);
    if (status < 0 || takes_floats(*pcm))
        return status;
    snd_pcm_close(*pcm);
    return open_converted(pcm, name, stream, mode);
}

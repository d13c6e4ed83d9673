/* The piano as JavaScript calls it. An instance of the module has one piano. A call that returns
 * false or NULL leaves its reason in web_error(). */
#pragma once

#include "engine/engine.h"
#include "engine/player.h"

#define EXPORTED MODALPIANO_API

extern Error web_failure;

EXPORTED const char *web_error(void);

/* [control] malloc() and free(). */
EXPORTED void *web_allocate(size_t bytes);
EXPORTED void web_free(void *block);

/* [control] Each returns a preset for web_create(), web_replace() or free(). */
EXPORTED Preset *web_preset_load(const char *name);
EXPORTED Preset *web_preset_parse(const char *text, size_t size);

/* [control] Makes an offline piano. A batch piano is faster, for rendering a file. These take
 * over `preset`. */
EXPORTED modalpiano *web_create(double rate_hz, Preset *preset);
EXPORTED modalpiano *web_create_batch(double rate_hz, Preset *preset);
EXPORTED void web_replace(modalpiano *piano, Preset *preset);

/* [control] An edit is checked when it is made, and may be applied later, which frees it. */
EXPORTED ParamEdit *web_edit_create(const char *id, const char *value);
EXPORTED void web_edit_apply(modalpiano *piano, ParamEdit *edit);

/* [control] NaN on failure. The name is NULL unless the parameter has named choices. */
EXPORTED double web_get(modalpiano *piano, const char *id);
EXPORTED const char *web_get_choice(modalpiano *piano, const char *id);

/* [control] Reads a MIDI file as the program does by default. */
EXPORTED Song *web_song_create(const uint8_t *data, size_t size);
EXPORTED double web_song_duration_s(const Song *song);

/* [audio] Plays a song, which it does not own, on an offline piano. */
EXPORTED void web_play(modalpiano *piano, const Song *song);

/* [audio] Queues the message that was written to web_message(). Each port is another player. */
enum { LONGEST_MESSAGE_BYTES = 4096 };
EXPORTED uint8_t *web_message(void);
EXPORTED bool web_send(modalpiano *piano, int port, size_t size);

/* [audio] Plays the queued messages without rendering, to make room for more. */
EXPORTED void web_flush(modalpiano *piano);

EXPORTED void web_panic(modalpiano *piano);

/* [audio] Renders into web_sound() from frame `at`. Returns fewer frames only where a song ends
 * offline. */
enum { SOUND_FRAMES = 16384 };
EXPORTED size_t web_render(modalpiano *piano, size_t at, size_t frames);
EXPORTED const float *web_sound(int channel);

/* [audio] Runs the oldest of the tasks that the program would leave to its soundboard thread.
 * False if there is none. */
EXPORTED bool web_run_task(void);

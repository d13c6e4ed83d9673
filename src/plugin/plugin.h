/* The piano as a plug-in: all that LV2, CLAP and VST3 have in common. Each of those is an adapter
 * that turns its host's calls into these.
 *
 * The host has a knob for each parameter, yet MIDI controllers, files and restored state also voice
 * the piano. So a knob acts when it moves, and the last to change a parameter wins.
 *
 * A [control] call may block, and may run beside the audio thread. During an export that the host
 * has announced, the audio thread may make such calls too. */
#pragma once

#include "engine/engine.h"
#include "plugin/choices.h"

#include <math.h>

typedef struct {
    _Atomic float position; /* where the host has it */
    atomic_bool moved;      /* and the piano has yet to be told */
    float initial;          /* the default preset's value */
} Knob;

/* The host's block that is being rendered. */
typedef struct {
    float *left, *right;
    uint32_t frames, done;
    Pace pace;
    int queued;     /* events, since the queue was last emptied */
    bool has_notes; /* since sound was last rendered */
} HostBlock;

typedef struct {
    modalpiano *piano;
    Knob knobs[PARAM_COUNT];
    atomic_bool any_moved;
    atomic_bool reloaded; /* new tables wait, which the very next note must have */

    Mutex mutex; /* held by each [control] call */
    Choices choices;

    /* The audio thread's. */
    bool fresh;     /* the next block is the first since a reset */
    double quiet_s; /* since the last audible sound */
    HostBlock block;
    uint64_t next_knob_frame;
    PaceMeter meter;
} Plugin;

/* `plugin` starts as zeros. plugin_free() is safe after a failure. */
bool plugin_init(Plugin *plugin, double rate_hz, Error *error);
void plugin_free(Plugin *plugin);

/* [control, between blocks] Keeps the voicing, and after a failure the old rate too. If the rate is
 * the same it neither locks nor allocates. */
bool plugin_set_rate(Plugin *plugin, double rate_hz, Error *error);

/* [audio] Forgets keys, pedals and all sound, and keeps the voicing. */
void plugin_reset(Plugin *plugin);

/* [audio] A block is begun, given its events in order of time, and ended. One without buffers has
 * no frames. `exporting` is the host's word that it does not keep to real time. */
void plugin_begin_block(Plugin *plugin, float *left, float *right, uint32_t frames, bool exporting);
void plugin_send_midi(Plugin *plugin, int64_t frame, const uint8_t *bytes, size_t size);
void plugin_end_block(Plugin *plugin);

/* [audio] Like plugin_send_midi(), for hosts that may leave out the 0xF0 and 0xF7 around it. */
void plugin_send_sysex(Plugin *plugin, int64_t frame, const uint8_t *bytes, size_t size);

/* A velocity or a controller from 0 to 1, as a whole number up to `most`. NaN gives 0. */
static inline int midi_from_share(double share, int most) {
    return share > 0 ? (int)lround(fmin(share, 1) * most) : 0;
}

/* [audio] In an export, renders up to `frame`, so that a change made next is heard from there.
 * Returns whether this is an export. */
bool plugin_export_until(Plugin *plugin, int64_t frame);

/* [audio, or between blocks] Holds `value` to the parameter's range, and ignores NaN. */
void plugin_move_knob(Plugin *plugin, ParamId id, double value);

/* [any thread] Says where a knob now stands, and leaves the sound as it is. */
void plugin_place_knob(Plugin *plugin, ParamId id, float position);

/* [any thread] Has a knob act where it stands, as if it had just moved there. */
void plugin_assert_knob(Plugin *plugin, ParamId id);

/* [control] Loads a piano, tuning or key map by its name; see plugin/choices.h. A new piano's
 * parameters are put in `values`, unless that is NULL. A failure changes nothing. */
bool plugin_choose(Plugin *plugin, Choice choice, const char *name, float values[PARAM_COUNT],
                   Error *error);

/* What a session keeps. */
typedef struct {
    Preset *preset; /* as it is heard, with its tuning and responses; for free() */
    Choices choices;
    float positions[PARAM_COUNT]; /* of the knobs */
} PluginState;

/* [control] */
bool plugin_save(Plugin *plugin, PluginState *state, Error *error);

/* [control] Takes over the state's preset. Notes keep sounding, and the next has the new sound. */
void plugin_restore(Plugin *plugin, const PluginState *state);

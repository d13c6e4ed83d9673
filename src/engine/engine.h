/* The piano behind the public header, and what this project's own programs may do with it beyond
 * that header.
 *
 * Time is cut at every event and at every tick, which comes each BLOCK_FRAMES frames counted from
 * the first. All slow change happens at ticks, so the sound does not depend on the host's blocks.
 */
#pragma once

#include "engine/calibrator.h"
#include "engine/effects.h"
#include "engine/event_queue.h"
#include "engine/faders.h"
#include "engine/governor.h"
#include "engine/keyboard.h"
#include "engine/monitor.h"
#include "engine/output.h"
#include "engine/pitches.h"

enum { LOWEST_RATE_HZ = 22050, HIGHEST_RATE_HZ = 192000 };
enum { BATCH_FRAMES = 16384 }; /* the longest block of a convolver at any of those rates */

/* The audio thread writes these after each call, for any thread to read. */
typedef struct {
    _Atomic float load; /* the share of real time spent rendering; live only */
    _Atomic float pedals[PEDALS];
    atomic_int voices;         /* keys that sound */
    atomic_int resonators;     /* their cost */
    atomic_uint late_blocks;   /* of the soundboard */
    atomic_uint drum_notes;    /* left out */
    atomic_uint keyless_notes; /* outside the compass, or silent in the tuning */
    atomic_uint silent_notes;  /* pressed too slowly for the hammer to reach the string */
    Monitor monitor;           /* live only */
} EngineStatus;

typedef struct Backlog Backlog;

struct modalpiano {
    double rate_hz;
    bool live;
    bool ahead; /* live, but with time in hand; see engine/pace.h */
    Calibrator calibrator;
    EngineStatus status;

    /* The audio thread's. */
    uint64_t frame; /* the next to be rendered */
    uint64_t next_calibration_frame;
    int note_calibrations; /* since the last regular one */
    Settings *settings;
    EventQueue events;
    Keyboard keyboard;
    Channels channels;
    Pitches pitches;
    Faders faders;
    Sources sources;
    Backlog *backlog; /* of a batch piano, or NULL; see engine/chain.h */
    Soundboard soundboard;
    Effects effects;
    Output output;
    Governor governor;
};

/* [control] Like modalpiano_create(). Takes over `preset`, also when it fails. */
modalpiano *engine_create(double rate_hz, modalpiano_mode mode, Preset *preset, Error *error);

/* [control] The same for a batch piano: an offline one that is fastest when each call renders a
 * multiple of BATCH_FRAMES. Its rounding depends on the calls, and no other thread may change it.
 */
modalpiano *engine_create_batch(double rate_hz, Preset *preset, Error *error);

/* [audio] Plays a message now. Each port below MIDI_PORTS has its own 16 channels, so
 * it releases only the keys and pedals that it pressed. modalpiano_send_midi() is port 0. */
void engine_play(modalpiano *piano, int port, MidiMessage message);

/* [audio] From now on shares the time of rendering out on `stopwatch`; NULL stops that. */
static inline void engine_time_parts(modalpiano *piano, Stopwatch *stopwatch) {
    piano->sources.action.stopwatch = piano->soundboard.stopwatch = stopwatch;
}

/* [audio] Stops all sound dead, and forgets all that MIDI has said but the voicing. What follows
 * sounds as on a new piano. It never allocates, locks or waits. */
void engine_reset(modalpiano *piano);

/* [audio] For a piano that is silent. Takes the tables that wait with none of the usual fades, so
 * that the next note has them in full. Keys and pedals stay as they are. */
void engine_take_tables_at_once(modalpiano *piano);

/* [audio] Lets go of every key and pedal, and fades out all that sounds. */
void engine_panic(modalpiano *piano);

/* [audio] modalpiano_send_midi() for a message that has been decoded. */
bool engine_send(modalpiano *piano, uint32_t frame, MidiMessage message);

/* All that the audio thread touches in live play. Queues and rings are the only way in or out.
 *
 * Each source of MIDI claims a queue, and pushes to it from one thread of its own. The piano keeps
 * the sources apart, so one that leaves takes only its own keys and pedals with it. */
#pragma once

#include "deck/remote.h"
#include "engine/player.h"
#include "live/recorder.h"

enum { PROCESSOR_SOURCES = MIDI_PORTS - 1 }; /* port 0 is the song's */

/* Starts as zeros. */
typedef struct {
    modalpiano *piano;  /* not owned */
    Recorder *recorder; /* not owned; may be NULL */
    MidiQueue queues[PROCESSOR_SOURCES];
    atomic_bool claimed[PROCESSOR_SOURCES];
    atomic_uint dropouts; /* of the output */
    atomic_uint panics_asked, panics_done;
    atomic_bool ending; /* it fades out */
    atomic_bool ended;  /* the song or the fade is over, and only silence follows */
    Deck deck;
    Remote remote; /* for the other threads */

    /* The audio thread's. */
    Player player; /* its song may be NULL */
    size_t fade_frames, faded_frames;
} Processor;

/* `song` and `recorder` may be NULL. processor_free() is safe after a failure. */
bool processor_init(Processor *processor, modalpiano *piano, const Song *song, Recorder *recorder,
                    Error *error);
void processor_free(Processor *processor);

/* [audio] */
void processor_render(Processor *processor, float *left, float *right, size_t frames);

/* [any other thread] Releases every key and pedal, and stops all sound. It waits for the audio
 * thread, if that runs, so that it cannot undo what is asked next. */
void processor_panic(Processor *processor);

/* [any other thread] Fades out for good. It waits for the audio thread, if that runs. */
void processor_end(Processor *processor);

/* [any thread] A queue for one more source, or NULL if all are taken. */
MidiQueue *processor_claim(Processor *processor);

/* [any thread] Says which keyboard is about to push to a queue, as for remote_name_port(). */
bool processor_name_source(Processor *processor, const MidiQueue *queue, const char *keyboard,
                           Error *error);

/* [any thread] Releases the source's keys and pedals. The source must have stopped pushing. */
void processor_release(Processor *processor, MidiQueue *queue);

/* [any thread] Gaps in the output, and in the soundboard's sound. */
unsigned processor_dropouts(const Processor *processor);

/* The audio thread's side of live play, run by hand with no sound system. */
#pragma once

#include "live/processor.h"
#include "support/perform.h"

enum { LIVE_PERIOD_FRAMES = 96 }; /* so that messages also come between the engine's ticks */

/* Takes over `piano`. */
Processor *live_create(modalpiano *piano);
void live_destroy(Processor *processor);

/* A queue that belongs to the keyboard of that name. */
MidiQueue *live_plug(Processor *processor, const char *keyboard);

/* Renders whole periods, and polls the remote control after each. Each cue is pushed before the
 * first period that starts at or after its time, which counts from this call. */
Sound live_perform(Processor *processor, MidiQueue *queue, Score score, double seconds);

/* The same with no cues, and the sound dropped. */
void live_wait(Processor *processor, double seconds);

/* Frees the file. */
Song song_of(FileContent file);

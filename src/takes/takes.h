/* The last hour of playing, split at its pauses. For one thread at a time, and not the audio's. */
#pragma once

#include "base/file.h"
#include "midi/chase.h"

#define TAKES_KEPT_S 3600.0 /* of playing, each take counted with its pause */
#define TAKES_PAUSE_S 4.0   /* with no key or pedal holding a sound */

/* An hour always fits at up to 290 messages a second. */
enum { MOST_TAKE_EVENTS = 1 << 20, MOST_KEPT_EVENTS = 2 * MOST_TAKE_EVENTS, MOST_TAKES = 1024 };

typedef struct {
    uint32_t frame; /* from the start of the take */
    MidiMessage message;
} TakeEvent;

typedef struct {
    unsigned id; /* counts from 1 */
    unsigned notes;
    uint64_t start_frame;
    uint64_t frames;   /* it grows while the take is open */
    TakeEvent *events; /* first the pedals and controllers that were in force */
    size_t count, capacity;
} KeptTake;

/* Set the rate, and zero the rest. */
typedef struct {
    double rate_hz;
    KeptTake at[MOST_TAKES]; /* the oldest comes first */
    int count;
    bool open;         /* the last take is still being played */
    unsigned revision; /* rises when a take starts or ends */
    unsigned last_id;
    Chase chase;
    HeldNotes held;
    uint8_t pedals[ALL_PORTS_CHANNELS]; /* a bit for each that holds dampers up */
    bool holding;                       /* a key or a pedal holds a sound */
    uint64_t note_frame;                /* of the last press or release */
    uint64_t released_frame;            /* when the holding last ended */
} Takes;

/* Takes a message whose channel is numbered through all ports. `lifts` says that it puts the
 * sustain or sostenuto pedal where that holds dampers up. */
void takes_follow(Takes *takes, uint64_t frame, MidiMessage message, bool lifts);

/* Ends the open take if its pause has come by `frame`. */
void takes_advance(Takes *takes, uint64_t frame);

/* NULL if there is none, or it has been forgotten. */
const KeptTake *takes_find(const Takes *takes, unsigned id);

/* The take as a MIDI file. Without `voicing` it has no message that would change the preset. */
bool takes_write(const Takes *takes, const KeptTake *take, bool voicing, FileContent *file,
                 Error *error);

void takes_free(Takes *takes);

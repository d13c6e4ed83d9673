/* From force on the bridge to sound at two microphones: the soundboard, and then the room.
 *
 * The bridge is driven at three places. A fourth input is the case: the keybed and frame, which
 * take the knock and ring longer than the board. Each input has a mid and a side response. The room
 * answers the mid signal with a mid and a side response of its own. */
#pragma once

#include "base/stopwatch.h"
#include "dsp/convolver.h"

enum { BRIDGE_INPUTS = 3, CASE_INPUT = BRIDGE_INPUTS, BOARD_INPUTS };
enum { MID, SIDE, CHANNELS };

#define FIRST_REFLECTION_S 0.006 /* the room is silent until then */

typedef struct {
    Worker *worker; /* the soundboard thread */
    Convolver *board, *room;
    Stopwatch *stopwatch; /* or NULL */
} Soundboard;

FilterShape soundboard_board_shape(double rate_hz);
FilterShape soundboard_room_shape(double rate_hz);

/* Each mailbox holds a first Filter of its shape. After a failure, soundboard_free() is safe. */
bool soundboard_init(Soundboard *soundboard, double rate_hz, bool realtime, const Kernels *kernels,
                     Mailbox *board_filters, Mailbox *room_filters, Error *error);
void soundboard_free(Soundboard *soundboard);

/* [audio] Overwrites `out`. */
void soundboard_process(Soundboard *soundboard, const Block force[BOARD_INPUTS],
                        Block out[CHANNELS], int frames, Deadline deadline);

/* [audio] Waits until the soundboard thread has nothing to do. */
void soundboard_wait(Soundboard *soundboard);

/* [audio] Cuts the sound off. It waits, so it is for an offline piano. */
void soundboard_clear(Soundboard *soundboard);

/* [audio] */
unsigned soundboard_late_blocks(const Soundboard *soundboard);

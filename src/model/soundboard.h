/* From force on the bridge to sound at two microphones: the soundboard, and then the room.
 *
 * The bridge is driven at four places, each with a mid and a side response. The room answers the
 * board's mid signal with a mid and a side response of its own. */
#pragma once

#include "dsp/convolver.h"

enum { BOARD_INPUTS = 4 };
enum { MID, SIDE, CHANNELS };

typedef struct {
    Worker *worker; /* the soundboard thread */
    Convolver *board, *room;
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

/* [audio] */
unsigned soundboard_late_blocks(const Soundboard *soundboard);

/* Prepares the soundboard and the room for the methods that a preset chooses. */
#pragma once

#include "calibration/commuted_board.h"
#include "calibration/parallel_board.h"

/* Starts as zeros, with the rate, the kernels and `live` set. */
typedef struct {
    double rate_hz;
    const Kernels *kernels;
    bool live;               /* the soundboard thread has deadlines */
    bool exact;              /* keeps the responses whole, as a reference */
    BoardRipple ripple;      /* of the last soundboard */
    CommutedBoard *commuted; /* the same, or NULL under another method */
    ParallelBoard parallel;
    Runners runners;
} Stages;

/* Each posts new tables, and names the method. A failure leaves the sound as it was. */
bool stages_renew_board(Stages *stages, const Preset *preset, Error *error);
bool stages_renew_room(Stages *stages, const Preset *preset, Error *error);

/* The Parts whose last filter a convolver has yet to take. */
unsigned stages_waiting(Stages *stages);

/* Frees the tables that were given back. */
void stages_collect(Stages *stages);

void stages_free(Stages *stages);

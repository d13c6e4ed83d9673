/* The soundboard as the excitations of commuted synthesis need it: factored, and as spectra. */
#pragma once

#include "calibration/factoring.h"
#include "model/commuted_model.h"

typedef struct {
    BodyModel bodies[EXCITATIONS]; /* of the bridge's inputs, and of the case */
    int frames, bins;              /* of an excitation */
    float complex *mid;            /* [BOARD_INPUTS][bins] the rest of the mid response */
    float *boost;     /* [BOARD_INPUTS][bins] the gain of both channels against the mid one */
    float case_boost; /* the same over all frequencies */
} CommutedBoard;

/* Overwrites the responses. One block, for free(); NULL without memory. */
CommutedBoard *commuted_board_create(Responses responses, Factoring factoring,
                                     const Kernels *kernels);

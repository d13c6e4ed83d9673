/* The tables of commuted synthesis, made from those of the modal model, so that every preset and
 * parameter carries over as far as the method allows. */
#pragma once

#include "calibration/commuted_board.h"
#include "calibration/key_design.h"

/* The modal tables with the commuted ones added. One block, for free(); NULL without memory. */
StringTables *commuted_tables_create(const Preset *preset, const StringTables *modal,
                                     const CommutedBoard *board, const Kernels *kernels,
                                     double rate_hz);

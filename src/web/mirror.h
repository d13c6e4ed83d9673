/* A live piano in two instances of the module, which share no memory: a worker's calibrates, and
 * the worklet's renders.
 *
 * The audio thread never allocates, so the worker owns the heap of both. It makes the piano, and
 * later each new table, as the program does. Every block that is left from such work goes into a
 * parcel, and is copied to the same address in the worklet. Pointers therefore stay true, and
 * nothing here knows what a table holds. The worklet copies a little before each block of sound,
 * into memory that it does not use yet, and then opens the parcel: it makes the writes by which the
 * calibration thread would have handed the tables over, to mailboxes and to BoardProcessors.
 *
 * Reports go the other way, with the tables that are spent, the controllers that have moved, and
 * the status. Parcels and reports must each arrive in order. */
#pragma once

#include "web/heap.h"
#include "web/piano.h"

typedef struct Handover Handover;

/* [worker] Each of these three packs a parcel, unless it returns NULL or false. */

/* Takes over `preset`. */
EXPORTED modalpiano *mirror_create(double rate_hz, Preset *preset);

/* Makes tables for all that has changed. `patiently` is as in calibrator_update_patiently(). */
EXPORTED bool mirror_calibrate(modalpiano *piano, bool patiently);

/* Carries a song that the worker has read. */
EXPORTED bool mirror_song(modalpiano *piano, const Song *song);

/* [worker] The last parcel: the blocks to copy, and the one among them that opens it. */
EXPORTED const SpanList *mirror_blocks(void);
EXPORTED Handover *mirror_handover(void);

/* [worklet] Once all of a parcel's blocks are in place. Write a report before the next. */
EXPORTED void mirror_open(modalpiano *piano, Handover *handover);

/* Where the worklet writes a report, and where the worker must put it to read it. */
EXPORTED void *mirror_report(void);
EXPORTED size_t mirror_write_report(modalpiano *piano); /* returns its size */
EXPORTED void mirror_read_report(modalpiano *piano);

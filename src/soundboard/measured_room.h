/* The room's responses, from a user's measurement: room.file.
 *
 * Its direct sound is dropped, since the piano has its own. Size stretches the rest in time, and
 * the decay parameters change the slope of its envelope at each frequency. */
#pragma once

#include "soundboard/space.h"

/* Sets the space's gain and decay time per octave, its side gain, and what it says of the file. */
void measured_room_describe(Space *space, const Measurement *file);

/* As room_responses_create(). */
float *measured_room_create(const Space *space, const Voicing *voicing, double rate_hz, int *taps);

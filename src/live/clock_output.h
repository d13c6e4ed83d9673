/* An audio output with no sound card: a thread that asks for each period on time, and drops it. */
#pragma once

#include "live/heartbeat.h"

typedef struct ClockOutput ClockOutput;

ClockOutput *clock_output_start(Heartbeat *heartbeat, int period_frames, Error *error);

/* Accepts NULL. */
void clock_output_stop(ClockOutput *output);

/* The workload by which Bank, Zambon and Fontana state their speed: 10,000 resonators that never
 * sleep, and four whole convolutions of 20,000 taps, on our kernels and our convolver. */
#pragma once

#include "bench/timing.h"

/* Uses only the trial's length, rate and block size, and leaves the parts at 0. */
bool paper_measure(const Trial *trial, Timing *timing, Error *error);

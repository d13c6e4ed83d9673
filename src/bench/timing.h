/* Times a piano as it would run live, but as fast as it can go.
 *
 * The soundboard thread is waited for between blocks, and calibration is done there too, so that
 * neither counts towards a block and both count towards the whole. Blocks are timed on the thread's
 * own processor clock, which other programs cannot add to. Nothing is shed under load. */
#pragma once

#include "base/stopwatch.h"
#include "bench/scenes.h"
#include "midi/song.h"

typedef struct {
    const Preset *preset;
    const Scene *scene; /* or NULL, and then */
    const Song *song;
    double seconds; /* of a scene */
    int rate_hz, block_frames;
} Trial;

/* Everything is a share of real time, which for a block is its deadline. */
typedef struct {
    double all_threads;
    double mean, rare, worst; /* of the audio thread's blocks; rare is the 99.9th percentile */
    double parts[LAPS];
    double board_thread, calibration;
} Timing;

bool timing_measure(const Trial *trial, Timing *timing, Error *error);

/* Processor time, of this thread or of the whole process. */
double thread_cpu_s(void);
double process_cpu_s(void);

/* Sorts the blocks' shares, and sets `mean`, `rare` and `worst`. */
void timing_summarize(Timing *timing, float *shares, size_t count);

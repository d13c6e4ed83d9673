/* What the plug-ins are compared with, and the files that they load. */
#pragma once

#include "support/perform.h"
#include "support/scratch.h"

/* A score from `modalpiano render OPTIONS`. Cues are on whole milliseconds. */
Sound program_render(const char *options, Score score, double seconds, double rate_hz);

/* The largest difference between the samples of two sounds of one length. Frees both. */
double largest_difference(Sound a, Sound b);

/* The program convolves in longer blocks, and so rounds differently: -120 dBFS. */
#define RENDER_ROUNDING 1e-6

/* A user's fitted piano with a measured soundboard, a scale and a key map, in a scratch folder. */
#define OWN_PRESETS "config/modalpiano/presets"
#define OWN_TUNINGS "config/modalpiano/tunings"
#define OWN_PIANO_FILE OWN_PRESETS "/mine.piano"
#define OWN_SCALE_FILE OWN_TUNINGS "/five.scl"
#define OWN_KEY_MAP_FILE OWN_TUNINGS "/on-d.kbm"
#define OWN_OPTIONS "--preset " OWN_PIANO_FILE " --scl " OWN_SCALE_FILE " --kbm " OWN_KEY_MAP_FILE
void write_own_files(void);
void remove_own_files(void);

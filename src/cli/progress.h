/* A progress bar on standard error, shown only on a terminal. */
#pragma once

#include "live/processor.h"

#include <stdbool.h>

typedef struct {
    bool visible;
    double drawn_s; /* when it was last drawn */
} Progress;

Progress progress_make(bool wanted);

/* `share` is from 0 to 1. */
void progress_show(Progress *progress, const char *label, double share);

/* Leaves the line empty, for a message. */
void progress_clear(const Progress *progress);

/* A terminal's last line in live play: load, voices, pedals, dropouts and the last change. */

/* Each of these does nothing unless standard error is a terminal. */
void status_line_show(Processor *processor);

/* Leaves the line empty, for a message. */
void status_line_clear(void);

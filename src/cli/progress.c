#include "cli/progress.h"

#include "base/maths.h"
#include "platform/program.h"

#include <stdio.h>

#define REDRAW_S 0.1
#define FULL "##############################"
#define EMPTY ".............................."

Progress progress_make(bool wanted) {
    return (Progress){.visible = wanted && is_terminal(stderr)};
}

void progress_show(Progress *progress, const char *label, double share) {
    if (!progress->visible || clock_now_s() < progress->drawn_s + REDRAW_S)
        return;
    progress->drawn_s = clock_now_s();
    share = clamp(share, 0, 1);
    int width = (int)sizeof FULL - 1;
    int filled = (int)(share * width);
    fprintf(stderr, "\r[%.*s%.*s] %3.0f%% %.36s\033[K", filled, FULL, width - filled, EMPTY,
            100 * share, label);
    fflush(stderr);
}

static void clear_line(void) {
    fputs("\r\033[K", stderr);
    fflush(stderr);
}

void progress_clear(const Progress *progress) {
    if (progress->visible)
        clear_line();
}

#define REDRAW_S 0.1

static bool is_shown;
static double shown_s;

/* A capital for a pedal that is down, and a small letter for one part of the way. */
static char pedal_mark(const EngineStatus *status, Pedal pedal, const char letters[2]) {
    float depth = atomic_load(&status->pedals[pedal]);
    return (char)(depth <= 0 ? '-' : letters[depth >= 1]);
}

void status_line_show(Processor *processor) {
    if (!terminal_is_ours() || clock_now_s() < shown_s + REDRAW_S)
        return;
    const EngineStatus *status = &processor->piano->status;
    CalibratorStatus changes = calibrator_status(&processor->piano->calibrator);
    char line[2 * sizeof changes.last_change];
    snprintf(line, sizeof line, "load %2.0f%%  voices %2d  pedals %c%c%c  dropouts %u  %s",
             100 * atomic_load(&status->load), atomic_load(&status->voices),
             pedal_mark(status, PEDAL_SOFT, "uU"), pedal_mark(status, PEDAL_SOSTENUTO, "sS"),
             pedal_mark(status, PEDAL_SUSTAIN, "dD"), processor_dropouts(processor),
             changes.last_change);
    fprintf(stderr, "\r%.*s\033[K", terminal_columns() - 1, line); /* a wrapped line would scroll */
    fflush(stderr);
    is_shown = true;
    shown_s = clock_now_s();
}

void status_line_clear(void) {
    if (is_shown)
        clear_line();
    is_shown = false;
}

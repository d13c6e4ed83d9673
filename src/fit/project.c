#include "fit/project.h"

#include "base/thread.h"
#include "dsp/denormals.h"

#include <stdarg.h>
#include <stdio.h>

void take_skip(const Project *project, Take *take, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(take->fault, sizeof take->fault, format, arguments);
    va_end(arguments);
    notice(&project->options->notices, "skipped %s: %s", take->entry.name, take->fault);
}

typedef struct {
    Project *project;
    Chore *chore;
    void *context;
    int count;
    atomic_int next;
    atomic_bool starved, stopped;
} Shift;

typedef struct {
    Shift *shift;
    int index;
    pthread_t thread;
} Hand;

static void *work(void *argument) {
    Hand *hand = argument;
    Shift *shift = hand->shift;
    Project *project = shift->project;
    const FitOptions *options = project->options;
    FloatMode outer = denormals_flush();
    for (int item; !shift->starved && !shift->stopped && (item = shift->next++) < shift->count;) {
        double share = lerp(project->stage_from, project->stage_to,
                            (project->step + (double)item / shift->count) / project->steps);
        if (hand->index == 0 && !options->progress(options->notices.context, project->stage, share))
            shift->stopped = true;
        else if (!shift->chore(project, item, hand->index, shift->context))
            shift->starved = true;
    }
    float_mode_set(outer);
    return NULL;
}

bool project_each(Project *project, int count, Chore *chore, void *context, Error *error) {
    Shift shift = {.project = project, .chore = chore, .context = context, .count = count};
    Hand hands[MOST_WORKERS] = {{.shift = &shift}};
    int started = 1; /* this thread is the first */
    for (; started < project->workers; started++) {
        hands[started] = (Hand){.shift = &shift, .index = started};
        if (!thread_start(&hands[started].thread, work, &hands[started], NULL))
            break;
    }
    work(&hands[0]);
    for (int i = 1; i < started; i++)
        pthread_join(hands[i].thread, NULL);
    if (shift.stopped)
        return FAIL(error, SYSTEM, "interrupted; nothing was written");
    return !shift.starved || error_no_memory(error);
}

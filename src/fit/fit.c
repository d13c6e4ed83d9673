#include "fit/fit.h"

#include "fit/comparison.h"
#include "fit/studio.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { FEWEST_KEYS = 3 };

static int count_keys(const Project *project) {
    int count = 0;
    for (int place = 0; place < KEY_COUNT; place++)
        count += project->keys[place].layers > 0;
    return count;
}

static bool has_enough(const Project *project, Error *error) {
    return count_keys(project) >= FEWEST_KEYS ||
           FAIL(error, FORMAT,
                "%s has usable recordings of %d keys; a fit needs %d, and a good one a dozen",
                project->options->folder, count_keys(project), FEWEST_KEYS);
}

static bool listen(Project *project, Error *error) {
    return listen_to_takes(project, error) && has_enough(project, error);
}

static bool measure(Project *project, Error *error) {
    if (!measure_keys(project, error))
        return false;
    screen_takes(project);
    return has_enough(project, error);
}

static bool fit_strings(Project *project, Error *error) {
    if (!fit_decays(project, error))
        return false;
    fit_scale(project);
    return true;
}

static bool write_results(Project *project, Error *error) {
    return studio_imitate_takes(project, error) &&
           preset_save(project->preset, project->options->preset_path, error) &&
           report_write(project, project->options->report_path, error);
}

static const struct {
    const char *name;
    bool (*run)(Project *project, Error *error);
    double done; /* the share of the time that has passed at its end */
} STEPS[] = {
    {"checking pitches", listen, 0.06},
    {"measuring partials", measure, 0.16},
    {"fitting decays and beats", fit_strings, 0.3},
    {"fitting hammers", fit_hammers, 0.42},
    {"rendering and comparing", refine, 0.76},
    {"evening out the keys", regulate, 0.95},
    {"writing the report", write_results, 1},
};

static bool copy_prose(char *field, const char *text, const char *what, Error *error) {
    if (strlen(text) >= PRESET_TEXT_BYTES || strpbrk(text, "\r\n"))
        return FAIL(error, ARGUMENT, "the %s must be one line of at most %d bytes", what,
                    PRESET_TEXT_BYTES - 1);
    snprintf(field, PRESET_TEXT_BYTES, "%s", text);
    return true;
}

static bool open_project(Project *project, Error *error) {
    const FitOptions *options = project->options;
    project->workers = clamp_int((int)sysconf(_SC_NPROCESSORS_ONLN), 1, MOST_WORKERS);
    for (int place = 0; place < KEY_COUNT; place++)
        project->keys[place].key = FIRST_KEY + place;
    Preset *preset = project->preset = preset_create(error);
    if (!preset || !kernels_choose(error) ||
        !copy_prose(preset->description,
                    options->description ? options->description : "Fitted to recordings.",
                    "description", error) ||
        !copy_prose(preset->credit, options->credit ? options->credit : "", "credit", error) ||
        !file_check_writable(options->preset_path, error) ||
        !file_check_writable(options->report_path, error))
        return false;

    Catalog catalog;
    bool ok = catalog_read(options->folder, &options->notices, &catalog, error) &&
              ((project->takes = calloc(catalog.count, sizeof(Take))) || error_no_memory(error));
    for (; ok && project->take_count < catalog.count; project->take_count++)
        project->takes[project->take_count].entry = catalog.entries[project->take_count];
    free(catalog.entries);
    return ok;
}

static void close_project(Project *project) {
    studio_reset(project);
    for (int worker = 0; worker < MOST_WORKERS; worker++)
        transforms_free(&project->transforms[worker]);
    for (int i = 0; i < project->take_count; i++) {
        free(project->takes[i].recorded);
        free(project->takes[i].rendered);
    }
    free(project->takes);
    free(project->preset);
    free(project);
}

static FitSummary summarize(const Project *project) {
    Mean error = {0};
    for (const Take *take = project->takes; take < project->takes + project->take_count; take++)
        if (take->recorded)
            mean_add(&error, comparison_error_db(take), 1);
    return (FitSummary){(int)error.weight, count_keys(project), mean_or(error, 0)};
}

bool fit(const FitOptions *options, FitSummary *summary, Error *error) {
    Project *project = calloc(1, sizeof *project);
    if (!project)
        return error_no_memory(error);
    project->options = options;
    bool ok = open_project(project, error);
    for (int i = 0; ok && i < COUNT_OF(STEPS); i++) {
        project->stage = STEPS[i].name;
        project->stage_from = project->stage_to;
        project->stage_to = STEPS[i].done;
        project_step(project, 0, 1);
        ok = STEPS[i].run(project, error);
    }
    if (ok)
        *summary = summarize(project);
    close_project(project);
    return ok;
}

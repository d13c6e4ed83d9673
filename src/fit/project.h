/* The state of one fit, which its stages fill in turn. fit.c lists the stages. */
#pragma once

#include "fit/envelope.h"
#include "fit/fit.h"
#include "fit/statistics.h"

/* What is heard of a note. */
typedef enum { WHOLE_NOTE, KNOCK_ALONE, PHANTOMS_ALONE } Source;

enum { MOST_LAYERS = 8, MOST_WORKERS = 16 };

/* One recording. */
typedef struct {
    CatalogEntry entry; /* its key is corrected once the pitch has been checked */
    char fault[160];    /* why it is not used, or "" */
    float saliences[PITCH_CANDIDATES];
    double seconds, rate_hz;
    double side_share, pan; /* the side signal's power and its part in phase, against the mid */
    Analysis *recorded;     /* NULL if it is not used */
    Analysis *rendered;     /* the model's latest attempt at it, or NULL */
    float knock[BANDS][CELL_FRAMES];    /* the cells of that attempt's knock alone */
    float phantoms[BANDS][CELL_FRAMES]; /* the same of its longitudinal motion, in a loudest take */
    float level_db[MAX_PARTIALS];       /* from envelope_level_db() */
    float trust[MAX_PARTIALS];
    double gain_db; /* of the recording, against the rendering */
} Take;

/* One key. All but the takes is also filled in for a key that was not recorded. */
typedef struct {
    int key;
    Take *takes[MOST_LAYERS]; /* from soft to loud */
    int layers;
    Series series;
    double longitudinal_hz; /* as found, or 0 */
    Envelope envelopes[MAX_PARTIALS];
    float gain_db[MAX_PARTIALS]; /* from the ideal string's force to the microphones */
    float known[MAX_PARTIALS];   /* how far the recordings tell that gain, from 0 to 1 */
} KeyFit;

typedef struct {
    const FitOptions *options;
    Take *takes;
    int take_count;
    KeyFit keys[KEY_COUNT];
    Preset *preset;
    Transforms transforms[MOST_WORKERS];
    modalpiano *pianos[MOST_WORKERS]; /* see studio.h */
    Source source;                    /* in those pianos */
    int workers;
    const char *stage;           /* what is being done, for the progress bar */
    double stage_from, stage_to; /* its share of the whole */
    int step, steps;             /* of a stage that goes over its items several times */
} Project;

static inline void project_step(Project *project, int step, int steps) {
    project->step = step;
    project->steps = steps;
}

static inline KeyDesign *design_of(const Project *project, const KeyFit *key) {
    return &project->preset->design.keys[key->key - FIRST_KEY];
}

/* Does item `index` on thread `worker`; false without memory. */
typedef bool Chore(Project *project, int index, int worker, void *context);

/* Does `count` items on all processors, and shows the progress. Fails also when the user stops. */
bool project_each(Project *project, int count, Chore *chore, void *context, Error *error);

static inline Take *loudest_take(const KeyFit *key) {
    return key->takes[key->layers - 1];
}

#define EACH_KEY(key, project)                                                                     \
    for (KeyFit * (key) = (project)->keys; (key) < (project)->keys + KEY_COUNT; (key)++)
#define EACH_RECORDED_KEY(key, project)                                                            \
    EACH_KEY(key, project)                                                                         \
        if ((key)->layers > 0)

static inline int place_of(const KeyFit *key) {
    return key->key - FIRST_KEY;
}

/* Records and announces why a take is not used. */
PRINTF_LIKE(3) void take_skip(const Project *project, Take *take, const char *format, ...);

bool take_load(const Project *project, const Take *take, Clip *clip, Error *error);

/* The stages, in order. */
bool listen_to_takes(Project *project, Error *error);
bool measure_keys(Project *project, Error *error);
void screen_takes(Project *project);
bool fit_decays(Project *project, Error *error);
void fit_scale(Project *project);
bool fit_hammers(Project *project, Error *error);
bool refine(Project *project, Error *error);
bool fill_keys(Project *project, Error *error);
bool regulate(Project *project, Error *error);
bool report_write(Project *project, const char *path, Error *error);

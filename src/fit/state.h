/* The state of one fit, which its stages fill in turn. fit.c lists the stages.
 *
 * A constant named as a range or in the plural may be a pair, the lowest and the highest value. */
#pragma once

#include "fit/analysis.h"
#include "fit/fit.h"
#include "fit/library/note_sound.h"
#include "fit/regression.h"
#include "fit/ringing.h"
#include "fit/unison.h"

/* Which part of a note is rendered. */
typedef enum { WHOLE_NOTE, KNOCK_ALONE, PHANTOMS_ALONE } SoundPart;

enum { MOST_TAKES = 8, MOST_WORKERS = 16 };

/* One recording. */
typedef struct {
    CatalogEntry entry; /* its key is corrected once the pitch has been checked */
    char fault[160];    /* why it is not used, or "" */
    float saliences[PITCH_CANDIDATES];
    NoteSound sound;
    double seconds, rate_hz;
    double side_share, pan; /* the side signal's power and its part in phase, against the mid */
    Analysis *recorded;     /* NULL if it is not used */
    Analysis *rendered;     /* of the model's latest rendering of the note, or NULL */
    float knock[BANDS][CELL_FRAMES];    /* the cells of that rendering's knock alone */
    float phantoms[BANDS][CELL_FRAMES]; /* and of its phantoms, if it is the key's loudest */
    float level_db[MAX_PARTIALS];       /* from envelope_level_db() */
    float trust[MAX_PARTIALS];
    float audibility[MAX_PARTIALS]; /* how much a partial matters, from 0 to 1, by that level */
    double gain_db;                 /* of the recording, against the rendering */
} Take;

/* One key. All but the takes is also filled in for a key that was not recorded. */
typedef struct {
    int key, place;          /* its MIDI number, and its index from A0 */
    KeyDesign *design;       /* in the preset being fitted */
    Take *takes[MOST_TAKES]; /* one for each velocity layer, from soft to loud */
    int take_count;
    Series series;
    Ringing ring;                 /* of the loudest take, up to LAST_RINGING_KEY */
    RingingSpectra rendered_ring; /* of its latest rendering's longitudinal motion alone */
    FreeMode mode;                /* the first longitudinal one as found, or zeros */
    Envelope envelopes[MAX_PARTIALS];
    float gain_db[MAX_PARTIALS]; /* from the ideal string's force to the microphones */
    float known[MAX_PARTIALS];   /* how well the recordings determine it, from 0 to 1 */
    char flaw[160];              /* what is wrong with the finished key, or "" */
    StrayStrings strays;
} KeyFit;

/* For the progress bar, in a stage that goes over its items several times. */
typedef struct {
    int done, count;
} Passes;

typedef struct {
    const FitOptions *options;
    Catalog catalog;       /* its notes become the takes */
    double retuning_cents; /* by which every recording is sped up */
    Take *takes;
    int take_count;
    KeyFit keys[KEY_COUNT];
    Preset *preset;
    Design mended; /* as mend_estimates() last left it */
    Transforms transforms[MOST_WORKERS];
    modalpiano *pianos[MOST_WORKERS]; /* see resynthesis.h */
    SoundPart part;                   /* that those pianos play */
    int workers;
    const char *stage;           /* what is being done, for the progress bar */
    double stage_from, stage_to; /* its share of the whole */
    Passes pass;
} FitState;

/* One item of a parallel loop, and the worker thread that does it. */
typedef struct {
    int index, worker;
    void *context;
} Item;

/* False without memory. */
typedef bool ItemTask(FitState *state, Item item);

/* Does `count` items on all processors, and shows the progress. Fails also when the user stops. */
bool run_parallel(FitState *state, int count, ItemTask *task, void *context, Error *error);

static inline Take *loudest_take(const KeyFit *key) {
    return key->takes[key->take_count - 1];
}

static inline double highest_partial_hz(const KeyFit *key) {
    return fmin(HIGHEST_PARTIAL_HZ, RECORDED_SHARE_OF_RATE * loudest_take(key)->rate_hz);
}

/* The first recorded key from `key` itself, down for a `side` of -1 or up for 1; or NULL. */
static inline const KeyFit *nearest_recorded_key(const FitState *state, const KeyFit *key,
                                                 int side) {
    for (int place = key->place; place >= 0 && place < KEY_COUNT; place += side)
        if (state->keys[place].take_count)
            return &state->keys[place];
    return NULL;
}

#define EACH_KEY(key, state)                                                                       \
    for (KeyFit * (key) = (state)->keys; (key) < (state)->keys + KEY_COUNT; (key)++)
#define EACH_RECORDED_KEY(key, state)                                                              \
    EACH_KEY(key, state)                                                                           \
        if ((key)->take_count > 0)

/* Records and announces why a take is not used. */
PRINTF_LIKE(3) void take_skip(const FitState *state, Take *take, const char *format, ...);

/* Announces what is wrong with a finished key, and records it if it is the first thing. */
PRINTF_LIKE(3) void key_flaw(const FitState *state, KeyFit *key, const char *format, ...);

/* Follows each stage, and comes before each rendering. */
void mend_estimates(FitState *state);

/* The velocities of the usable takes, from the lowest. */
typedef struct {
    int velocities[MIDI_NOTES];
    int count;
} Layers;
Layers layers_of(const FitState *state);

bool take_load(const FitState *state, const Take *take, Clip *clip, Error *error);

/* The stages, and their parts, in order. */
void set_usual_action(Preset *preset);
bool detect_keys(FitState *state, Error *error);
bool retune(FitState *state, Error *error);
void order_layers(FitState *state); /* the takes must be sorted, with the faulty ones last */
void inventory_tell(const FitState *state);
bool inventory_write(const FitState *state, Error *error);
bool measure_keys(FitState *state, Error *error);
void reject_outliers(FitState *state);
bool fit_strings(FitState *state, Error *error);
void fit_scale(FitState *state);
void fit_longitudinal_modes(FitState *state);
bool fit_hammers(FitState *state, Error *error);
bool interpolate_keys(FitState *state, Error *error);
void room_refine(FitState *state);
void remove_room_ripple(FitState *state);
void knock_refine(FitState *state);
bool phantoms_avoid_whistles(FitState *state, Error *error);
void phantoms_refine(FitState *state);
bool regulate(FitState *state, Error *error);
bool mend_whistles(FitState *state, Error *error);
bool fit_releases(FitState *state, Error *error);
bool name_odd_keys(FitState *state, Error *error); /* after the takes' last rendering */
bool judge_fit(const FitState *state, double error_db, Error *error);
bool report_write(FitState *state, const char *path, Error *error);

/* From what is known of a key to the numbers of its design. They are rounded as they are written,
 * so that the piano that is rendered and compared is the very one that is saved. */

/* To `digits` significant digits, and to whole steps of 1 / `per_unit`. */
float rounded(double value, int digits);
float in_steps(double value, int per_unit);

/* To a tenth of a decibel, which is finer than can be heard. */
float db_rounded(double db);
float db_within(double db, double lowest_db, double highest_db);

/* Within what a preset accepts. */
#define KNOCK_RANGE_DB -100, 55
#define LEVEL_RANGE_DB -60, 40
#define PHANTOMS_RANGE_DB -100, 20
#define TUNING_RANGE_CENTS -100, 100

/* The gain that a strike point gives partial `n`, from 0. */
double comb_db(int n, double strike_point);

/* The smooth response of the soundboard under a key. */
double board_db(const FitState *state, const KeyFit *key, double frequency_hz);

/* Writes the key's partials and its loss law. */
void write_partials(FitState *state, const KeyFit *key);

/* The partials as the model has them. */
Series model_series(const FitState *state, const KeyFit *key);

/* The list of a sample library's recordings, with the key and velocity of each. */
#pragma once

#include "base/error.h"

#include <limits.h>
#include <stdbool.h>

enum { ENTRY_NAME_BYTES = 512, SET_NAME_BYTES = 96, MOST_ENTRIES = 50000 };

/* The part of a file that holds one note. Zeros stand for a whole sound file. */
typedef struct {
    int64_t first_frame;
    int64_t frame_count; /* or 0, up to the end */

    /* In a long recording, times stand in place of those frames. */
    double start_s;
    double end_s; /* or 0, for the end */

    /* A SoundFont is read as one run of 16-bit samples, from its first byte. */
    int raw_rate_hz;     /* 0 for an ordinary sound file */
    int64_t right_frame; /* where a right channel starts in that run, or 0 */
} FileStretch;

typedef struct {
    char name[ENTRY_NAME_BYTES]; /* within the catalog's folder, or absolute */
    FileStretch stretch;
    int key; /* as named, which may be in another octave than the sound */
    int velocity_lo, velocity_hi;
    bool release;             /* the sound of the key coming up, after a blow of that velocity */
    int velocity;             /* the middle of that range */
    char set[SET_NAME_BYTES]; /* words like "close nosus", which tell it from others of its note */
} CatalogEntry;

static inline bool entry_is_timed(const CatalogEntry *entry) {
    return entry->stretch.start_s > 0 || entry->stretch.end_s > 0;
}

/* What gave the velocities, from the most to the least reliable. */
typedef enum {
    VELOCITIES_FROM_INDEX,
    VELOCITIES_FROM_INSTRUMENT, /* an SFZ file or a SoundFont */
    VELOCITIES_FROM_NAMES,
    VELOCITIES_FROM_BARE_NUMBERS, /* which may instead count round robins */
    VELOCITIES_UNKNOWN,           /* several recordings of a key may be layers or round robins */
} VelocitySource;

/* Starts as zeros. */
typedef struct {
    CatalogEntry *entries; /* the held notes */
    int count;
    CatalogEntry *releases; /* the release samples, of which there may be none */
    int release_count;
    char folder[PATH_MAX];
    VelocitySource velocities;
    int key_fields; /* how many parts of the names might be the key */
} Catalog;

/* Safe after a failure too. Leaves zeros. */
void catalog_free(Catalog *catalog);

enum { UNMARKED_VELOCITY = 80 }; /* mezzo forte */
enum { FEWEST_KEYS = 3 };        /* that a fit needs, to draw a curve across the keyboard */

/* Appends an entry of zeros with this name, in which backslashes become slashes. */
CatalogEntry *catalog_add(Catalog *catalog, const char *name, Error *error);

/* For a sampler's zone. One that plays a listed recording again only widens its velocity range. */
bool catalog_add_zone(Catalog *catalog, const CatalogEntry *zone, Error *error);

/* Removes the entries whose key has been set to this. */
enum { KEY_LEFT_OUT = INT_MIN };
void catalog_compact(Catalog *catalog);

/* Moves the entries that are marked as release samples to the end of `releases`. */
bool catalog_part_releases(Catalog *catalog, Error *error);

/* Joins a folder and a name within it. The path is empty if it would be too long. */
void path_join(char path[PATH_MAX], const char *folder, const char *name);

/* The folder that a file is in. */
void path_folder(char folder[PATH_MAX], const char *path);

/* Writes the path of an entry's file as seen from a folder. False if it does not lie in that
 * folder, at any depth; the path is then absolute. */
bool entry_path_from(char path[PATH_MAX], const char *folder, const Catalog *catalog,
                     const CatalogEntry *entry);

/* What messages call an entry: its file, and its place if the file holds several. */
typedef struct {
    char text[ENTRY_NAME_BYTES + sizeof " at frame 9223372036854775807"];
} EntryLabel;
EntryLabel entry_label(const CatalogEntry *entry);

/* By name, and then by place in the file. */
int entry_order(const CatalogEntry *a, const CatalogEntry *b);

/* The velocity of one of several layers, from 0 for the softest, if no more is known of them. */
int rank_velocity(int rank, int count);

void entry_set_velocities(CatalogEntry *entry, int low, int high);

/* Adds a word to others between blanks, unless it is there or there is no room. */
void words_add(char *words, size_t size, const char *word);

static inline void entry_add_to_set(CatalogEntry *entry, const char *word) {
    words_add(entry->set, sizeof entry->set, word);
}

/* Whether `word` stands in `text` in any letter case, and not as a part of a longer word. */
bool has_word(const char *text, const char *word);

/* Receives messages for the user, such as why a file is skipped. */
typedef struct {
    void (*say)(void *context, const char *text);
    void *context;
} Notices;

extern const Notices NO_NOTICES;

PRINTF_LIKE(2) void notice(const Notices *notices, const char *format, ...);

/* Counts the files that are left out for one reason, to be told in one line. Starts as zeros. */
typedef struct {
    int count;
    char example[ENTRY_NAME_BYTES];
} Tally;

void tally_add(Tally *tally, const char *name);
void tally_report(const Tally *tally, const Notices *notices, const char *what);
void tell_round_robins(const Tally *left_out, const Notices *notices);

/* The user's say in how a library is read. */
enum { MOST_SELECTIONS = 8 };
typedef struct {
    const char *words[MOST_SELECTIONS]; /* a recording must have them all */
    int word_count;
    bool by_name; /* pass over any index or instrument file in a folder */
} Selection;

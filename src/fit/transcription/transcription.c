/* The file is read twice: straight through for its onsets, and then around each of them. So the
 * memory needed does not grow with its length, but for a few hundred bytes a sound. */
#include "fit/transcription/transcription.h"

#include "base/file.h"
#include "base/maths.h"
#include "fit/transcription/advice.h"
#include "fit/transcription/keyboard.h"
#include "fit/transcription/onsets.h"
#include "platform/system.h"

#define HARMLESS_SHARE 0.002 /* of an onset's power: a fainter noise does not end its note */
#define CLEARANCE_S 0.03     /* before the next sound, for the error of its onset */
#define ONSETS_SHARE 0.4     /* of the time is spent on the first reading */

/* A key's doubling hardly changes from blow to blow, so its other notes show what is its own. */
#define DOUBLING_RISE 0.3
#define MOST_OWN_DOUBLING 1.15

typedef struct {
    Event *list; /* for free() */
    int count;
} Events;

/* Noise that is faint against a note does not end it. The later events must be known. */
static double limit_s(const Onsets *onsets, const Event *events, int i) {
    for (int next = i + 1; next < onsets->count; next++)
        if (events[next].kind != EVENT_NOISE ||
            onsets->list[next].power > HARMLESS_SHARE * onsets->list[i].power)
            return fmin(onsets->list[next].time_s, events[next].start_s) - CLEARANCE_S;
    return onsets->end_s;
}

static bool measure_events(Reader *reader, const Onsets *onsets, Watcher watcher, Events *events,
                           Error *error) {
    *events = (Events){calloc(onsets->count + 1, sizeof(Event)), onsets->count};
    Transforms transforms = {0};
    bool ok = events->list || error_no_memory(error);
    for (int i = onsets->count - 1; ok && i >= 0; i--)
        ok = watcher_tell(watcher, lerp(1, ONSETS_SHARE, (double)i / onsets->count), error) &&
             (event_measure(reader, &transforms, onsets->list[i].time_s,
                            limit_s(onsets, events->list, i), &events->list[i]) ||
              error_no_memory(error));
    transforms_free(&transforms);
    return ok;
}

static bool show_first_part(void *context, double share) {
    const Watcher *watcher = context;
    return watcher->show(watcher->context, ONSETS_SHARE * share);
}

static bool find_events(const char *path, Watcher watcher, Events *events, Error *error) {
    Reader reader;
    Onsets onsets = {0};
    bool ok = reader_open(path, &reader, error) &&
              onsets_find(&reader, (Watcher){show_first_part, &watcher}, &onsets, error) &&
              measure_events(&reader, &onsets, watcher, events, error);
    free(onsets.list);
    reader_close(&reader);
    return ok;
}

static bool is_octave(const Events *events, const Event *note) {
    bool octave = note->doubling > 1;
    for (const Event *other = events->list; other < events->list + events->count; other++)
        if (other != note && other->kind == EVENT_NOTE && other->key == note->key &&
            other->doubling < MOST_OWN_DOUBLING && note->doubling < other->doubling + DOUBLING_RISE)
            octave = false;
    return octave;
}

static bool list_notes(const Events *events, const char *name, Catalog *catalog, Error *error) {
    for (const Event *event = events->list; event < events->list + events->count; event++) {
        if (event->kind != EVENT_NOTE)
            continue;
        CatalogEntry *entry = catalog_add(catalog, name, error);
        if (!entry)
            return false;
        entry->key = event->key;
        entry_set_velocities(entry, event->velocity, event->velocity);
        /* In whole milliseconds, as an index has them. */
        entry->stretch.start_s = round(1000 * event->start_s) / 1000;
        entry->stretch.end_s = round(1000 * event->end_s) / 1000;
    }
    return true;
}

static int count_keys(const Catalog *catalog) {
    bool found[KEY_COUNT] = {false};
    int count = 0;
    for (int i = 0; i < catalog->count; i++) {
        count += !found[catalog->entries[i].key - FIRST_KEY];
        found[catalog->entries[i].key - FIRST_KEY] = true;
    }
    return count;
}

static bool interpret(Events *events, const char *name, const Notices *notices, Catalog *catalog,
                      Error *error) {
    keyboard_find_keys(events->list, events->count);
    for (Event *event = events->list; event < events->list + events->count; event++)
        if (event->kind == EVENT_NOTE && is_octave(events, event))
            event->kind = EVENT_CHORD;
    bool by_level = keyboard_find_dynamics(events->list, events->count);
    if (!list_notes(events, name, catalog, error))
        return false;
    advise_passed_over(events->list, events->count, notices);
    if (count_keys(catalog) < FEWEST_KEYS)
        return FAIL(error, FORMAT,
                    "%s has single notes of %d keys; a fit needs %d, and a good one a dozen. Play "
                    "one key at a time, without pedal, and hold each for some seconds",
                    name, count_keys(catalog), FEWEST_KEYS);
    notice(notices, "found %d notes of %d keys in %s, with dynamics by their %s", catalog->count,
           count_keys(catalog), name, by_level ? "level and brightness" : "brightness alone");
    advise_recording_again(events->list, events->count, notices);
    return true;
}

bool transcribe(const char *path, const Notices *notices, Watcher watcher, Catalog *catalog,
                Error *error) {
    *catalog = (Catalog){.velocities = VELOCITIES_FROM_INDEX};
    path_folder(catalog->folder, path);
    Events events = {0};
    bool ok = find_events(path, watcher, &events, error) &&
              interpret(&events, file_name(path), notices, catalog, error);
    free(events.list);
    return ok;
}

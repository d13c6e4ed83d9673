#include "fit/library/catalog.h"

#include "base/file.h"
#include "base/keys.h"
#include "base/maths.h"
#include "base/text.h"
#include "platform/system.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Libraries give their soft layers wider ranges of velocity than their loud ones. This exponent
 * puts three layers at 31, 73 and 110. */
#define RANK_EXPONENT 0.8

enum { SOFTEST_VELOCITY = 2 }; /* velocity 1 presses a key without a sound */

void catalog_free(Catalog *catalog) {
    free(catalog->entries);
    free(catalog->releases);
    *catalog = (Catalog){0};
}

CatalogEntry *catalog_add(Catalog *catalog, const char *name, Error *error) {
    if (catalog->count == MOST_ENTRIES) {
        error_set(error, MODALPIANO_ERROR_FORMAT,
                  "there are more than %d recordings; name a part of the library", MOST_ENTRIES);
        return NULL;
    }
    if (strlen(name) >= ENTRY_NAME_BYTES) {
        error_set(error, MODALPIANO_ERROR_FORMAT, "the name %.60s... is longer than %d bytes", name,
                  ENTRY_NAME_BYTES - 1);
        return NULL;
    }
    if (catalog->count == 0 || catalog->count == next_power_of_two(catalog->count)) {
        CatalogEntry *grown =
            realloc(catalog->entries, sizeof *grown * next_power_of_two(catalog->count + 1));
        if (!grown) {
            error_no_memory(error);
            return NULL;
        }
        catalog->entries = grown;
    }
    CatalogEntry *entry = &catalog->entries[catalog->count++];
    *entry = (CatalogEntry){0};
    snprintf(entry->name, sizeof entry->name, "%s", name);
    for (char *at = entry->name; (at = strchr(at, '\\'));)
        *at = '/';
    return entry;
}

bool catalog_add_zone(Catalog *catalog, const CatalogEntry *zone, Error *error) {
    CatalogEntry *added = catalog_add(catalog, zone->name, error);
    if (!added)
        return false;
    added->key = zone->key;
    added->release = zone->release;
    added->stretch = zone->stretch;
    memcpy(added->set, zone->set, sizeof added->set);
    entry_set_velocities(added, zone->velocity_lo, zone->velocity_hi);
    for (CatalogEntry *entry = catalog->entries; entry < added; entry++) {
        if (entry->key == added->key && entry->release == added->release &&
            entry->stretch.first_frame == added->stretch.first_frame &&
            strcmp(entry->name, added->name) == 0 && strcmp(entry->set, added->set) == 0) {
            entry_set_velocities(entry, min_int(entry->velocity_lo, added->velocity_lo),
                                 max_int(entry->velocity_hi, added->velocity_hi));
            catalog->count--;
            break;
        }
    }
    return true;
}

void catalog_compact(Catalog *catalog) {
    int kept = 0;
    for (int i = 0; i < catalog->count; i++)
        if (catalog->entries[i].key != KEY_LEFT_OUT)
            catalog->entries[kept++] = catalog->entries[i];
    catalog->count = kept;
}

bool catalog_part_releases(Catalog *catalog, Error *error) {
    int count = catalog->release_count;
    for (int i = 0; i < catalog->count; i++)
        count += catalog->entries[i].release;
    CatalogEntry *grown = realloc(catalog->releases, sizeof *grown * (count + 1));
    if (!grown)
        return error_no_memory(error);
    catalog->releases = grown;
    for (int i = 0; i < catalog->count; i++) {
        CatalogEntry *entry = &catalog->entries[i];
        if (entry->release && entry->key != KEY_LEFT_OUT) {
            grown[catalog->release_count++] = *entry;
            entry->key = KEY_LEFT_OUT;
        }
    }
    catalog_compact(catalog);
    return true;
}

void path_join(char path[PATH_MAX], const char *folder, const char *name) {
    bool alone = path_is_absolute(name) || !folder[0];
    if (snprintf(path, PATH_MAX, "%s%s%s", alone ? "" : folder, alone ? "" : "/", name) >= PATH_MAX)
        path[0] = '\0';
}

void path_folder(char folder[PATH_MAX], const char *path) {
    int length = (int)(file_name(path) - path);
    length -= length > (int)path_root_length(path); /* a root keeps its slash */
    snprintf(folder, PATH_MAX, "%.*s", max_int(length, 1), length > 0 ? path : ".");
}

bool entry_path_from(char path[PATH_MAX], const char *folder, const Catalog *catalog,
                     const CatalogEntry *entry) {
    char whole[PATH_MAX];
    path_join(whole, catalog->folder, entry->name);
    for (char *letter = whole; *letter; letter++) /* an index reads the same on every system */
        if (path_is_separator(*letter))
            *letter = '/';
    for (char *slash = whole; (slash = strchr(slash, '/')); *slash++ = '/') {
        *slash = '\0';
        if (file_same(whole, folder) && !strstr(slash + 1, "../")) {
            snprintf(path, PATH_MAX, "%s", slash + 1);
            return true;
        }
    }
    char here[PATH_MAX];
    path_join(path, folder_working(here, sizeof here) ? here : "", whole);
    return false;
}

EntryLabel entry_label(const CatalogEntry *entry) {
    EntryLabel label;
    int seconds = (int)entry->stretch.start_s;
    if (entry_is_timed(entry))
        snprintf(label.text, sizeof label.text, "%s at %d:%02d", entry->name, seconds / 60,
                 seconds % 60);
    else if (entry->stretch.first_frame > 0)
        snprintf(label.text, sizeof label.text, "%s at frame %" PRId64, entry->name,
                 entry->stretch.first_frame);
    else
        snprintf(label.text, sizeof label.text, "%s", entry->name);
    return label;
}

int entry_order(const CatalogEntry *a, const CatalogEntry *b) {
    int order = strcmp(a->name, b->name);
    if (!order)
        order =
            (a->stretch.start_s > b->stretch.start_s) - (a->stretch.start_s < b->stretch.start_s);
    return order ? order
                 : (a->stretch.first_frame > b->stretch.first_frame) -
                       (a->stretch.first_frame < b->stretch.first_frame);
}

int rank_velocity(int rank, int count) {
    return (int)lround(1 + (MIDI_NOTES - 2) * pow((rank + 0.5) / count, RANK_EXPONENT));
}

void entry_set_velocities(CatalogEntry *entry, int low, int high) {
    entry->velocity_lo = low;
    entry->velocity_hi = high;
    entry->velocity = max_int((low + high) / 2, SOFTEST_VELOCITY);
}

void words_add(char *words, size_t size, const char *word) {
    size_t used = strlen(words);
    if (!has_word(words, word) && used + strlen(word) + 1 < size)
        snprintf(words + used, size - used, "%s%s", used ? " " : "", word);
}

/* Whether both are letters, or both digits. */
static bool are_joined(char a, char b) {
    const int small = 'a' - 'A';
    return (a >= '0' && a <= '9' && b >= '0' && b <= '9') ||
           ((a | small) >= 'a' && (a | small) <= 'z' && (b | small) >= 'a' && (b | small) <= 'z');
}

bool has_word(const char *text, const char *word) {
    size_t length = strlen(word);
    for (const char *at = text; length && *at; at++)
        if (text_starts_with(at, word) && (at == text || !are_joined(at[-1], at[0])) &&
            !are_joined(at[length - 1], at[length]))
            return true;
    return false;
}

const Notices NO_NOTICES = {0};

void notice(const Notices *notices, const char *format, ...) {
    char text[2 * sizeof(Error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (notices->say)
        notices->say(notices->context, text);
}

void tally_add(Tally *tally, const char *name) {
    if (tally->count++ == 0)
        snprintf(tally->example, sizeof tally->example, "%s", name);
}

void tally_report(const Tally *tally, const Notices *notices, const char *what) {
    if (tally->count > 0)
        notice(notices, "left out %s: %d, such as %s", what, tally->count, tally->example);
}

void tell_round_robins(const Tally *left_out, const Notices *notices) {
    if (left_out->count > 0)
        notice(notices,
               "took the first round robin of each note, and left out %d, such as %s; for others, "
               "--select a word of their names",
               left_out->count, left_out->example);
}

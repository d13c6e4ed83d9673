#include "fit/index_file.h"

#include "base/keys.h"
#include "base/lines.h"
#include "base/maths.h"
#include "base/number.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LARGEST_INDEX_BYTES = 1 << 20, MOST_ROWS = 10000, MOST_CELLS = 32 };
enum { FILE_COLUMN, KEY_COLUMN, LOW_COLUMN, HIGH_COLUMN, COLUMNS };
static const char *const HEADINGS[COLUMNS] = {"file", "midi_key", "velocity_lo", "velocity_hi"};

static int split(char *line, char *cells[MOST_CELLS]) {
    int count = 0;
    for (char *next = line; next && count < MOST_CELLS; line = next) {
        next = strchr(line, ',');
        if (next)
            *next++ = '\0';
        cells[count++] = text_trim(line);
    }
    return count;
}

static bool read_header(char *line, int places[COLUMNS], Error *error) {
    char *cells[MOST_CELLS];
    int count = split(line, cells);
    for (int column = 0; column < COLUMNS; column++) {
        places[column] = 0;
        while (places[column] < count && strcasecmp(cells[places[column]], HEADINGS[column]) != 0)
            places[column]++;
        if (places[column] == count)
            return FAIL(error, FORMAT, "the header has no column '%s'", HEADINGS[column]);
    }
    return true;
}

static bool read_row(char *line, const int places[COLUMNS], CatalogEntry *entry, Error *error) {
    char *cells[MOST_CELLS];
    int count = split(line, cells);
    double numbers[COLUMNS];
    for (int column = 0; column < COLUMNS; column++) {
        const char *cell = places[column] < count ? cells[places[column]] : "";
        double *number = &numbers[column];
        if (!*cell)
            return FAIL(error, FORMAT, "%s is missing", HEADINGS[column]);
        if (column == FILE_COLUMN)
            snprintf(entry->name, sizeof entry->name, "%s", cell);
        else if (!number_parse(cell, number) || *number < 0 || *number >= MIDI_NOTES)
            return FAIL(error, FORMAT, "%s must be from 0 to 127, not '%s'", HEADINGS[column],
                        cell);
    }
    entry->key = (int)numbers[KEY_COLUMN];
    entry->velocity = max_int((int)(numbers[LOW_COLUMN] + numbers[HIGH_COLUMN]) / 2, 2);
    return true;
}

bool index_file_parse(const char *text, size_t size, const char *label, Catalog *catalog,
                      Error *error) {
    *catalog = (Catalog){.entries = calloc(MOST_ROWS, sizeof *catalog->entries)};
    char *copy = catalog->entries ? strndup(text, size) : NULL;
    if (!copy)
        return error_no_memory(error);
    Lines lines = {.rest = copy};
    int places[COLUMNS];
    bool headed = false;
    bool ok = true;
    for (char *line; ok && (line = lines_next(&lines));) {
        if (!*line)
            continue;
        if (!headed)
            ok = headed = read_header(line, places, error);
        else if (catalog->count == MOST_ROWS)
            ok = FAIL(error, FORMAT, "there are more than %d rows", MOST_ROWS);
        else
            ok = read_row(line, places, &catalog->entries[catalog->count++], error);
    }
    free(copy);
    if (!ok)
        error_prefix(error, "%s:%d", label, lines.number);
    return ok && (catalog->count > 0 || FAIL(error, FORMAT, "%s lists no recordings", label));
}

bool index_file_read(const char *path, Catalog *catalog, Error *error) {
    FileContent content;
    if (!file_read(path, LARGEST_INDEX_BYTES, &content, error))
        return false;
    bool ok = index_file_parse(content.data, content.size, path, catalog, error);
    free(content.data);
    return ok;
}

/* Reads .scl and .kbm files. Both have a value on each line, and ignore what follows it. */
#include "preset/scala.h"

#include "base/lines.h"
#include "base/maths.h"
#include "base/number.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define WIDEST_INTERVAL_CENTS 1e6
#define HIGHEST_REFERENCE_HZ 1e5
enum { HIGHEST_DEGREE = 1000000, FURTHEST_NOTE = 1000 };

/* The next line that is neither a comment nor blank, or NULL. */
static char *next_value(Lines *lines) {
    char *line = lines_next(lines);
    while (line && (!*line || *line == '!'))
        line = lines_next(lines);
    return line;
}

/* Whether a value ends here, so that the rest of its line is a remark. */
static bool value_ends(const char *rest) {
    rest += *rest == ',';
    return !*rest || !strchr(DIGITS "./\\:", *rest);
}

static bool scan_digits(const char **text, double *value) {
    *text += strspn(*text, " \t");
    const char *start = *text;
    for (*value = 0; **text >= '0' && **text <= '9'; ++*text)
        *value = *value * 10 + (**text - '0');
    return *text > start && isfinite(*value);
}

static bool parse_whole(const char *line, const char *what, int min, int max, int *whole,
                        Error *error) {
    if (!line)
        return FAIL(error, FORMAT, "the file ends before %s", what);
    const char *rest = line;
    double value;
    if (!number_scan(&rest, &value) || !value_ends(rest) || value != floor(value) || value < min ||
        value > max)
        return FAIL(error, FORMAT, "%s must be a whole number from %d to %d, not '%.60s'", what,
                    min, max, line);
    *whole = (int)value;
    return true;
}

/* A number with a decimal point or comma is in cents. Any other is a ratio, or with a backslash so
 * many equal steps of an octave. */
static bool parse_pitch(const char *text, double *cents) {
    const char *mark = text + strspn(text, "+-" DIGITS);
    if (*mark == '.' || (*mark == ',' && strspn(mark + 1, DIGITS) > 0))
        return number_scan(&text, cents) && value_ends(text);
    double above;
    double below = 1;
    if (!scan_digits(&text, &above))
        return false;
    mark = text + strspn(text, " \t");
    if (*mark == '/' || *mark == '\\') {
        text = mark + 1;
        if (!scan_digits(&text, &below) || below == 0)
            return false;
    }
    *cents = *mark == '\\' ? 1200 * above / below : ratio_to_cents(above / below);
    return value_ends(text);
}

/* The description comes first, and may be blank. So after a blank line, a bare number is the count,
 * and anything else the description. */
static char *count_line(Lines *lines) {
    char *line = lines_next(lines);
    while (line && *line == '!')
        line = lines_next(lines);
    if (line && !*line && (line = next_value(lines))) {
        const char *rest = line + strspn(line, DIGITS " \t");
        if (!*rest || *rest == '!')
            return line;
    }
    return line ? next_value(lines) : NULL;
}

static bool read_scale(Lines *lines, Scale *scale, Error *error) {
    if (!parse_whole(count_line(lines), "the count of notes, which follows the description,", 1,
                     SCALA_MAX_DEGREES, &scale->count, error))
        return false;
    for (int i = 0; i < scale->count; i++) {
        const char *line = next_value(lines);
        if (!line)
            return FAIL(error, FORMAT, "the scale should have %d notes, but ends after %d",
                        scale->count, i);
        if (!parse_pitch(line, &scale->cents[i]) || fabs(scale->cents[i]) > WIDEST_INTERVAL_CENTS)
            return FAIL(error, FORMAT,
                        "'%.60s' is not a pitch; write cents as in 701.955, or a ratio as in 3/2",
                        line);
    }
    return true;
}

static bool parse_frequency(const char *line, double *hz, Error *error) {
    if (!line)
        return FAIL(error, FORMAT, "the file ends before the reference frequency");
    const char *rest = line;
    if (!number_scan(&rest, hz) || !value_ends(rest) || *hz <= 0 || *hz > HIGHEST_REFERENCE_HZ)
        return FAIL(error, FORMAT,
                    "the reference frequency must be above 0 and up to 100000 Hz, not '%.60s'",
                    line);
    if (line[1] == ',' && strspn(line + 2, DIGITS) == 3)
        return FAIL(error, FORMAT,
                    "the comma in '%.60s' may mark thousands or decimals; drop it, "
                    "or write a point",
                    line);
    return true;
}

static bool read_mapping(Lines *lines, KeyMapping *map, Error *error) {
    const int far = FURTHEST_NOTE;
    if (!parse_whole(next_value(lines), "the size of the map", 0, SCALA_MAX_DEGREES, &map->size,
                     error) ||
        !parse_whole(next_value(lines), "the first note", -far, far, &map->first_note, error) ||
        !parse_whole(next_value(lines), "the last note", map->first_note, far, &map->last_note,
                     error) ||
        !parse_whole(next_value(lines), "the middle note", -far, far, &map->middle_note, error) ||
        !parse_whole(next_value(lines), "the reference note", -far, far, &map->reference_note,
                     error) ||
        !parse_frequency(next_value(lines), &map->reference_hz, error) ||
        !parse_whole(next_value(lines), "the degree of the octave", -HIGHEST_DEGREE, HIGHEST_DEGREE,
                     &map->octave_degree, error))
        return false;
    bool any = map->size == 0;
    for (int i = 0; i < map->size; i++) {
        const char *line = next_value(lines);
        if (!line)
            return FAIL(error, FORMAT,
                        "the map should have %d keys, but ends after %d; write x for a silent key",
                        map->size, i);
        map->degrees[i] = SCALA_UNMAPPED;
        if (*line != 'x' && *line != 'X' &&
            !parse_whole(line, "a key's degree, unless it is x,", -HIGHEST_DEGREE, HIGHEST_DEGREE,
                         &map->degrees[i], error))
            return false;
        any |= map->degrees[i] != SCALA_UNMAPPED;
    }
    return any || FAIL(error, FORMAT, "the map leaves every key silent");
}

static bool finish(bool ok, char *text, const Lines *lines, const char *label, Error *error) {
    free(text);
    if (!ok)
        error_prefix(error, "%s:%d", label, max_int(lines->number, 1));
    return ok;
}

bool scale_parse(const char *data, size_t size, const char *label, Scale *scale, Error *error) {
    char *text = text_decode(data, size, error);
    Lines lines = {.rest = text};
    return finish(text && read_scale(&lines, scale, error), text, &lines, label, error);
}

bool key_mapping_parse(const char *data, size_t size, const char *label, KeyMapping *mapping,
                       Error *error) {
    char *text = text_decode(data, size, error);
    Lines lines = {.rest = text};
    return finish(text && read_mapping(&lines, mapping, error), text, &lines, label, error);
}

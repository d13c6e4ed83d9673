#include "base/text.h"

#include "base/maths.h"
#include "base/utf8.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* The encoding that a mark names, or else the zero bytes of a first letter in ASCII. */
static const char *wide_encoding(const char *data, size_t size) {
    static const struct {
        const char *start; /* '?' stands for any byte but zero */
        size_t size;
        const char *name;
    } signs[] = {
        {"\xFF\xFE\0\0", 4, "UTF-32LE"}, {"\0\0\xFE\xFF", 4, "UTF-32BE"},
        {"\xFF\xFE", 2, "UTF-16LE"},     {"\xFE\xFF", 2, "UTF-16BE"},
        {"?\0\0\0", 4, "UTF-32LE"},      {"\0\0\0?", 4, "UTF-32BE"},
        {"?\0?\0", 4, "UTF-16LE"},       {"\0?\0?", 4, "UTF-16BE"},
    };
    for (int i = 0; i < COUNT_OF(signs); i++) {
        const char *start = signs[i].start;
        bool found = size >= signs[i].size;
        for (size_t n = 0; found && n < signs[i].size; n++)
            found = start[n] == '?' ? data[n] != 0 : data[n] == start[n];
        if (found)
            return signs[i].name;
    }
    return NULL;
}

static void make_plain(char *text) {
    static const struct {
        const char *typographic;
        char plain; /* or 0 for nothing */
    } signs[] = {
        {"\uFEFF", 0},   {"\u200B", 0},   {"\x1A", 0}, /* the mark, no width, DOS's end of file */
        {"\u00A0", ' '}, {"\u2009", ' '}, {"\u202F", ' '}, {"\u3000", ' '}, {"\u2212", '-'},
    };
    char *out = text;
    while (*text) {
        int i = *text >= ' ' && *text <= '~' ? COUNT_OF(signs) : 0;
        while (i < COUNT_OF(signs) &&
               strncmp(text, signs[i].typographic, strlen(signs[i].typographic)) != 0)
            i++;
        if (i == COUNT_OF(signs)) {
            *out++ = *text++;
            continue;
        }
        text += strlen(signs[i].typographic);
        if (signs[i].plain)
            *out++ = signs[i].plain;
    }
    *out = '\0';
}

char *text_decode(const char *data, size_t size, Error *error) {
    char *text = malloc(UTF8_GROWTH * size + 1);
    if (!text) {
        error_no_memory(error);
        return NULL;
    }
    const char *wide = wide_encoding(data, size);
    char *end = wide ? utf8_from_wide(wide, data, size, text) : utf8_from_narrow(data, size, text);
    while (end && end > text && end[-1] == '\0')
        end--;
    if (!end || memchr(text, '\0', end - text)) {
        error_set(
            error, MODALPIANO_ERROR_FORMAT,
            "this is not a text file: it has zero bytes or a broken encoding; save it as UTF-8");
        free(text);
        return NULL;
    }
    *end = '\0';
    make_plain(text);
    return text;
}

static int lower_case(char letter) {
    return letter >= 'A' && letter <= 'Z' ? letter + ('a' - 'A') : letter;
}

bool text_starts_with(const char *text, const char *word) {
    for (; *word; text++, word++)
        if (lower_case(*text) != lower_case(*word))
            return false;
    return true;
}

bool text_same_word(const char *a, const char *b) {
    return text_starts_with(a, b) && !a[strlen(b)];
}

bool text_same_name(const char *a, const char *b) {
    for (;; a++, b++) {
        a += strspn(a, " \t-_");
        b += strspn(b, " \t-_");
        if (!*a || lower_case(*a) != lower_case(*b))
            return *a == *b;
    }
}

enum { LONGEST_WORD = 64 };

/* Levenshtein's distance, ignoring letter case. */
static int edit_distance(const char *a, const char *b) {
    int length = (int)strnlen(b, LONGEST_WORD);
    int row[LONGEST_WORD + 1];
    for (int j = 0; j <= length; j++)
        row[j] = j;
    for (int i = 0; a[i] && i < LONGEST_WORD; i++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= length; j++) {
            int replaced = diagonal + (lower_case(a[i]) != lower_case(b[j - 1]));
            diagonal = row[j];
            row[j] = min_int(replaced, min_int(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

void suggestion_consider(Suggestion *suggestion, const char *known) {
    int distance = edit_distance(suggestion->typed, known);
    const char *dot = strchr(known, '.'); /* "volume" means "output.volume" */
    if (dot)
        distance = min_int(distance, 1 + edit_distance(suggestion->typed, dot + 1));
    bool close = distance <= max_int(2, (int)strlen(suggestion->typed) / 3);
    if (close && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = known;
        suggestion->distance = distance;
    }
}

char *lines_next(Lines *lines) {
    char *line = lines->rest;
    if (!*line)
        return NULL;
    char *end = line + strcspn(line, "\r\n");
    lines->rest = end + (end[0] != '\0') + (end[0] == '\r' && end[1] == '\n');
    lines->number++;
    *end = '\0';
    return text_trim(line);
}

char *text_trim(char *text) {
    text += strspn(text, " \t");
    size_t length = strlen(text);
    while (length > 0 && (text[length - 1] == ' ' || text[length - 1] == '\t'))
        length--;
    text[length] = '\0';
    return text;
}

uint32_t text_hash(const char *data, size_t size) {
    uint32_t hash = 2166136261U;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ (uint8_t)data[i]) * 16777619U;
    return hash;
}

#include "base/text.h"

#include "base/maths.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_GROWTH = 3 }; /* in UTF-8 bytes for each byte of any of these encodings */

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

static bool is_open(iconv_t converter) {
    return (intptr_t)converter != -1;
}

/* Each of these two returns the end of what it wrote at `text`, or NULL if the data is not in its
 * encoding. */

static char *convert_wide(const char *encoding, const char *data, size_t size, char *text) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (!is_open(converter))
        return NULL;
    size_t room = LARGEST_GROWTH * size;
    char *rest = (char *)data;
    iconv(converter, &rest, &size, &text, &room);
    iconv_close(converter);
    return size == 0 ? text : NULL;
}

/* Decides byte by byte, since a file that two editors have saved may have both encodings in it. */
static char *convert_narrow(const char *data, size_t size, char *text) {
    iconv_t utf_8 = iconv_open("UTF-8", "UTF-8");
    if (!is_open(utf_8))
        return NULL;
    size_t room = LARGEST_GROWTH * size;
    char *rest = (char *)data;
    if (iconv(utf_8, &rest, &size, &text, &room) == (size_t)-1) {
        iconv_t legacy = iconv_open("UTF-8", "WINDOWS-1252");
        for (; size > 0; iconv(utf_8, &rest, &size, &text, &room)) {
            char *byte = rest++;
            size--;
            size_t one = 1;
            if (!is_open(legacy) || iconv(legacy, &byte, &one, &text, &room) == (size_t)-1) {
                *text++ = '?';
                room--;
            }
        }
        if (is_open(legacy))
            iconv_close(legacy);
    }
    iconv_close(utf_8);
    return text;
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
    char *text = malloc(LARGEST_GROWTH * size + 1);
    if (!text) {
        error_no_memory(error);
        return NULL;
    }
    const char *wide = wide_encoding(data, size);
    char *end = wide ? convert_wide(wide, data, size, text) : convert_narrow(data, size, text);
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

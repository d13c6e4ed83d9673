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

/* Returns the end of what it wrote at `text`, or NULL if the data is not in that encoding. */
static char *convert(const char *encoding, const char *data, size_t size, char *text) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return NULL;
    size_t room = LARGEST_GROWTH * size;
    char *rest = (char *)data;
    iconv(converter, &rest, &size, &text, &room);
    iconv_close(converter);
    return size == 0 ? text : NULL;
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
    static const char *const narrow[] = {"UTF-8", "WINDOWS-1252", "ISO-8859-1"};
    char *text = malloc(LARGEST_GROWTH * size + 1);
    if (!text) {
        error_no_memory(error);
        return NULL;
    }
    const char *wide = wide_encoding(data, size);
    size_t mark = size >= 3 && memcmp(data, "\uFEFF", 3) == 0 ? 3 : 0;
    char *end = wide ? convert(wide, data, size, text) : NULL;
    for (int i = 0; !wide && !end && i < COUNT_OF(narrow); i++)
        end = convert(narrow[i], data + mark, size - mark, text);
    while (end && end > text && end[-1] == '\0')
        end--;
    if (!end || memchr(text, '\0', end - text)) {
        error_set(error, MODALPIANO_ERROR_FORMAT, "this is not a text file; save it as UTF-8 text");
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

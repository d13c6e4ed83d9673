/* Text as editors and spreadsheets save it, made into plain UTF-8. */
#pragma once

#include "base/error.h"

#include <stdbool.h>

/* Takes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and otherwise Windows-1252,
 * which includes Latin-1. Typographic blanks and minus signs become plain ones. Returns a string
 * for free(), or NULL if the data is not text. */
char *text_decode(const char *data, size_t size, Error *error);

/* Whether two words are the same but for letter case. Unlike strcasecmp(), it knows I and i for one
 * letter in a Turkish locale too. */
bool text_same_word(const char *a, const char *b);
bool text_starts_with(const char *text, const char *word);

/* Whether two names are the same but for letter case, blanks, hyphens and underscores. */
bool text_same_name(const char *a, const char *b);

/* The 32-bit FNV-1a hash of any bytes. Saved states and the plug-ins' numbers rely on it. */
uint32_t text_hash(const char *data, size_t size);

/* Finds the known word that a misspelt one most likely meant. */

/* Set `typed`, offer every known word, and read `best`. */
typedef struct {
    const char *typed;
    const char *best; /* NULL if nothing is close */
    int distance;
} Suggestion;

/* Keeps `known`, not a copy of it. */
void suggestion_consider(Suggestion *suggestion, const char *known);

/* Walks through text one line at a time. Lines may end in LF, CRLF or CR. */

typedef struct {
    char *rest; /* the text that is left; lines are cut out of it in place */
    int number; /* of the last line returned, from 1 */
} Lines;

/* The next line without the blanks around it, or NULL at the end. */
char *lines_next(Lines *lines);

/* Cuts the blanks from both ends, in place. */
char *text_trim(char *text);

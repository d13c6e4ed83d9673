#include "base/spelling.h"

#include "base/maths.h"

#include <stdbool.h>
#include <string.h>
#include <strings.h>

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
            int replaced = diagonal + (strncasecmp(&a[i], &b[j - 1], 1) != 0);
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

/* Walks through text one line at a time. Lines may end in LF, CRLF or CR. */
#pragma once

#include <stdbool.h>

typedef struct {
    char *rest; /* the text that is left; lines are cut out of it in place */
    int number; /* of the last line returned, from 1 */
} Lines;

/* The next line without the blanks around it, or NULL at the end. */
char *lines_next(Lines *lines);

/* Cuts the blanks from both ends, in place. */
char *text_trim(char *text);

#include "base/number.h"

#include "platform/system.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
enum { LONGEST_NUMBER = 127 };

/* A fitted preset has 30,000 numbers such as -12.5, for which strtod() is slow. With so few digits
 * one division is exact (Clinger, PLDI 1990). Returns what follows, or NULL for any other form. */
static const char *scan_plain(const char *text, double *value) {
    bool negative = *text == '-';
    double whole = 0;
    double scale = 1;
    int digits = 0;
    bool in_fraction = false;
    for (text += negative; *text && *text != ' '; text++) {
        if (*text == '.' && !in_fraction) {
            in_fraction = true;
            continue;
        }
        if (*text < '0' || *text > '9' || ++digits > DBL_DIG)
            return NULL;
        whole = 10 * whole + (*text - '0');
        scale *= in_fraction ? 10 : 1;
    }
    *value = (negative ? -whole : whole) / scale;
    return digits > 0 ? text : NULL;
}

bool number_scan(const char **text, double *value) {
    const char *start = *text + strspn(*text, " \t");
    const char *rest = scan_plain(start, value);
    if (rest) {
        *text = rest;
        return true;
    }
    char copy[LONGEST_NUMBER + 1];
    size_t length = 0;
    for (; length < LONGEST_NUMBER && start[length] && strchr("+-.,eE" DIGITS, start[length]);
         length++)
        copy[length] = start[length];
    copy[length] = '\0';
    char *mark = copy + strspn(copy, "+-" DIGITS);
    bool comma = *mark == ',' && strspn(mark + 1, DIGITS) > 0;
    if (comma)
        *mark = '.';

    char *end;
    *value = c_locale_read(copy, &end);
    /* "1,000.5" and "1,2,3" could each be read in two ways. */
    bool ambiguous = *end == '.' || (comma && *end == ',' && strspn(end + 1, DIGITS) > 0);
    if (end == copy || end == copy + LONGEST_NUMBER || ambiguous || !isfinite(*value))
        return false;
    *text = start + (end - copy);
    *text += **text == ',' || **text == ';';
    return true;
}

bool number_parse(const char *text, double *value) {
    return number_scan(&text, value) && text[strspn(text, " \t")] == '\0';
}

NumberText number_rounded(double value, int digits) {
    NumberText number;
    c_locale_print(number.text, sizeof number.text, digits, value);
    return number;
}

static NumberText shortest(double value, bool single) {
    for (int digits = FLT_DIG; digits < DBL_DECIMAL_DIG; digits++) {
        NumberText number = number_rounded(value, digits);
        double back;
        if (number_parse(number.text, &back) && (single ? (double)(float)back : back) == value)
            return number;
    }
    return number_rounded(value, DBL_DECIMAL_DIG);
}

NumberText number_exact(double value) {
    return shortest(value, false);
}

NumberText number_exact_float(float value) {
    return shortest(value, true);
}

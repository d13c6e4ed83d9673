#include "base/number.h"

#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Switches this thread alone to the C locale, and returns what to pass to leave_c_locale(). */
static locale_t enter_c_locale(void) {
    return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

static void leave_c_locale(locale_t outer) {
    locale_t inner = uselocale(outer);
    if (inner != outer)
        freelocale(inner);
}

bool number_scan(const char **text, double *value) {
    const char *start = *text + strspn(*text, " \t");
    char *end;
    locale_t outer = enter_c_locale();
    *value = strtod(start, &end);
    leave_c_locale(outer);
    bool decimal = (size_t)(end - start) <= strspn(start, "+-.0123456789eE");
    if (end == start || !decimal || !isfinite(*value))
        return false;
    *text = end;
    return true;
}

bool number_parse(const char *text, double *value) {
    return number_scan(&text, value) && text[strspn(text, " \t")] == '\0';
}

NumberText number_rounded(double value, int digits) {
    NumberText number;
    locale_t outer = enter_c_locale();
    snprintf(number.text, sizeof number.text, "%.*g", digits, value);
    leave_c_locale(outer);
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

#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

void error_set(Error *error, modalpiano_cause cause, const char *format, ...) {
    if (!error)
        return;
    error->cause = cause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void error_prefix(Error *error, const char *format, ...) {
    if (!error)
        return;
    Error inner = *error;
    char place[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    error_set(error, inner.cause, "%s: %s", place, inner.message);
}

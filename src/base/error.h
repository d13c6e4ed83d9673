/* A function that can fail returns false or NULL, and says why in an Error. */
#pragma once

#include <modalpiano/modalpiano.h>

typedef modalpiano_error Error;

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* Fills in `error`, which may be NULL. */
PRINTF_LIKE(3) void error_set(Error *error, modalpiano_cause cause, const char *format, ...);

/* Puts the place of a failure, such as a file and line, before its message. */
PRINTF_LIKE(2) void error_prefix(Error *error, const char *format, ...);

/* For `return FAIL(error, ARGUMENT, "...")` in a function that returns bool. */
#define FAIL(error, cause, ...) (error_set(error, MODALPIANO_ERROR_##cause, __VA_ARGS__), false)

static inline bool error_no_memory(Error *error) {
    return FAIL(error, SYSTEM, "out of memory");
}

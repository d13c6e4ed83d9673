/* A function that can fail returns false or NULL, and says why in an Error. */
#pragma once

#include <modalpiano/modalpiano.h>

typedef modalpiano_error Error;

#ifdef __clang__
#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))
#else /* On Windows, GCC takes plain "printf" to mean Microsoft's old one. */
#define PRINTF_LIKE(index) __attribute__((format(gnu_printf, index, (index) + 1)))
#endif

/* Fills in `error`, which may be NULL. */
PRINTF_LIKE(3) void error_set(Error *error, modalpiano_cause cause, const char *format, ...);

/* Puts the place of a failure, such as a file and line, before its message. */
PRINTF_LIKE(2) void error_prefix(Error *error, const char *format, ...);

/* For `return FAIL(error, ARGUMENT, "...")` in a function that returns bool. */
#define FAIL(error, cause, ...) (error_set(error, MODALPIANO_ERROR_##cause, __VA_ARGS__), false)

static inline bool error_no_memory(Error *error) {
    return FAIL(error, SYSTEM, "out of memory");
}

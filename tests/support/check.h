/* cmocka, and assertions that show the figures when they fail. */
#pragma once

#include "base/error.h"
#include "base/maths.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

void check_between(double value, double low, double high, const char *what, const char *file,
                   int line);
void check_contains(const char *text, const char *part, const char *file, int line);

#define assert_between(value, low, high) check_between(value, low, high, #value, __FILE__, __LINE__)
#define assert_below(value, high) assert_between(value, -INFINITY, high)
#define assert_above(value, low) assert_between(value, low, INFINITY)
#define assert_near(value, expected, tolerance)                                                    \
    assert_between(value, (expected) - (tolerance), (expected) + (tolerance))
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)

/* Fails the test if `pointer` is NULL. */
__attribute__((returns_nonnull)) void *must(void *pointer);

/* Prints its seed. The environment variable TEST_SEED gives another. */
Random test_random(void);

/* The energy of the difference, against that of `expected`, which must not be silent. */
double samples_error_db(const float *expected, const float *got, int count);

/* The environment variable TEST_ONLY, a pattern with * and ?, chooses among them. */
#define RUN_TESTS(...)                                                                             \
    int main(void) {                                                                               \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        cmocka_set_test_filter(getenv("TEST_ONLY"));                                               \
        return cmocka_run_group_tests(tests, NULL, NULL);                                          \
    }
#define TEST(name) static void name(void **state __attribute__((unused)))
#define CASE(name) cmocka_unit_test(name)

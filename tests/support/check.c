#include "support/check.h"

void check_between(double value, double low, double high, const char *what, const char *file,
                   int line) {
    if (value >= low && value <= high)
        return;
    print_error("%s is %.7g, outside %.7g to %.7g\n", what, value, low, high);
    _fail(file, line);
}

void check_contains(const char *text, const char *part, const char *file, int line) {
    if (strstr(text, part))
        return;
    print_error("\"%s\" is not in \"%s\"\n", part, text);
    _fail(file, line);
}

void *must(void *pointer) {
    if (pointer)
        return pointer;
    fail_msg("unexpected NULL");
    abort();
}

Random test_random(void) {
    const char *text = getenv("TEST_SEED");
    uint64_t seed = text ? strtoull(text, NULL, 10) : 1;
    print_message("TEST_SEED=%llu\n", (unsigned long long)seed);
    return random_stream(seed, 0);
}

double samples_error_db(const float *expected, const float *got, int count) {
    double error = 0;
    double energy = 0;
    for (int i = 0; i < count; i++) {
        error += square(expected[i] - got[i]);
        energy += square(expected[i]);
    }
    assert_true(energy > 0 && isfinite(error));
    return power_to_db(error / energy);
}

#include "base/number.h"
#include "platform/system.h"
#include "support/check.h"

TEST(a_plain_decimal_is_read_exactly_as_strtod_reads_it) {
    Random random = test_random();
    for (int i = 0; i < 20000; i++) {
        double size = exp(random_between(&random, -9, 30));
        NumberText text = number_rounded(random_sign(&random) * size, 1 + i % 17);
        char *end;
        double value;
        assert_true(number_parse(text.text, &value));
        assert_true(value == c_locale_read(text.text, &end));
    }
}

TEST(what_only_starts_as_a_number_is_refused) {
    static const char *const texts[] = {"-", ".", "-.", "1.2.3", "1x", "1 2", "--1"};
    double value;
    for (int i = 0; i < COUNT_OF(texts); i++)
        assert_false(number_parse(texts[i], &value));
}

RUN_TESTS(CASE(a_plain_decimal_is_read_exactly_as_strtod_reads_it),
          CASE(what_only_starts_as_a_number_is_refused))

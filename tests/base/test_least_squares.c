#include "base/least_squares.h"
#include "support/check.h"

TEST(a_cubic_is_found_again_from_its_values) {
    const double truth[] = {2, -3, 0.5, 7};
    LeastSquares problem;
    assert_true(least_squares_init(&problem, 4));
    Random random = test_random();
    for (int i = 0; i < 20; i++) {
        double x = random_between(&random, -1, 1);
        double y = truth[0] + x * (truth[1] + x * (truth[2] + x * truth[3]));
        least_squares_add(&problem, (double[]){1, x, x * x, x * x * x}, y, 1 + i);
    }
    assert_true(least_squares_factor(&problem, 0));
    least_squares_solve(&problem, problem.moments, problem.moments);
    for (int i = 0; i < 4; i++)
        assert_near(problem.moments[i], truth[i], 1e-9);
    least_squares_free(&problem);
}

TEST(dependent_unknowns_need_a_ridge_and_share_the_weighted_mean) {
    LeastSquares problem;
    assert_true(least_squares_init(&problem, 2));
    for (int ridged = 0; ridged < 2; ridged++) {
        least_squares_clear(&problem);
        least_squares_add(&problem, (double[]){1, 1}, 10, 3);
        least_squares_add(&problem, (double[]){1, 1}, 2, 1);
        assert_int_equal(least_squares_factor(&problem, ridged * 1e-8), ridged);
    }
    double x[2];
    least_squares_solve(&problem, problem.moments, x);
    assert_near(x[0], 4, 1e-5);
    assert_near(x[1], 4, 1e-5);
    least_squares_free(&problem);
}

RUN_TESTS(CASE(a_cubic_is_found_again_from_its_values),
          CASE(dependent_unknowns_need_a_ridge_and_share_the_weighted_mean))

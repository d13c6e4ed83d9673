/* That the benchmark runs and reports. Its figures are not tested. */
#include "bench/timing.h"
#include "support/scratch.h"

TEST(reports_every_scene_and_a_file) {
    Run run = run_shell("MODALPIANO_KERNEL=%s $MODALPIANO bench --seconds 0.02",
                        kernels_choose(NULL)->name);
    assert_int_equal(run.status, 0);
    for (const Scene *scene = SCENES; scene->name; scene++)
        assert_contains(run.text, scene->name);
    assert_contains(run.text, "\npaper");

    WRITE_SONG("note.mid", "\0\x90\x45\x64\x10\x45\0");
    run = run_shell("$MODALPIANO bench note.mid");
    assert_contains(run.text, "portable, 48000 Hz, blocks of 64");
    assert_contains(run.text, "\nfile");
    assert_int_equal(run_shell("$MODALPIANO bench --scene opera").status, 2);
}

TEST(one_block_in_a_thousand_lies_above_the_percentile) {
    float shares[3000];
    for (int i = 0; i < COUNT_OF(shares); i++)
        shares[i] = (float)(COUNT_OF(shares) - i);
    Timing timing;
    timing_summarize(&timing, shares, COUNT_OF(shares));
    assert_near(timing.mean, 1500.5, 1e-6);
    assert_true(timing.rare == 2997 && timing.worst == 3000);
}

RUN_TESTS(SCRATCH_CASE(reports_every_scene_and_a_file),
          CASE(one_block_in_a_thousand_lies_above_the_percentile))

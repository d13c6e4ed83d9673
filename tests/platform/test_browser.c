/* A mock xdg-open reports what a browser would inherit from us. */
#include "base/file.h"
#include "platform/program.h"
#include "support/check.h"
#include "support/scratch.h"

#include <sys/stat.h>
#include <unistd.h>

enum { OUR_DESCRIPTOR = 77, WAIT_TICKS = 1000 };

static const char MOCK[] = "#!/bin/bash\n"
                           "{ echo \"$1\"; grep SigBlk /proc/self/status; ls /proc/$$/fd/77\n"
                           "  cut -d ' ' -f 41 /proc/$$/stat; } >part; mv part report\n";

TEST(the_browser_gets_the_address_and_nothing_else) {
    write_text("xdg-open", MOCK);
    chmod("xdg-open", 0700);
    environment_set("PATH", ".:/usr/bin:/bin", true);
    dup2(STDERR_FILENO, OUR_DESCRIPTOR);
    signals_block(true);
    priority_raise();
    assert_true(browser_open("http://localhost:1/?a=$(b); c"));
    priority_drop();
    signals_restore();
    for (int tick = 0; tick < WAIT_TICKS && path_kind("report") == PATH_MISSING; tick++)
        clock_sleep_s(0.01);
    FileContent report;
    assert_true(file_read("report", 1000, &report, NULL));
    assert_string_equal(report.data,
                        "http://localhost:1/?a=$(b); c\nSigBlk:\t0000000000000000\n0\n");
    free(report.data);
}

TEST(it_is_known_when_there_is_no_browser) {
    environment_set("PATH", "/nowhere", true);
    assert_false(browser_open("http://localhost:1/"));
}

RUN_TESTS(SCRATCH_CASE(the_browser_gets_the_address_and_nothing_else),
          CASE(it_is_known_when_there_is_no_browser))

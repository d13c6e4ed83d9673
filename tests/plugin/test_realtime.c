/* The CLAP and VST3 plug-ins played live, beside their other threads.
 *
 * They are linked in, so that the test has their clock and sees what their audio thread calls. */
#include "plugin/rack.h"
#include "support/wrap.h"

#include <clap/entry.h>

const void *GetPluginFactory(void);

static _Atomic double now_s = 1000;

// NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker's names
WRAP(void *, malloc, (size_t size), (size))
WRAP(void *, calloc, (size_t count, size_t size), (count, size))
WRAP(void *, memory_aligned, (size_t size), (size))
WRAP(void, free, (void *memory), (memory))
WRAP(void, mutex_lock, (Mutex * mutex), (mutex))
WRAP(bool, semaphore_wait, (Semaphore * semaphore), (semaphore))
WRAP(void, clock_sleep_s, (double seconds), (seconds))

double __wrap_clock_now_s(void) {
    return now_s;
}
// NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses)

static void play_block(Rack *rack) {
    enum { FRAMES = 256 };
    float sound[2][FRAMES];
    in_audio_call = true;
    rack_run(rack, sound[0], sound[1], FRAMES);
    in_audio_call = false;
    now_s = now_s + FRAMES / TEST_RATE_HZ;
    clock_sleep_s(0.002);
}

static void play_until_reported(Rack *rack, const char *title, double value) {
    for (int block = 0; !(fabs(rack_control(rack, title)->reported - value) < 1e-5); block++) {
        assert_below(block, 10000);
        play_block(rack);
    }
}

typedef struct {
    Rack *rack;
    FileContent state;
    atomic_bool done;
} Session;

static void *restore_and_save(void *argument) {
    Session *session = argument;
    if (rack_restore(session->rack, session->state))
        free(rack_save(session->rack).data);
    atomic_store(&session->done, true);
    return NULL;
}

FORMAT_TEST(the_audio_thread_never_allocates_locks_or_waits) {
    write_own_files();
    Rack *rack = format->open(format == &CLAP ? (void *)&clap_entry : (void *)GetPluginFactory);
    rack_activate(rack, TEST_RATE_HZ);
    Session session = {.rack = rack, .state = rack_save(rack)};
    forbidden_calls = 0;
    rack->own_notes = true;
    rack_send(rack, 5, "\x90\x3C\x64", 3);
    rack_send(rack, 9, "\xB0\x40\x50", 3);
    rack_choose(rack, "Scale", "five");
    rack_choose(rack, "Piano", "mine");
    rack_set(rack, 20, "Room level", 3); /* which the piano must not undo when it arrives */
    play_until_reported(rack, "String decay", 0.7);
    rack_send(rack, 0, "\xB0\x17\x7F", 3);
    play_until_reported(rack, "Hammer mass", 4);
    assert_near(rack_get(rack, "Room level"), 3, 1e-5);

    Thread thread;
    assert_true(thread_start(&thread, restore_and_save, &session, NULL));
    while (!atomic_load(&session.done))
        play_block(rack);
    thread_join(&thread);
    assert_near(rack_get(rack, "Hammer mass"), rack_control(rack, "Hammer mass")->initial, 1e-5);

    in_audio_call = true;
    format->reset(rack);
    rack_activate(rack, TEST_RATE_HZ); /* Ardour does this on its audio thread */
    play_block(rack);
    assert_int_equal(forbidden_calls, 0);

    rack->exporting = true;
    play_block(rack);
    assert_above(forbidden_calls, 1);
    free(session.state.data);
    rack_close(rack);
}

RUN_TESTS(FORMAT_CASES(the_audio_thread_never_allocates_locks_or_waits))

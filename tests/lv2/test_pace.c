/* The plug-in under hosts that keep to real time, and hosts that outrun it without saying so.
 *
 * It is linked in, so that its clock is the test's and nothing depends on this machine's speed. */
#include "lv2/host.h"
#include "lv2/state.h"
#include "platform/system.h"
#include "support/wrap.h"

#include <lv2/midi/midi.h>
#include <pthread.h>
#include <semaphore.h>

static _Atomic double now_s = 1000;
static atomic_bool slow_worker;
static _Thread_local int waits;

// NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker's names
WRAP(void *, malloc, (size_t size), (size))
WRAP(void *, aligned_alloc, (size_t alignment, size_t size), (alignment, size))
WRAP(int, pthread_mutex_lock, (pthread_mutex_t * mutex), (mutex))

int __real_sem_wait(sem_t *semaphore);
int __wrap_sem_wait(sem_t *semaphore) {
    waits += in_audio_call;
    int result = __real_sem_wait(semaphore);
    if (!in_audio_call && slow_worker)
        clock_sleep_s(0.01);
    return result;
}

double __wrap_clock_now_s(void) {
    return now_s;
}
// NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses)

static Host *linked_host(void) {
    Host *host = host_open();
    assert_true(host_start(host, TEST_RATE_HZ, lv2_descriptor(0)));
    return host;
}

static modalpiano *piano_of(const Host *host) {
    return ((Instance *)host->instance->lv2_handle)->plugin.piano;
}

/* Strikes a key, and runs at `speed` times real time. Counts forbidden calls from 0. */
static Sound play(Host *host, double seconds, uint32_t block_frames, double speed) {
    Sound sound = sound_make(seconds, TEST_RATE_HZ);
    host_send(host, 0, LV2_MIDI__MidiEvent, "\x90\x3C\x64", 3);
    forbidden_calls = waits = 0;
    for (size_t done = 0; done < sound.frames; done += block_frames) {
        int frames = min_int((int)block_frames, (int)(sound.frames - done));
        in_audio_call = true;
        host_run(host, sound.left + done, sound.right + done, frames);
        in_audio_call = false;
        now_s = now_s + frames / TEST_RATE_HZ / speed;
    }
    return sound;
}

static void play_unheard(Host *host, double seconds, double speed) {
    Sound sound = play(host, seconds, 256, speed);
    sound_free(&sound);
}

TEST(an_unannounced_export_loses_no_soundboard_block) {
    static const struct {
        uint32_t block_frames;
        double speed;
    } hosts[] = {{64, 50}, {1024, 50}, {2048, 50}, {256, 1.5}};
    slow_worker = true;
    for (int i = 0; i < COUNT_OF(hosts); i++) {
        Host *host = linked_host();
        host_load_preset(host, "grand");
        Sound sound = play(host, 0.7, hosts[i].block_frames, hosts[i].speed);
        assert_int_equal(piano_of(host)->status.late_blocks, 0);
        assert_below(largest_difference(perform("", SCORE(ON(0, 60, 100)), 0.7), sound), 0);
        host_close(host);
    }
    slow_worker = false;
}

TEST(automation_keeps_its_place_in_an_unannounced_export) {
    Host *host = linked_host();
    play_unheard(host, 1, 50);
    const ModalTables *before = modal_of(piano_of(host))->tables;
    *host_control(host, "string_decay") = 0.5F;
    play_unheard(host, 0.001, 50);
    assert_ptr_not_equal(modal_of(piano_of(host))->tables, before);
    host_close(host);
}

/* Moves a knob, and runs in real time until the new tables have come from the other thread. */
static void expect_real_time(Host *host, float decay) {
    const ModalTables *before = modal_of(piano_of(host))->tables;
    *host_control(host, "string_decay") = decay;
    *host_control(host, "soundboard_size") = decay;
    for (int round = 0; round < 20 || modal_of(piano_of(host))->tables == before; round++) {
        assert_below(round, 6000);
        play_unheard(host, 0.005, 1);
        assert_int_equal(forbidden_calls + waits, 0);
        clock_sleep_s(0.005);
    }
}

TEST(in_real_time_the_audio_thread_never_allocates_locks_or_waits) {
    Host *host = linked_host();
    expect_real_time(host, 0.6F);

    *host_control(host, "freewheel") = 1;
    play_unheard(host, 1, 50);
    assert_above(forbidden_calls, 1);
    *host_control(host, "freewheel") = 0;
    now_s = now_s + 0.005;
    expect_real_time(host, 0.8F);

    play_unheard(host, 2, 50);
    play_unheard(host, 1.2, 1);
    expect_real_time(host, 1.2F);
    host_close(host);
}

TEST(a_host_that_renders_ahead_never_makes_it_lock_or_allocate) {
    Host *host = linked_host();
    for (int second = 0; second < 4; second++) {
        *host_control(host, "string_decay") = 1 + 0.2F * (float)second;
        *host_control(host, "room_level") = 1 + 0.2F * (float)second;
        host_send(host, 0, LV2_MIDI__MidiEvent, (uint8_t[]){MIDI_CONTROL, 20, 30 * second}, 3);
        play_unheard(host, 1, 1000);
        assert_int_equal(forbidden_calls, 0);
        assert_int_equal(piano_of(host)->status.late_blocks, 0);
    }
    host_close(host);
}

static void activate_as_ardour_does(Host *host) {
    forbidden_calls = waits = 0;
    in_audio_call = true;
    lilv_instance_deactivate(host->instance);
    lilv_instance_activate(host->instance);
    in_audio_call = false;
    assert_int_equal(forbidden_calls + waits, 0);
}

TEST(activating_resets_the_piano_in_place) {
    static const char *const presets[] = {"grand", "light", "choir"};
    for (int i = 0; i < COUNT_OF(presets); i++) {
        Host *host = linked_host();
        host_load_preset(host, presets[i]);
        *host_control(host, "freewheel") = 1;
        Sound first = play(host, 0.3, 256, 50);
        host_send(host, 0, LV2_MIDI__MidiEvent, "\xB0\x40\x7F", 3);
        host_send(host, 0, LV2_MIDI__MidiEvent, "\xE0\x00\x70", 3);
        play_unheard(host, 0.1234, 50);
        activate_as_ardour_does(host);
        assert_below(largest_difference(first, play(host, 0.3, 256, 50)), 0);
        host_close(host);
    }
}

static LV2_State_Status discard(LV2_State_Handle handle, uint32_t key, const void *value,
                                size_t size, uint32_t type, uint32_t flags) {
    (void)handle, (void)key, (void)value, (void)size, (void)type, (void)flags;
    return LV2_STATE_SUCCESS;
}

static void *save_meanwhile(void *instance) {
    for (int round = 0; round < 3; round++)
        if (STATE_INTERFACE.save(instance, discard, NULL, 0, NULL) != LV2_STATE_SUCCESS)
            return NULL;
    return instance;
}

TEST(saving_beside_the_audio_thread_holds_nothing_up) {
    Host *host = linked_host();
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, save_meanwhile, host->instance->lv2_handle), 0);
    expect_real_time(host, 0.7F);
    void *saved;
    pthread_join(thread, &saved);
    assert_non_null(saved);
    host_close(host);
}

TEST(jitter_and_drift_are_not_taken_for_speed) {
    PaceMeter meter = {0};
    Random random = test_random();
    const double period_s = 256 / TEST_RATE_HZ;
    for (int call = 0; call < 1000000; call++) {
        double jitter_s = period_s * (double)(random_bits(&random) % 1000) / 1000;
        assert_int_equal(pace_measure(&meter, call * period_s * 0.999 + jitter_s, period_s),
                         PACE_REAL_TIME);
    }
}

TEST(a_host_that_plays_in_bursts_is_not_exporting) {
    PaceMeter meter = {0};
    for (int burst = 0; burst < 100; burst++)
        for (int call = 0; call < 20; call++)
            assert_below(pace_measure(&meter, burst * 0.2, 0.01), PACE_AHEAD);
}

RUN_TESTS(CASE(an_unannounced_export_loses_no_soundboard_block),
          CASE(automation_keeps_its_place_in_an_unannounced_export),
          CASE(in_real_time_the_audio_thread_never_allocates_locks_or_waits),
          CASE(a_host_that_renders_ahead_never_makes_it_lock_or_allocate),
          CASE(activating_resets_the_piano_in_place),
          CASE(saving_beside_the_audio_thread_holds_nothing_up),
          CASE(jitter_and_drift_are_not_taken_for_speed),
          CASE(a_host_that_plays_in_bursts_is_not_exporting))

/* A live piano's audio thread, while the soundboard, calibration and control threads work.
 *
 * The linker sends the library's calls to allocate, lock and wait through the wrappers below. Under
 * ThreadSanitizer this is also the test for races between the threads. */
#include "live/output_monitor.h"
#include "platform/system.h"
#include "support/perform.h"
#include "support/scratch.h"
#include "support/wrap.h"

#include <pthread.h>
#include <semaphore.h>
#include <time.h>

// NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker's names
WRAP(void *, malloc, (size_t size), (size))
WRAP(void *, calloc, (size_t count, size_t size), (count, size))
WRAP(void *, realloc, (void *memory, size_t size), (memory, size))
WRAP(void *, aligned_alloc, (size_t alignment, size_t size), (alignment, size))
WRAP(int, pthread_mutex_lock, (pthread_mutex_t * mutex), (mutex))
WRAP(int, sem_wait, (sem_t * semaphore), (semaphore))
WRAP(int, nanosleep, (const struct timespec *time, struct timespec *left), (time, left))
void __real_free(void *memory);
void __wrap_free(void *memory) {
    forbidden_calls += in_audio_call;
    __real_free(memory);
}
// NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses)

enum { LONGEST_CALL = 3000 };

static void play_randomly(modalpiano *piano, Random *random, size_t frames) {
    static const uint8_t kinds[] = {MIDI_NOTE_ON, MIDI_NOTE_OFF, MIDI_CONTROL, MIDI_PROGRAM};
    float left[LONGEST_CALL];
    float right[LONGEST_CALL];
    in_audio_call = true;
    for (int i = 0; i < 3; i++) {
        uint64_t bits = random_bits(random);
        uint8_t bytes[3] = {kinds[bits & 3], bits >> 8 & 127, bits >> 16 & 127};
        modalpiano_send_midi(piano, (bits >> 32) % frames, bytes, sizeof bytes);
    }
    modalpiano_render(piano, left, right, frames);
    in_audio_call = false;
    assert_true(fabsf(left[frames - 1]) < 1e4F);
}

typedef struct {
    modalpiano *piano;
    atomic_bool done;
} Voicer;

static void *voice_meanwhile(void *argument) {
    Voicer *shared = argument;
    static const char *const presets[] = {"light", "choir", "electric", "grand", "light"};
    for (int round = 0; round < COUNT_OF(presets); round++) {
        modalpiano_load_preset(shared->piano, presets[round], NULL);
        modalpiano_set(shared->piano, "soundboard.factored_modes", round, NULL);
        modalpiano_set(shared->piano, "soundboard.size", 0.8 + 0.1 * round, NULL);
        modalpiano_set(shared->piano, "room.decay", 0.5 + 0.2 * round, NULL);
        modalpiano_set(shared->piano, "soundboard.method", round < 2, NULL);
        nanosleep(&(struct timespec){.tv_nsec = 150000000}, NULL);
    }
    shared->done = true;
    return NULL;
}

TEST(the_live_audio_thread_never_allocates_locks_or_waits) {
    Preset *preset = must(preset_load(NULL, NULL));
    preset->voicing.whole[PARAM_BOARD_METHOD] = 1; /* parallel, so the convolvers come later */
    Voicer shared = {.piano = must(engine_create(TEST_RATE_HZ, MODALPIANO_LIVE, preset, NULL))};
    const ModalTables *first_tables = modal_of(shared.piano)->tables;
    bool tables_changed = false;
    Thread thread;
    assert_true(thread_start(&thread, voice_meanwhile, &shared, NULL));
    Random random = test_random();
    forbidden_calls = 0;
    for (int call = 0; !shared.done || !tables_changed; call++) {
        play_randomly(shared.piano, &random, call % 50 ? 128 : LONGEST_CALL);
        tables_changed |= modal_of(shared.piano)->tables != first_tables;
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    thread_join(&thread);
    modalpiano_destroy(shared.piano);
    assert_int_equal(forbidden_calls, 0);
}

typedef struct {
    Processor processor;
    atomic_bool done;
} Sender;

static void *play_meanwhile(void *argument) {
    Sender *shared = argument;
    for (int round = 0; round < 20; round++) {
        MidiQueue *queue = processor_claim(&shared->processor);
        midi_queue_push(queue, (MidiMessage){MIDI_NOTE_ON, 0, 40 + round, 90});
        for (int i = 0; i < round * MIDI_QUEUE_CAPACITY / 10; i++)
            midi_queue_push(queue, (MidiMessage){MIDI_CONTROL, 0, 14 + i % 10, 54 + round});
        clock_sleep_s(0.02);
        calibrator_status(&shared->processor.piano->calibrator);
        processor_release(&shared->processor, queue);
    }
    shared->done = true;
    return NULL;
}

TEST(nor_does_the_processor_with_a_song_a_keyboard_and_a_recorder) {
    modalpiano *piano = must(modalpiano_create(TEST_RATE_HZ, MODALPIANO_LIVE, NULL, NULL));
    Song song = {&(SongEvent){0, {MIDI_NOTE_ON, 0, 72, 90}}, 1, .duration_s = 600};
    Recorder *recorder =
        must(recorder_start("take.wav", (AudioFormat){.rate_hz = (int)TEST_RATE_HZ}, NULL));
    Sender *shared = must(calloc(1, sizeof *shared));
    assert_true(processor_init(&shared->processor, piano, &song, recorder, NULL));
    OutputMonitor monitor = {.processor = &shared->processor, .rate_hz = TEST_RATE_HZ};
    Thread thread;
    assert_true(thread_start(&thread, play_meanwhile, shared, NULL));
    forbidden_calls = 0;
    while (!shared->processor.ended) {
        float left[128];
        float right[128];
        shared->processor.ending = shared->done;
        in_audio_call = true;
        output_monitor_run(&monitor, left, right, COUNT_OF(left), false);
        in_audio_call = false;
        clock_sleep_s(COUNT_OF(left) / TEST_RATE_HZ);
    }
    thread_join(&thread);
    assert_int_equal(forbidden_calls, 0);
    RecordedTime time;
    assert_true(recorder_finish(recorder, &time, NULL));
    assert_near(time.written_s, (double)piano->frame / TEST_RATE_HZ, 0.006);
    recorder_free(recorder);
    processor_free(&shared->processor);
    free(shared);
    modalpiano_destroy(piano);
}

TEST(live_calibration_makes_no_filter_until_the_last_has_been_taken) {
    modalpiano *piano = piano_with("soundboard.size=1.1");
    Calibrator *calibrator = &piano->calibrator;
    calibrator_update_patiently(calibrator);
    assert_int_equal(calibrator->stale, 0);
    set_all(piano, "soundboard.size=1.2 string.decay=2");
    for (int i = 0; i < 2 * RESPONSE_PERIODS; i++)
        calibrator_update_patiently(calibrator);
    assert_int_equal(calibrator->stale, PART_BOARD);
    Block silence[BOARD_INPUTS] = {{{0}}};
    Block out[CHANNELS];
    soundboard_radiate(&piano->soundboard, silence, NULL, out, BLOCK_FRAMES, (Deadline){0});
    calibrator_update_patiently(calibrator);
    assert_int_equal(calibrator->stale, 0);
    modalpiano_destroy(piano);
}

TEST(a_live_sweep_makes_six_soundboards_a_second_and_ends_at_the_last_value) {
    modalpiano *piano = piano_with("");
    Calibrator *calibrator = &piano->calibrator;
    int made = 0;
    for (int period = 0; period <= 0.5 / CALIBRATION_PERIOD_S; period++) {
        if (period < 0.45 / CALIBRATION_PERIOD_S)
            assert_true(modalpiano_set(piano, "soundboard.size", 1.1 + period / 1000.0, NULL));
        calibrator_update_patiently(calibrator);
        made += mailbox_is_full(&calibrator->board.processors.board_filters);
        Block silence[BOARD_INPUTS] = {{{0}}};
        Block out[CHANNELS];
        soundboard_radiate(&piano->soundboard, silence, NULL, out, BLOCK_FRAMES, (Deadline){0});
    }
    assert_int_equal(made, 4); /* the first at once */
    assert_int_equal(calibrator->stale, 0);
    modalpiano_destroy(piano);
}

TEST(the_wrappers_notice_an_offline_piano_which_may_do_all_that) {
    modalpiano *piano = piano_with("string.decay=2");
    Random random = test_random();
    forbidden_calls = 0;
    play_randomly(piano, &random, 128);
    assert_above(forbidden_calls, 2);
    modalpiano_destroy(piano);
}

RUN_TESTS(CASE(the_live_audio_thread_never_allocates_locks_or_waits),
          CASE(live_calibration_makes_no_filter_until_the_last_has_been_taken),
          CASE(a_live_sweep_makes_six_soundboards_a_second_and_ends_at_the_last_value),
          CASE(the_wrappers_notice_an_offline_piano_which_may_do_all_that),
          SCRATCH_CASE(nor_does_the_processor_with_a_song_a_keyboard_and_a_recorder))

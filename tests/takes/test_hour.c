/* Hours of dense playing. The linker sends the calls that allocate or lock through the wrappers
 * below. */
#include "support/live.h"
#include "support/scratch.h"
#include "support/wrap.h"

#include <pthread.h>

// NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker's names
WRAP(void *, malloc, (size_t size), (size))
WRAP(void *, calloc, (size_t count, size_t size), (count, size))
WRAP(void *, realloc, (void *memory, size_t size), (memory, size))
WRAP(void *, aligned_alloc, (size_t alignment, size_t size), (alignment, size))
WRAP(int, pthread_mutex_lock, (pthread_mutex_t * mutex), (mutex))
void __real_free(void *memory);
void __wrap_free(void *memory) {
    forbidden_calls += in_audio_call;
    __real_free(memory);
}
// NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses)

static double kept_mib(const Takes *takes) {
    size_t bytes = sizeof *takes;
    for (int i = 0; i < takes->count; i++)
        bytes += takes->at[i].capacity * sizeof(TakeEvent);
    return (double)bytes / (1 << 20);
}

static double kept_s(const Takes *takes, uint64_t frame) {
    return (double)(frame - takes->at[0].start_frame) / takes->rate_hz;
}

/* Each second has 20 notes and 40 moves of the pedal, and one period of sound. The clock skips the
 * rest. A song loops and the metronome runs meanwhile. */
TEST(an_hour_of_dense_playing_is_kept_and_the_audio_thread_never_allocates) {
    enum { PIECE_S = 300, PAUSE_S = 6, PLAYED_S = 15 * PIECE_S, NOTES_PER_S = 20 };
    Processor *processor =
        live_create(must(modalpiano_create(TEST_RATE_HZ, MODALPIANO_LIVE, "light", NULL)));
    Remote *remote = &processor->remote;
    MidiQueue *queue = live_plug(processor, "Keys");
    assert_true(remote_set_touch(
        remote, "Keys", &(KeyboardTouch){.points = {{1, 9}, {99, 127}}, .point_count = 2}, NULL));
    Song *song = must(calloc(1, sizeof *song));
    assert_true(song_load(PROJECT_FOLDER "/tools/demo/prelude.mid", song, NULL));
    remote_play_song(remote, song, "", 0);
    remote_set_playback(remote, (Playback){true, 1, 4, 2, 6});
    remote_set_metronome(remote, (MetronomeSettings){true, 300, 3, -20});
    Random random = test_random();
    double most_mib = 0;
    for (int second = 0; second < PLAYED_S; second++) {
        for (int n = 0; second % PIECE_S >= PAUSE_S && n < NOTES_PER_S; n++) {
            uint8_t key = FIRST_KEY + random_bits(&random) % KEY_COUNT;
            midi_queue_push(queue, (MidiMessage){MIDI_NOTE_ON, 0, key, 20 + 5 * n});
            midi_queue_push(queue, (MidiMessage){MIDI_CONTROL, 0, CC_SUSTAIN, 127 - 6 * n});
            midi_queue_push(queue, (MidiMessage){MIDI_NOTE_OFF, 0, key, 64});
            midi_queue_push(queue, (MidiMessage){MIDI_CONTROL, 0, CC_SUSTAIN, 124 - 6 * n});
        }
        float sound[CHANNELS][BLOCK_FRAMES];
        in_audio_call = true;
        processor_render(processor, sound[0], sound[1], BLOCK_FRAMES);
        in_audio_call = false;
        processor->piano->frame += (uint64_t)TEST_RATE_HZ - BLOCK_FRAMES;
        remote_poll(remote);
        most_mib = fmax(most_mib, kept_mib(&remote->takes));
    }
    print_message("75 minutes at 80 messages a second took at most %.1f MiB\n", most_mib);
    assert_int_equal(forbidden_calls, 0);
    assert_int_equal(processor->deck.status.lost_events, 0);
    assert_below(most_mib, 3);
    assert_true(remote->playback.playing && remote->takes.last_id == 15);
    assert_between(kept_s(&remote->takes, remote->frame), 3600, 3600 + 2 * PIECE_S);
    assert_null(takes_find(&remote->takes, 1));
    for (int i = 0; i < remote->takes.count; i++)
        assert_int_equal(remote->takes.at[i].notes, (PIECE_S - PAUSE_S) * NOTES_PER_S);
    live_destroy(processor);
}

/* Returns the seconds that are kept at the end. */
static double flood(double hours, double notes_per_s) {
    Takes *takes = must(calloc(1, sizeof *takes));
    takes->rate_hz = HIGHEST_RATE_HZ;
    uint64_t frame = 0;
    for (int n = 0; n < hours * 3600 * notes_per_s; n++) {
        frame = (uint64_t)(n / notes_per_s * takes->rate_hz);
        takes_follow(takes, frame, (MidiMessage){MIDI_NOTE_ON, 0, 60, 80}, false);
        takes_follow(takes, frame, (MidiMessage){MIDI_NOTE_OFF, 0, 60, 64}, false);
        if (n % 1000 == 0)
            assert_below(kept_mib(takes), 16.2);
    }
    double seconds = kept_s(takes, frame);
    takes_free(takes);
    free(takes);
    return seconds;
}

TEST(memory_is_bounded_however_the_playing_goes) {
    assert_between(flood(7.5, 1), 3600, 7300);  /* with never a pause */
    assert_between(flood(3, 0.24), 3600, 3800); /* a take for each note */
    assert_above(flood(0.2, 1600), 300);        /* faster than a MIDI cable */
}

RUN_TESTS(SCRATCH_CASE(an_hour_of_dense_playing_is_kept_and_the_audio_thread_never_allocates),
          CASE(memory_is_bounded_however_the_playing_goes))

#include "live/processor.h"

#include "platform/system.h"

#include <string.h>

#define FADE_S 0.01
#define LONGEST_WAIT_S 0.8 /* for the audio thread: two of the longest periods */
#define POLL_S 0.001

bool processor_init(Processor *processor, modalpiano *piano, const Song *song, Recorder *recorder,
                    Error *error) {
    processor->piano = piano;
    processor->recorder = recorder;
    processor->fade_frames = (size_t)(FADE_S * piano->rate_hz);
    deck_init(&processor->deck, piano);
    remote_init(&processor->remote, &processor->deck, piano->rate_hz);
    if (song)
        processor->player = player_make(song, piano->rate_hz, -1);
    processor->player.overhear = deck_overhear;
    processor->player.listener = &processor->deck;
    for (int i = 0; i < PROCESSOR_SOURCES; i++)
        if (!midi_queue_init(&processor->queues[i]))
            return error_no_memory(error);
    return true;
}

void processor_free(Processor *processor) {
    remote_free(&processor->remote);
    for (int i = 0; i < PROCESSOR_SOURCES; i++)
        midi_queue_free(&processor->queues[i]);
}

typedef struct {
    Deck *deck;
    int port;
} Sender;

static void play_message(void *context, MidiMessage message) {
    const Sender *source = context;
    deck_play(source->deck, source->port, message);
}

/* Each of these returns the frames that come before the end. */

static size_t play(Processor *processor, bool panic, float *left, float *right, size_t frames) {
    deck_take_orders(&processor->deck);
    for (int i = 0; i < PROCESSOR_SOURCES; i++)
        midi_queue_drain(&processor->queues[i], play_message, &(Sender){&processor->deck, i + 1});
    if (panic)
        deck_panic(&processor->deck);
    deck_start_block(&processor->deck, frames);
    if (processor->player.song)
        return player_render(&processor->player, processor->piano, left, right, frames);
    modalpiano_render(processor->piano, left, right, frames);
    return frames;
}

static size_t fade_out(Processor *processor, float *left, float *right, size_t frames) {
    size_t n = 0;
    for (; n < frames && processor->faded_frames < processor->fade_frames; n++) {
        float gain = 1 - (float)++processor->faded_frames / (float)processor->fade_frames;
        left[n] *= gain;
        right[n] *= gain;
    }
    return n;
}

void processor_render(Processor *processor, float *left, float *right, size_t frames) {
    unsigned panics = atomic_load(&processor->panics_asked);
    bool panic = panics != atomic_load(&processor->panics_done);
    size_t done = atomic_load(&processor->ended) ? 0 : play(processor, panic, left, right, frames);
    if (atomic_load(&processor->ending))
        done = fade_out(processor, left, right, done);
    if (processor->recorder)
        recorder_write(processor->recorder, left, right, done);
    deck_end_block(&processor->deck, left, right, done);
    atomic_store(&processor->panics_done, panics);
    memset(left + done, 0, sizeof *left * (frames - done));
    memset(right + done, 0, sizeof *right * (frames - done));
    if (done < frames)
        atomic_store(&processor->ended, true);
}

void processor_panic(Processor *processor) {
    unsigned own = atomic_fetch_add(&processor->panics_asked, 1) + 1;
    for (double limit_s = clock_now_s() + LONGEST_WAIT_S;
         atomic_load(&processor->panics_done) < own && clock_now_s() < limit_s;)
        clock_sleep_s(POLL_S);
}

void processor_end(Processor *processor) {
    atomic_store(&processor->ending, true);
    for (double limit_s = clock_now_s() + LONGEST_WAIT_S;
         !atomic_load(&processor->ended) && clock_now_s() < limit_s;)
        clock_sleep_s(POLL_S);
}

MidiQueue *processor_claim(Processor *processor) {
    for (int i = 0; i < PROCESSOR_SOURCES; i++)
        if (!atomic_exchange(&processor->claimed[i], true))
            return &processor->queues[i];
    return NULL;
}

bool processor_name_source(Processor *processor, const MidiQueue *queue, const char *keyboard,
                           Error *error) {
    mutex_lock(&processor->remote.mutex);
    bool ok =
        remote_name_port(&processor->remote, (int)(queue - processor->queues) + 1, keyboard, error);
    mutex_unlock(&processor->remote.mutex);
    return ok;
}

void processor_release(Processor *processor, MidiQueue *queue) {
    midi_queue_release_all(queue);
    processor_name_source(processor, queue, "", NULL);
    atomic_store(&processor->claimed[queue - processor->queues], false);
}

unsigned processor_dropouts(const Processor *processor) {
    return atomic_load(&processor->dropouts) + atomic_load(&processor->piano->status.late_blocks);
}

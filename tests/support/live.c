#include "support/live.h"

Processor *live_create(modalpiano *piano) {
    Processor *processor = must(calloc(1, sizeof *processor));
    assert_true(processor_init(processor, piano, NULL, NULL, NULL));
    return processor;
}

void live_destroy(Processor *processor) {
    modalpiano_destroy(processor->piano);
    processor_free(processor);
    free(processor);
}

MidiQueue *live_plug(Processor *processor, const char *keyboard) {
    MidiQueue *queue = must(processor_claim(processor));
    assert_true(processor_name_source(processor, queue, keyboard, NULL));
    return queue;
}

static void push(void *queue, MidiMessage message) {
    midi_queue_push(queue, message);
}

Sound live_perform(Processor *processor, MidiQueue *queue, Score score, double seconds) {
    Sound sound = sound_make(seconds, processor->piano->rate_hz);
    sound.frames -= sound.frames % LIVE_PERIOD_FRAMES;
    const Cue *cue = score.cues;
    for (size_t at = 0; at < sound.frames; at += LIVE_PERIOD_FRAMES) {
        for (; score.count > 0 && cue->time_s * sound.rate_hz <= (double)at; cue++, score.count--)
            midi_interpret(cue->bytes, sizeof cue->bytes, push, queue);
        processor_render(processor, sound.left + at, sound.right + at, LIVE_PERIOD_FRAMES);
        remote_poll(&processor->remote);
    }
    return sound;
}

void live_wait(Processor *processor, double seconds) {
    Sound sound = live_perform(processor, NULL, (Score){0}, seconds);
    sound_free(&sound);
}

Song song_of(FileContent file) {
    Song song;
    Error error = {0};
    if (!song_parse((const uint8_t *)file.data, file.size, &song, &error))
        fail_msg("%s", error.message);
    assert_string_equal(song.warning, "");
    free(file.data);
    return song;
}

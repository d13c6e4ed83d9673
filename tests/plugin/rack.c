#include "plugin/rack.h"

#include "platform/program.h"

enum { BYTES_AT_ONCE = 4093 };

size_t tape_read(Tape *tape, void *data, size_t size) {
    size = min_int(min_int((int)size, BYTES_AT_ONCE), (int)(tape->content.size - tape->at));
    memcpy(data, tape->content.data + tape->at, size);
    tape->at += size;
    return size;
}

size_t tape_write(Tape *tape, const void *data, size_t size) {
    size = min_int((int)size, BYTES_AT_ONCE);
    tape->content.data = must(realloc(tape->content.data, tape->content.size + size));
    memcpy(tape->content.data + tape->content.size, data, size);
    tape->content.size += size;
    return size;
}

void *rack_module_symbol(const char *variable, const char *built, const char *name) {
    const char *chosen = getenv(variable);
    return must(module_symbol(chosen ? chosen : built, name));
}

Rack *rack_open(const Format *format, double rate_hz, bool exporting) {
    Rack *rack = format->open(NULL);
    rack->exporting = exporting;
    if (rate_hz > 0)
        rack_activate(rack, rate_hz);
    return rack;
}

void rack_close(Rack *rack) {
    if (rack->active)
        rack->format->deactivate(rack);
    rack->format->close(rack);
}

void rack_activate(Rack *rack, double rate_hz) {
    if (rack->active)
        rack->format->deactivate(rack);
    rack->rate_hz = rate_hz;
    rack->active = rack->format->activate(rack);
    assert_true(rack->active);
}

Shown *rack_control(Rack *rack, const char *title) {
    for (int i = 0; i < rack->shown_count; i++)
        if (strcmp(rack->shown[i].title, title) == 0)
            return &rack->shown[i];
    fail_msg("there is no control '%s'", title);
    return rack->shown;
}

double rack_get(Rack *rack, const char *title) {
    return rack->format->get(rack, rack_control(rack, title)->id);
}

Label rack_label(Rack *rack, const char *title) {
    return rack->format->text(rack, rack_control(rack, title)->id, rack_get(rack, title));
}

static RackEvent *add_event(Rack *rack, RackEvent event) {
    assert_below(rack->event_count, RACK_EVENTS - 1);
    int at = rack->event_count++;
    for (; at > 0 && rack->events[at - 1].frame > event.frame; at--)
        rack->events[at] = rack->events[at - 1];
    rack->events[at] = event;
    return &rack->events[at];
}

void rack_send(Rack *rack, uint32_t frame, const void *bytes, uint32_t size) {
    memcpy(add_event(rack, (RackEvent){.frame = frame, .size = size})->bytes, bytes, size);
}

void rack_set(Rack *rack, uint32_t frame, const char *title, double value) {
    add_event(rack,
              (RackEvent){.frame = frame, .id = rack_control(rack, title)->id, .value = value});
}

void rack_choose(Rack *rack, const char *title, const char *text) {
    double value = NAN;
    if (!rack->format->parse(rack, rack_control(rack, title)->id, text, &value))
        fail_msg("'%s' does not take '%s'", title, text);
    rack_set(rack, 0, title, value);
}

void rack_run(Rack *rack, float *left, float *right, uint32_t frames) {
    rack->format->process(rack, (float *[]){left, right}, frames);
    rack->event_count = 0;
}

void rack_flush(Rack *rack) {
    rack->format->flush(rack);
    rack->event_count = 0;
}

Sound rack_perform(Rack *rack, Score score, double seconds, uint32_t block_frames) {
    Sound sound = sound_make(seconds, rack->rate_hz);
    Random random = block_frames ? (Random){0} : test_random();
    const Cue *cue = score.cues;
    for (int done = 0, frames; done < (int)sound.frames; done += frames) {
        frames = (int)block_frames;
        if (!block_frames)
            frames = (int)(random_bits(&random) % 5001 >> random_bits(&random) % 14);
        frames = min_int(frames, (int)sound.frames - done);
        for (; cue < score.cues + score.count; cue++) {
            long offset = lround(cue->time_s * rack->rate_hz) - done;
            if (offset >= frames)
                break;
            rack_send(rack, offset, cue->bytes, sizeof cue->bytes);
        }
        rack_run(rack, sound.left + done, sound.right + done, frames);
    }
    return sound;
}

FileContent rack_save(Rack *rack) {
    Tape tape = {0};
    assert_true(rack->format->save(rack, &tape));
    return tape.content;
}

bool rack_restore(Rack *rack, FileContent state) {
    return rack->format->restore(rack, &(Tape){.content = state});
}

#include "web/mirror.h"

#include "base/maths.h"
#include "engine/tables.h"

#include <stddef.h>

enum {
    MOST_MAILBOXES = 32,
    MOST_CONTROLS = 2 * MIDI_QUEUE_CAPACITY, /* the queue, and what it keeps when it overflows */
    PROCESSOR_WORDS = sizeof(BoardProcessors) / sizeof(uintptr_t),
};

typedef struct {
    Mailbox *box;
    bool posted; /* while this parcel was packed */
    void *version;
} Post;

struct Handover {
    unsigned number; /* parcels are counted from 1 */
    int box_count;   /* all that were ever posted to, always in the same order */
    Post posts[MOST_MAILBOXES];
    bool written[PROCESSOR_WORDS];
    uintptr_t words[PROCESSOR_WORDS]; /* of BoardProcessors */
};

typedef struct {
    EngineStatus status;
    unsigned opened; /* the number of the last parcel */
    bool taken[MOST_MAILBOXES];
    int spent_count, control_count;
    void *spent[2 * MOST_MAILBOXES + 1]; /* replaced, given back, and a Handover */
    MidiMessage controls[MOST_CONTROLS];
} Report;

static Handover latest; /* that the worker is packing or has packed, or the worklet has opened */
static Report report;

/* The worker's side. */

static bool packing;
static Handover *handover;
static const SpanList *blocks;

static Post *post_of(Mailbox *box) {
    for (int i = 0; i < latest.box_count; i++)
        if (latest.posts[i].box == box)
            return &latest.posts[i];
    if (latest.box_count == MOST_MAILBOXES)
        __builtin_trap();
    latest.posts[latest.box_count].box = box;
    return &latest.posts[latest.box_count++];
}

/* Stands in for dsp/mailbox.c. A version that has gone in a parcel is freed only when the worklet
 * gives it back. */
void mailbox_post(Mailbox *box, void *version) {
    Post *post = packing ? post_of(box) : NULL;
    mailbox_collect(box);
    void *former = atomic_exchange(&box->fresh, version);
    if (!post || post->posted)
        memory_free(former);
    if (post)
        post->posted = true;
}

static uintptr_t *processor_words(modalpiano *piano) {
    return (uintptr_t *)&piano->calibrator.board.processors;
}

static bool is_in_mailbox(const uintptr_t *word) {
    for (int i = 0; i < latest.box_count; i++)
        if ((uintptr_t)word - (uintptr_t)latest.posts[i].box < sizeof(Mailbox))
            return true;
    return false;
}

static void stop_packing(void) {
    blocks = heap_stop_recording();
    packing = false;
}

/* `piano` is NULL if it is yet to be made. */
static bool start_packing(modalpiano *piano) {
    for (int i = 0; i < latest.box_count; i++)
        latest.posts[i].posted = false;
    if (piano)
        memcpy(latest.words, processor_words(piano), sizeof latest.words);
    heap_record();
    packing = true;
    if (!(handover = malloc(sizeof *handover)))
        stop_packing();
    return handover || error_no_memory(&web_failure);
}

static void *abandon_parcel(void) {
    stop_packing();
    free(handover);
    return NULL;
}

static void seal_parcel(modalpiano *piano) {
    for (Post *post = latest.posts; post < latest.posts + latest.box_count; post++) {
        mailbox_collect(post->box); /* or both instances would give the same version back */
        post->version = post->posted ? atomic_load(&post->box->fresh) : NULL;
    }
    const uintptr_t *words = processor_words(piano);
    for (int i = 0; i < PROCESSOR_WORDS; i++) {
        latest.written[i] = words[i] != latest.words[i] && !is_in_mailbox(&words[i]);
        latest.words[i] = words[i];
    }
    latest.number++;
    *handover = latest;
    stop_packing();
}

/* A browser compiles a function when it is first called, and optimises it once it has run for a
 * while. All instances share the result, so this spares the worklet's first notes that work. */
static void warm_up(modalpiano *piano) {
    const double length_s = 0.15;
    static const MidiMessage chord[] = {{MIDI_CONTROL, 0, CC_SUSTAIN, MIDI_MAX_VALUE},
                                        {MIDI_NOTE_ON, 0, 36, 100},
                                        {MIDI_NOTE_ON, 0, 64, 80},
                                        {MIDI_NOTE_ON, 0, 91, 60}};
    for (int i = 0; i < COUNT_OF(chord); i++)
        engine_send(piano, 0, chord[i]);
    while ((double)piano->frame < length_s * piano->rate_hz)
        web_render(piano, 0, BLOCK_FRAMES);
    soundboard_wait(&piano->soundboard);
    engine_reset(piano);
    memset(&piano->status, 0, sizeof piano->status);
}

modalpiano *mirror_create(double rate_hz, Preset *preset) {
    if (!start_packing(NULL)) {
        free(preset);
        return NULL;
    }
    modalpiano *piano = web_create(rate_hz, preset);
    if (!piano)
        return abandon_parcel();
    warm_up(piano);
    engine_set_pace(piano, PACE_REAL_TIME);
    seal_parcel(piano);
    return piano;
}

bool mirror_calibrate(modalpiano *piano, bool patiently) {
    Calibrator *calibrator = &piano->calibrator;
    calibrator_status(calibrator); /* which applies the controllers that have moved */
    if (!atomic_load(&calibrator->edited) || !start_packing(piano))
        return false;
    (patiently ? calibrator_update_patiently : calibrator_update)(calibrator);
    seal_parcel(piano);
    return true;
}

bool mirror_song(modalpiano *piano, const Song *song) {
    if (!start_packing(piano))
        return false;
    if (!heap_include(song, sizeof *song) ||
        !heap_include(song->events, sizeof *song->events * song->count)) {
        abandon_parcel();
        return error_no_memory(&web_failure);
    }
    seal_parcel(piano);
    return true;
}

const SpanList *mirror_blocks(void) {
    return blocks;
}

Handover *mirror_handover(void) {
    return handover;
}

void mirror_read_report(modalpiano *piano) {
    for (int i = 0; i < report.spent_count; i++)
        memory_free(report.spent[i]);
    for (int i = 0; report.opened == latest.number && i < latest.box_count; i++)
        if (report.taken[i])
            atomic_store(&latest.posts[i].box->fresh, NULL);
    for (int i = 0; i < report.control_count; i++)
        midi_queue_push(&piano->calibrator.controls, report.controls[i]);

    _Atomic float *peaks = report.status.monitor.peak; /* they rise until someone reads them */
    for (int side = 0; side < COUNT_OF(report.status.monitor.peak); side++)
        peaks[side] = max_float(peaks[side], piano->status.monitor.peak[side]);
    memcpy(&piano->status, &report.status, sizeof report.status);
}

/* The worklet's side. */

static int spent_count; /* of the report that is yet to be written */

static void give_back(void *block) {
    if (block)
        report.spent[spent_count++] = block;
}

void mirror_open(modalpiano *piano, Handover *arrived) {
    heap_close();
    latest = *arrived;
    give_back(arrived);
    for (const Post *post = latest.posts; post < latest.posts + latest.box_count; post++) {
        void *former = post->version ? atomic_exchange(&post->box->fresh, post->version) : NULL;
        if (former != post->version) /* the first parcel brings the mailboxes themselves */
            give_back(former);
    }
    uintptr_t *words = processor_words(piano);
    for (int i = 0; i < PROCESSOR_WORDS; i++)
        if (latest.written[i])
            words[i] = latest.words[i];
    tables_take(piano);
}

static void report_control(void *context, MidiMessage message) {
    (void)context;
    if (report.control_count < MOST_CONTROLS)
        report.controls[report.control_count++] = message;
}

size_t mirror_write_report(modalpiano *piano) {
    memcpy(&report.status, &piano->status, sizeof report.status);
    for (int side = 0; side < COUNT_OF(piano->status.monitor.peak); side++)
        piano->status.monitor.peak[side] = 0;
    report.opened = latest.number;
    for (int i = 0; i < latest.box_count; i++) {
        report.taken[i] = !mailbox_is_full(latest.posts[i].box);
        give_back(atomic_exchange(&latest.posts[i].box->spent, NULL));
    }
    report.spent_count = spent_count;
    spent_count = report.control_count = 0;
    midi_queue_drain(&piano->calibrator.controls, report_control, NULL);
    return offsetof(Report, controls) + sizeof(MidiMessage) * report.control_count;
}

void *mirror_report(void) {
    return &report;
}

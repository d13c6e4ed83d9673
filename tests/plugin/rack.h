/* One plug-in in a small host, which knows it only through its format. The module is the one in the
 * build folder, or $TEST_CLAP or $TEST_VST3. Each test runs once for each format. */
#pragma once

#include "base/file.h"
#include "support/reference.h"

#include <stdatomic.h>

enum { RACK_EVENTS = 256, RACK_CONTROLS = 256 };

/* MIDI, or if it has no bytes the setting of a control. */
typedef struct {
    uint32_t frame;
    uint8_t bytes[16];
    uint32_t size;
    uint32_t id;
    double value;
} RackEvent;

/* A control that the host would show. Values are in its own unit. */
typedef struct {
    uint32_t id;
    char title[256], group[256];
    double min, max, initial;
    bool stepped;
    double reported; /* by the plug-in's audio thread, or NaN */
} Shown;

typedef struct {
    char text[256];
} Label;

/* A stream's bytes. It passes only a few at a time, as a host may. */
typedef struct {
    FileContent content;
    size_t at;
} Tape;
size_t tape_read(Tape *tape, void *data, size_t size);
size_t tape_write(Tape *tape, const void *data, size_t size);

typedef struct Rack Rack;

typedef struct {
    Rack *(*open)(void *entry); /* which the test has linked in, or NULL */
    void (*close)(Rack *rack);
    bool (*activate)(Rack *rack);
    void (*deactivate)(Rack *rack);
    void (*reset)(Rack *rack);
    void (*process)(Rack *rack, float **channels, uint32_t frames);
    void (*flush)(Rack *rack); /* passes on the settings, with no audio */
    bool (*save)(Rack *rack, Tape *tape);
    bool (*restore)(Rack *rack, Tape *tape);
    double (*get)(Rack *rack, uint32_t id);
    Label (*text)(Rack *rack, uint32_t id, double value); /* with its unit */
    bool (*parse)(Rack *rack, uint32_t id, const char *text, double *value);
} Format;

extern const Format CLAP, VST3;

/* Each format's own struct begins with it. */
struct Rack {
    const Format *format;
    char author[256];
    Shown shown[RACK_CONTROLS];
    int shown_count;
    uint32_t latency_frames, tail_frames; /* as of the last activation */

    double rate_hz;
    bool active, exporting;
    RackEvent events[RACK_EVENTS]; /* for the next block */
    int event_count;

    /* CLAP only. */
    bool own_notes; /* sends notes as its own events, and not as MIDI */
    int notes_ended;
    char logged[2048];
};

void *rack_module_symbol(const char *variable, const char *built, const char *name);

/* Opens the plug-in, and activates it unless the rate is 0. */
Rack *rack_open(const Format *format, double rate_hz, bool exporting);
void rack_close(Rack *rack);
void rack_activate(Rack *rack, double rate_hz);

Shown *rack_control(Rack *rack, const char *title);
double rack_get(Rack *rack, const char *title);
Label rack_label(Rack *rack, const char *title); /* of its present value */

/* These add an event to the next block. The last takes the text that a user would type. */
void rack_send(Rack *rack, uint32_t frame, const void *bytes, uint32_t size);
void rack_set(Rack *rack, uint32_t frame, const char *title, double value);
void rack_choose(Rack *rack, const char *title, const char *text);

void rack_run(Rack *rack, float *left, float *right, uint32_t frames);
void rack_flush(Rack *rack);

/* Blocks of 0 frames stand for seeded sizes from 0 to 5000. */
Sound rack_perform(Rack *rack, Score score, double seconds, uint32_t block_frames);

FileContent rack_save(Rack *rack);
bool rack_restore(Rack *rack, FileContent state);

/* A test that takes a format, and runs in a scratch folder for each. */
#define FORMAT_TEST(name)                                                                          \
    static void name(const Format *format);                                                        \
    TEST(clap_##name) {                                                                            \
        name(&CLAP);                                                                               \
    }                                                                                              \
    TEST(vst3_##name) {                                                                            \
        name(&VST3);                                                                               \
    }                                                                                              \
    static void name(const Format *format)
#define FORMAT_CASES(name) SCRATCH_CASE(clap_##name), SCRATCH_CASE(vst3_##name)

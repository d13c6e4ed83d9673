/* One instance of the VST3 plug-in. It is its own edit controller, so one object has every
 * interface.
 *
 * VST3 has no events for MIDI controllers. The host asks which parameter stands for each, and
 * automates that. So each controller of each channel has a hidden parameter. */
#pragma once

#include "plugin/controls.h"
#include "vst3/interfaces.h"

typedef struct Instance Instance;

/* What the host holds a pointer to. */
typedef struct {
    const void *calls;
    Instance *instance;
} Interface;

enum { COMPONENT, PROCESSOR, CONTEXT_NEEDS, CONTROLLER, MIDI_MAPPING, UNITS, INTERFACES };

/* Their ids count from 0, channel by channel, and are kept for good. */
enum { MIDI_PARAMS = MIDI_CHANNELS * VST3_CONTROLLERS };

/* How far a block has come through the host's points for one parameter. */
typedef struct {
    struct v3_param_value_queue **queue;
    v3_param_id id;
    int32_t next, count;
    int32_t frame; /* of the point before `next`, which has been read but not taken */
    double share;
} Cursor;

struct Instance {
    Interface interfaces[INTERFACES];
    atomic_uint references;
    Controls controls;
    double rate_hz; /* for the next activation */
    atomic_bool active;

    /* What the edit controller answers, as shares of the range. Only the processor moves a knob. */
    _Atomic double shown[CONTROLS];
    _Atomic double shown_midi[MIDI_PARAMS];

    Cursor cursors[CONTROLS + MIDI_PARAMS]; /* the audio thread's */
};

static inline Instance *instance_of(void *object) {
    return ((Interface *)object)->instance;
}

/* Returns the component with one reference, or NULL. */
void *instance_create(void);

/* Every interface begins with these. */
v3_result V3_API instance_query(void *object, const v3_tuid id, void **found);
uint32_t V3_API instance_hold(void *object);
uint32_t V3_API instance_release(void *object);
#define INSTANCE_CALLS                                                                             \
    .query_interface = instance_query, .ref = instance_hold, .unref = instance_release

v3_result V3_API instance_initialize(void *object, struct v3_funknown **context);
v3_result V3_API instance_terminate(void *object);

extern const struct v3_audio_processor PROCESSOR_CALLS;
extern const struct v3_process_context_requirements CONTEXT_NEEDS_CALLS;
extern const struct v3_edit_controller CONTROLLER_CALLS;
extern const struct v3_midi_mapping MIDI_MAPPING_CALLS;
extern const struct v3_unit_information UNITS_CALLS;

/* Has the edit controller show every control as it is, and with `midi` each controller at rest. */
void controller_show_all(Instance *instance, bool midi);

/* The value that a host means by a share of a control's range. */
double controller_value(Instance *instance, Control control, double share);

/* Writes UTF-8 as UTF-16, cut to `room` units with its zero. */
void wide_text(int16_t *wide, size_t room, const char *text);
#define WIDE_TEXT(array, text) wide_text(array, sizeof(array) / sizeof(int16_t), text)
enum { WIDE_TEXT_UNITS = sizeof(v3_str_128) / sizeof(int16_t) };

/* The reverse, for what a user types. */
ControlText narrow_text(const int16_t *wide);

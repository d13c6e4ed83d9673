/* VST3's interfaces in C, from DPF's "travesty" headers. An object is a pointer to a pointer to its
 * table of calls. */
#pragma once

/* The headers use these names without `struct`, as C++ may. */
typedef struct v3_event_handler v3_event_handler;
typedef struct v3_program_list_info v3_program_list_info;
typedef struct v3_timer_handler v3_timer_handler;
typedef struct v3_unit_info v3_unit_info;

#include <travesty/audio_processor.h>
#include <travesty/component.h>
#include <travesty/edit_controller.h>
#include <travesty/factory.h>
#include <travesty/unit.h>

/* Beyond MIDI's 128 controllers, a host asks for these two. */
enum { VST3_AFTERTOUCH = 128, VST3_PITCH_BEND, VST3_CONTROLLERS };
enum { VST3_ROOT_UNIT = 0, VST3_NONE = -1 }; /* the second as a unit or a list of programs */
enum { VST3_DATA_SYSEX = 0 };

/* A keyboard's own touch: a velocity curve, and each pedal's polarity and travel. It evens out the
 * keyboard before the piano hears it, so it belongs to no preset. */
#pragma once

#include "engine/keyboard.h"

enum { MOST_CURVE_POINTS = 16 };

typedef struct {
    uint8_t sent, played;
} CurvePoint;

/* What the pedal sends at the two ends of its travel. Equal values leave it as it is sent. */
typedef struct {
    uint8_t up, down;
} PedalTravel;

/* Zeros change nothing. */
typedef struct {
    CurvePoint points[MOST_CURVE_POINTS]; /* joined by straight lines, and level beyond the ends */
    int point_count;
    PedalTravel pedals[PEDALS];
} KeyboardTouch;

double keyboard_touch_velocity(const KeyboardTouch *touch, double sent);

/* PEDALS if the message moves no pedal. */
Pedal pedal_moved_by(MidiMessage message);

/* Applies a touch to one keyboard's messages. Starts as zeros. */
typedef struct {
    KeyboardTouch touch;
    bool inverts; /* the preset inverts the sustain pedal, which one of known polarity undoes */
    uint8_t prefixes[MIDI_CHANNELS]; /* 1 more than the low bits of the next velocity, or 0 */
    MidiMessage pedals[PEDALS][MIDI_CHANNELS]; /* the last that each sent, or of kind 0 */
} TouchFilter;

/* [audio] */
void touch_filter_pass(TouchFilter *filter, MidiMessage message, MidiHandler *play, void *context);

/* [audio] Plays the pedals again where that changes what they mean. */
void touch_filter_set(TouchFilter *filter, KeyboardTouch touch, bool inverts, MidiHandler *play,
                      void *context);

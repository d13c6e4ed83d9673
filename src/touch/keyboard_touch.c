#include "touch/keyboard_touch.h"

#include "base/maths.h"
#include "midi/chase.h"

/* Velocity 1 lifts the damper in silence. No curve turns a real blow into that. */
enum { SOFTEST_BLOW = 2, PREFIX_STEPS = MIDI_MAX_VALUE + 1 };

double keyboard_touch_velocity(const KeyboardTouch *touch, double sent) {
    if (touch->point_count == 0)
        return sent;
    const CurvePoint *above = touch->points;
    while (above < touch->points + touch->point_count - 1 && above->sent < sent)
        above++;
    double played = above->played;
    if (above > touch->points && sent < above->sent)
        played = lerp(above[-1].played, above->played,
                      (sent - above[-1].sent) / (above->sent - above[-1].sent));
    return sent < SOFTEST_BLOW ? played : fmax(played, SOFTEST_BLOW);
}

Pedal pedal_moved_by(MidiMessage message) {
    static const int controllers[PEDALS] = {
        [PEDAL_SUSTAIN] = CC_SUSTAIN, [PEDAL_SOSTENUTO] = CC_SOSTENUTO, [PEDAL_SOFT] = CC_SOFT};
    for (Pedal pedal = 0; message.kind == MIDI_CONTROL && pedal < PEDALS; pedal++)
        if (message.number == controllers[pedal])
            return pedal;
    return PEDALS;
}

static MidiMessage pedal_message(const TouchFilter *filter, Pedal pedal, int channel) {
    MidiMessage message = filter->pedals[pedal][channel];
    PedalTravel travel = filter->touch.pedals[pedal];
    if (travel.up == travel.down)
        return message;
    double depth = clamp((double)(message.value - travel.up) / (travel.down - travel.up), 0, 1);
    int value = (int)lround(MIDI_MAX_VALUE * depth);
    message.value = pedal == PEDAL_SUSTAIN && filter->inverts ? MIDI_MAX_VALUE - value : value;
    return message;
}

/* A keyboard with fine velocities keeps them, and one without is given none. */
static void strike(const TouchFilter *filter, MidiMessage note, MidiHandler *play, void *context) {
    int prefix = filter->prefixes[note.channel];
    double sent = note.value + (prefix ? (prefix - 1.0) / PREFIX_STEPS : 0);
    double played = keyboard_touch_velocity(&filter->touch, sent);
    long steps = prefix ? lround(played * PREFIX_STEPS) : lround(played) * PREFIX_STEPS;
    if (prefix)
        play(context,
             (MidiMessage){MIDI_CONTROL, note.channel, CC_VELOCITY_PREFIX, steps % PREFIX_STEPS});
    note.value = steps / PREFIX_STEPS;
    play(context, note);
}

void touch_filter_pass(TouchFilter *filter, MidiMessage message, MidiHandler *play, void *context) {
    Pedal pedal = pedal_moved_by(message);
    if (pedal != PEDALS) {
        filter->pedals[pedal][message.channel] = message;
        play(context, pedal_message(filter, pedal, message.channel));
    } else if (message.kind == MIDI_CONTROL && message.number == CC_VELOCITY_PREFIX) {
        filter->prefixes[message.channel] = message.value + 1;
    } else if (message.kind == MIDI_NOTE_ON) {
        strike(filter, message, play, context);
    } else {
        play(context, message);
    }
    if (midi_resets_port(message))
        *filter = (TouchFilter){.touch = filter->touch, .inverts = filter->inverts};
    else if (message.kind == MIDI_NOTE_ON || message.kind == MIDI_NOTE_OFF)
        filter->prefixes[message.channel] = 0;
}

void touch_filter_set(TouchFilter *filter, KeyboardTouch touch, bool inverts, MidiHandler *play,
                      void *context) {
    TouchFilter before = *filter;
    filter->touch = touch;
    filter->inverts = inverts;
    for (Pedal pedal = 0; pedal < PEDALS; pedal++) {
        for (int channel = 0; channel < MIDI_CHANNELS; channel++) {
            MidiMessage message = pedal_message(filter, pedal, channel);
            if (message.kind && message.value != pedal_message(&before, pedal, channel).value)
                play(context, message);
        }
    }
}

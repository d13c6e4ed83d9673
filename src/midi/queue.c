#include "midi/queue.h"

#include "midi/sysex.h"

bool midi_queue_init(MidiQueue *queue) {
    return ring_init(&queue->ring, sizeof(MidiMessage), MIDI_QUEUE_CAPACITY);
}

void midi_queue_free(MidiQueue *queue) {
    ring_free(&queue->ring);
}

static bool overflowed(const MidiQueue *queue) {
    return atomic_load(&queue->overflows) != atomic_load(&queue->recovered);
}

bool midi_queue_push(MidiQueue *queue, MidiMessage message) {
    /* Nothing may overtake what waits in the table. */
    if (!overflowed(queue) && ring_write(&queue->ring, &message, 1))
        return true;
    if (message.kind == MIDI_NOTE_OFF)
        atomic_store(&queue->notes_off[message.channel][message.number], message.value + 1);
    else if (message.kind == MIDI_CONTROL)
        atomic_store(&queue->controls[message.channel][message.number], message.value + 1);
    else if (message.kind == MIDI_PROGRAM)
        atomic_store(&queue->program, message.number + 1);
    else if (message.kind == MIDI_PITCH_BEND)
        atomic_store(&queue->bends[message.channel], midi_wide_value(message) + 1);
    else
        return false;
    atomic_fetch_add(&queue->overflows, 1);
    return true;
}

void midi_queue_release_all(MidiQueue *queue) {
    for (int channel = 0; channel < MIDI_CHANNELS; channel++) {
        midi_queue_push(queue, (MidiMessage){MIDI_CONTROL, channel, CC_RESET_CONTROLLERS, 0});
        midi_queue_push(queue, (MidiMessage){MIDI_CONTROL, channel, CC_ALL_NOTES_OFF, 0});
    }
    midi_queue_push(queue, (MidiMessage){.kind = SYSEX_RESET});
}

bool midi_queue_is_empty(const MidiQueue *queue) {
    return atomic_load(&queue->ring.written) == atomic_load(&queue->ring.read) &&
           !overflowed(queue);
}

/* Empties an entry of the table, and returns its data byte, or -1. */
static int take(atomic_uchar *entry) {
    return atomic_load(entry) ? atomic_exchange(entry, 0) - 1 : -1;
}

static void drain_table(MidiQueue *queue, MidiHandler *handle, void *context) {
    int program = take(&queue->program);
    if (program >= 0)
        handle(context, (MidiMessage){MIDI_PROGRAM, 0, program, 0});
    for (int channel = 0; channel < MIDI_CHANNELS; channel++) {
        int bend = atomic_exchange(&queue->bends[channel], 0) - 1;
        if (bend >= 0)
            handle(context,
                   (MidiMessage){MIDI_PITCH_BEND, channel, bend & MIDI_MAX_VALUE, bend >> 7});
        for (int number = 0; number <= MIDI_MAX_VALUE; number++) {
            int velocity = take(&queue->notes_off[channel][number]);
            if (velocity >= 0)
                handle(context, (MidiMessage){MIDI_NOTE_OFF, channel, number, velocity});
            int value = take(&queue->controls[channel][number]);
            if (value >= 0)
                handle(context, (MidiMessage){MIDI_CONTROL, channel, number, value});
        }
    }
}

void midi_queue_drain(MidiQueue *queue, MidiHandler *handle, void *context) {
    unsigned overflows = atomic_load(&queue->overflows);
    MidiMessage message;
    for (int i = 0; i < MIDI_QUEUE_CAPACITY && ring_read(&queue->ring, &message, 1); i++)
        handle(context, message);
    if (overflows == atomic_load(&queue->recovered))
        return;
    drain_table(queue, handle, context);
    atomic_store(&queue->recovered, overflows);
}

#include "engine/controls.h"

#include "midi/message.h"

enum { MOVED = 0x100, PRESSED = 0x200, BEFORE_COARSE = 0x400, BEFORE_PROGRAM = 0x800 };

void controls_move(Controls *controls, int controller, int value) {
    /* Some buttons send only 127, and never a release. */
    bool pressed = value == MIDI_MAX_VALUE ||
                   (value >= MIDI_SWITCH_ON && controls->last_value[controller] < MIDI_SWITCH_ON);
    controls->last_value[controller] = (uint8_t)value;
    if (controller < FINE_CONTROLLER_OFFSET)
        atomic_fetch_or(&controls->moves[controller + FINE_CONTROLLER_OFFSET], BEFORE_COARSE);
    unsigned earlier = atomic_exchange(&controls->moves[controller], 0);
    atomic_store(&controls->moves[controller],
                 MOVED | (pressed ? PRESSED : earlier & PRESSED) | (unsigned)value);
    atomic_store(&controls->any, true);
}

void controls_change_program(Controls *controls, int program) {
    atomic_store(&controls->program, (unsigned)program + 1);
    for (int controller = 0; controller < CONTROLLERS; controller++)
        atomic_fetch_or(&controls->moves[controller], BEFORE_PROGRAM);
    atomic_store(&controls->any, true);
}

bool controls_collect(Controls *controls, ControlBatch *batch) {
    if (!atomic_exchange(&controls->any, false))
        return false;
    for (int controller = 0; controller < CONTROLLERS; controller++) {
        unsigned move = atomic_exchange(&controls->moves[controller], 0);
        batch->moves[controller] = (ControlMove){.moved = move & MOVED,
                                                 .pressed = move & PRESSED,
                                                 .before_coarse = move & BEFORE_COARSE,
                                                 .before_program = move & BEFORE_PROGRAM,
                                                 .value = (int)(move & MIDI_MAX_VALUE)};
    }
    batch->program = (int)atomic_exchange(&controls->program, 0) - 1;
    return true;
}

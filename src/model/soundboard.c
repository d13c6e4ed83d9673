#include "model/soundboard.h"

#include "base/maths.h"

#include <string.h>

#define BOARD_S 0.5
#define LONGEST_ROOM_S 4.0
enum { FEWEST_BOARD_TAPS = 20000 };

FilterShape soundboard_board_shape(double rate_hz) {
    int taps = max_int((int)(BOARD_S * rate_hz), FEWEST_BOARD_TAPS);
    return filter_shape(BOARD_INPUTS, taps, rate_hz);
}

FilterShape soundboard_room_shape(double rate_hz) {
    FilterShape shape = filter_shape(1, (int)(LONGEST_ROOM_S * rate_hz), rate_hz);
    shape.silent_taps = (int)(FIRST_REFLECTION_S * rate_hz);
    return shape;
}

bool soundboard_init(Soundboard *soundboard, double rate_hz, bool realtime, const Kernels *kernels,
                     Mailbox *board_filters, Mailbox *room_filters, Error *error) {
    *soundboard = (Soundboard){.worker = worker_create(realtime, error)};
    if (!soundboard->worker)
        return false;
    FilterShape board = soundboard_board_shape(rate_hz);
    FilterShape room = soundboard_room_shape(rate_hz);
    soundboard->board = convolver_create(&board, kernels, soundboard->worker, board_filters);
    soundboard->room = convolver_create(&room, kernels, soundboard->worker, room_filters);
    return (soundboard->board && soundboard->room) || error_no_memory(error);
}

void soundboard_free(Soundboard *soundboard) {
    worker_destroy(soundboard->worker);
    convolver_destroy(soundboard->board);
    convolver_destroy(soundboard->room);
}

void soundboard_process(Soundboard *soundboard, const Block force[BOARD_INPUTS],
                        Block out[CHANNELS], int frames, Deadline deadline) {
    memset(out, 0, sizeof(Block) * CHANNELS);
    convolver_process(soundboard->board, force, out, frames, deadline);
    stopwatch_lap(soundboard->stopwatch, LAP_BOARD);
    Block radiated = out[MID];
    convolver_process(soundboard->room, &radiated, out, frames, deadline);
    stopwatch_lap(soundboard->stopwatch, LAP_ROOM);
}

void soundboard_wait(Soundboard *soundboard) {
    convolver_wait(soundboard->board);
    convolver_wait(soundboard->room);
}

void soundboard_clear(Soundboard *soundboard) {
    convolver_clear(soundboard->board);
    convolver_clear(soundboard->room);
}

unsigned soundboard_late_blocks(const Soundboard *soundboard) {
    return convolver_late_blocks(soundboard->board) + convolver_late_blocks(soundboard->room);
}

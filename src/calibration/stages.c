#include "calibration/stages.h"

#include "calibration/room_network.h"
#include "calibration/room_response.h"

/* What is cut from the end of a response stays this far under the direct sound: -62 dB. */
#define NEGLIGIBLE_GAIN 8e-4

static BoardMethod board_method_of(const Preset *preset) {
    (void)preset;
    return BOARD_CONVOLUTION;
}

/* A board that does without convolution gets a room that does too. */
static RoomMethod room_method_of(const Preset *preset) {
    return board_method_of(preset) == BOARD_CONVOLUTION ? ROOM_CONVOLUTION : ROOM_NETWORK;
}

static bool post(Mailbox *box, void *version, Error *error) {
    if (!version)
        return error_no_memory(error);
    mailbox_post(box, version);
    return true;
}

/* Takes over `responses`, which may be NULL for want of memory. */
static bool post_filter(Stages *self, Mailbox *box, Convolver **convolver, FilterShape shape,
                        float *responses, int taps, Error *error) {
    Filter *filter = responses
                         ? filter_create(&shape, responses, taps, self->exact ? 0 : NEGLIGIBLE_GAIN)
                         : NULL;
    free(responses);
    Worker **worker = &self->runners.worker;
    if (!post(box, filter, error) || !(*worker || (*worker = worker_create(self->live, error))))
        return false;
    return *convolver || (*convolver = convolver_create(&shape, self->kernels, *worker, box)) ||
           error_no_memory(error);
}

static bool convolve_board(Stages *self, const Preset *preset, Error *error) {
    FilterShape shape = soundboard_board_shape(self->rate_hz);
    float *responses = board_responses_create(preset, self->kernels, self->rate_hz, &self->ripple);
    return post_filter(self, &self->runners.board_filters, &self->runners.board_convolver, shape,
                       responses, shape.max_taps, error);
}

static bool convolve_room(Stages *self, const Preset *preset, Error *error) {
    int taps;
    float *responses = room_responses_create(preset, self->rate_hz, &taps);
    return post_filter(self, &self->runners.room_filters, &self->runners.room_convolver,
                       soundboard_room_shape(self->rate_hz), responses, taps, error);
}

static bool tune_network(Stages *self, const Preset *preset, Error *error) {
    Runners *runners = &self->runners;
    if (!post(&runners->network_tunings, room_network_create(preset, self->rate_hz), error))
        return false;
    if (!runners->network)
        runners->network = network_create(self->rate_hz, &runners->network_tunings);
    return runners->network || error_no_memory(error);
}

typedef bool Prepare(Stages *self, const Preset *preset, Error *error);

bool stages_renew_board(Stages *self, const Preset *preset, Error *error) {
    static Prepare *const prepare[BOARD_METHODS] = {[BOARD_CONVOLUTION] = convolve_board};
    BoardMethod method = board_method_of(preset);
    if (!prepare[method](self, preset, error))
        return false;
    atomic_store(&self->runners.board_method, method);
    return true;
}

bool stages_renew_room(Stages *self, const Preset *preset, Error *error) {
    static Prepare *const prepare[ROOM_METHODS] = {
        [ROOM_CONVOLUTION] = convolve_room, [ROOM_NETWORK] = tune_network};
    RoomMethod method = room_method_of(preset);
    if (!prepare[method](self, preset, error))
        return false;
    atomic_store(&self->runners.room_method, method);
    return true;
}

void stages_collect(Stages *self) {
    mailbox_collect(&self->runners.board_filters);
    mailbox_collect(&self->runners.room_filters);
    mailbox_collect(&self->runners.network_tunings);
}

void stages_free(Stages *self) {
    runners_free(&self->runners);
}

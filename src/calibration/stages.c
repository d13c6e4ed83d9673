#include "calibration/stages.h"

#include "base/memory.h"
#include "calibration/room_network.h"
#include "calibration/room_response.h"

/* What is cut from the end of a response stays this far under the direct sound: -62 dB. */
#define NEGLIGIBLE_GAIN 8e-4

static BoardMethod board_method_of(const Preset *preset) {
    if (preset->voicing.whole[PARAM_STRING_METHOD] == STRINGS_COMMUTED)
        return BOARD_COMMUTED;
    static const BoardMethod choices[] = {BOARD_CONVOLUTION, BOARD_PARALLEL};
    return choices[(int)preset->voicing.whole[PARAM_BOARD_METHOD]];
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

/* Takes over `responses`, which may be NULL for want of memory. What follows the convolver
 * amplifies by up to `later_gain`. */
static bool post_filter(Stages *self, Mailbox *box, Convolver **convolver, FilterShape shape,
                        float *responses, int taps, double later_gain, Error *error) {
    Filter *filter = responses ? filter_create(&shape, responses, taps,
                                               self->exact ? 0 : NEGLIGIBLE_GAIN / later_gain)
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
    BodyModel *body = memory_aligned(sizeof *body);
    Factoring factoring = factoring_of(&preset->voicing);
    if (!responses || !body ||
        !responses_factor(responses_make(responses, BOARD_INPUTS, shape.max_taps, self->rate_hz),
                          factoring, self->kernels, body)) {
        free(responses);
        free(body);
        return error_no_memory(error);
    }
    if (!post_filter(self, &self->runners.board_filters, &self->runners.board_convolver, shape,
                     responses, shape.max_taps, body->peak_gain, error)) {
        free(body);
        return false;
    }
    mailbox_post(&self->runners.bodies, body);
    return true;
}

static bool commute_board(Stages *self, const Preset *preset, Error *error) {
    int taps = soundboard_board_shape(self->rate_hz).max_taps;
    float *responses = board_responses_create(preset, self->kernels, self->rate_hz, &self->ripple);
    CommutedBoard *board =
        responses
            ? commuted_board_create(responses_make(responses, BOARD_INPUTS, taps, self->rate_hz),
                                    factoring_of(&preset->voicing), self->kernels)
            : NULL;
    free(responses);
    if (!board)
        return error_no_memory(error);
    free(self->commuted);
    self->commuted = board;
    return true;
}

static bool tune_parallel(Stages *self, const Preset *preset, Error *error) {
    Runners *runners = &self->runners;
    double rate_hz = self->rate_hz;
    if (!post(&runners->parallel_tunings,
              parallel_board_tune(&self->parallel, preset, self->kernels, rate_hz, &self->ripple),
              error))
        return false;
    if (!runners->parallel)
        runners->parallel = parallel_create(rate_hz, parallel_board_most_fir_taps(rate_hz),
                                            self->kernels, &runners->parallel_tunings);
    return runners->parallel || error_no_memory(error);
}

static bool convolve_room(Stages *self, const Preset *preset, Error *error) {
    int taps;
    float *responses = room_responses_create(preset, self->rate_hz, &taps);
    return post_filter(self, &self->runners.room_filters, &self->runners.room_convolver,
                       soundboard_room_shape(self->rate_hz), responses, taps, 1, error);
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
    static Prepare *const prepare[BOARD_METHODS] = {[BOARD_COMMUTED] = commute_board,
                                                    [BOARD_CONVOLUTION] = convolve_board,
                                                    [BOARD_PARALLEL] = tune_parallel};
    BoardMethod method = board_method_of(preset);
    if (!prepare[method](self, preset, error))
        return false;
    if (method == BOARD_COMMUTED)
        return true; /* modal strings that still ring keep the soundboard that they had */
    free(self->commuted);
    self->commuted = NULL;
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

unsigned stages_waiting(Stages *self) {
    Runners *runners = &self->runners;
    bool board = atomic_load(&runners->board_method) == BOARD_CONVOLUTION &&
                 mailbox_is_full(&runners->board_filters);
    bool room = atomic_load(&runners->room_method) == ROOM_CONVOLUTION &&
                mailbox_is_full(&runners->room_filters);
    return (board ? PART_BOARD : 0) | (room ? PART_ROOM : 0);
}

void stages_collect(Stages *self) {
    mailbox_collect(&self->runners.board_filters);
    mailbox_collect(&self->runners.room_filters);
    mailbox_collect(&self->runners.bodies);
    mailbox_collect(&self->runners.parallel_tunings);
    mailbox_collect(&self->runners.network_tunings);
}

void stages_free(Stages *self) {
    free(self->commuted);
    runners_free(&self->runners);
    parallel_board_free(&self->parallel);
}

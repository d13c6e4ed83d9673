#include "calibration/calibration.h"

#include "calibration/room_response.h"
#include "dsp/denormals.h"

/* What is cut from the end of a response stays this far under the direct sound: -62 dB. */
#define NEGLIGIBLE_GAIN 8e-4

static Filter *filter_from(const Calibration *self, float *responses, FilterShape shape, int taps) {
    Filter *filter = responses
                         ? filter_create(&shape, responses, taps, self->exact ? 0 : NEGLIGIBLE_GAIN)
                         : NULL;
    free(responses);
    return filter;
}

static void *make_part(Calibration *self, const Preset *preset, Part part) {
    double rate_hz = self->rate_hz;
    if (part == PART_STRINGS)
        return string_tables_create(preset, &self->ripple, rate_hz);
    if (part == PART_BOARD) {
        FilterShape shape = soundboard_board_shape(rate_hz);
        return filter_from(self,
                           board_responses_create(preset, self->kernels, rate_hz, &self->ripple),
                           shape, shape.max_taps);
    }
    if (part == PART_ROOM) {
        int taps;
        float *responses = room_responses_create(preset, rate_hz, &taps);
        return filter_from(self, responses, soundboard_room_shape(rate_hz), taps);
    }
    Settings *settings = malloc(sizeof *settings);
    if (settings)
        *settings = settings_of(&preset->voicing);
    return settings;
}

static unsigned renew(Calibration *self, const Preset *preset, unsigned stale, Part part,
                      Mailbox *box) {
    mailbox_collect(box);
    void *version = stale & part ? make_part(self, preset, part) : NULL;
    if (!version)
        return stale;
    mailbox_post(box, version);
    return stale & ~part;
}

unsigned calibration_run(Calibration *self, const Preset *preset, unsigned stale) {
    FloatMode outer = denormals_flush();
    if (stale & PART_BOARD)
        stale |= PART_STRINGS; /* measured partials are set against the board's ripple */
    stale = renew(self, preset, stale, PART_SETTINGS, &self->settings);
    stale = renew(self, preset, stale, PART_BOARD, &self->board);
    stale = renew(self, preset, stale, PART_STRINGS, &self->strings);
    stale = renew(self, preset, stale, PART_ROOM, &self->room);
    float_mode_set(outer);
    return stale;
}

void calibration_free(Calibration *self) {
    mailbox_post(&self->settings, NULL);
    mailbox_post(&self->strings, NULL);
    mailbox_post(&self->board, NULL);
    mailbox_post(&self->room, NULL);
}

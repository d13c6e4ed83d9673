#include "calibration/calibration.h"

#include "dsp/denormals.h"

static void *make_part(const Calibration *self, const Preset *preset, Part part) {
    if (part == PART_STRINGS)
        return string_tables_create(preset, &self->stages.ripple, self->stages.rate_hz);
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
    stages_collect(&self->stages);
    stale = renew(self, preset, stale, PART_SETTINGS, &self->settings);
    /* Measured partials are set against the board's ripple. */
    if (stale & PART_BOARD && stages_renew_board(&self->stages, preset, &self->failure))
        stale = (stale & ~PART_BOARD) | PART_STRINGS;
    stale = renew(self, preset, stale, PART_STRINGS, &self->strings);
    if (stale & PART_ROOM && stages_renew_room(&self->stages, preset, &self->failure))
        stale &= ~PART_ROOM;
    float_mode_set(outer);
    return stale;
}

void calibration_free(Calibration *self) {
    mailbox_post(&self->settings, NULL);
    mailbox_post(&self->strings, NULL);
    stages_free(&self->stages);
}

#include "calibration/calibration.h"

#include "calibration/commuted_design.h"
#include "dsp/denormals.h"

static StringTables *make_strings(Calibration *self, const Preset *preset) {
    const Stages *stages = &self->stages;
    StringTables *modal = string_tables_create(preset, &stages->ripple, stages->rate_hz);
    if (!modal || !stages->commuted)
        return modal;
    if (!self->loops)
        self->loops = loop_bank_create(stages->kernels, stages->rate_hz);
    StringTables *tables = self->loops ? commuted_tables_create(preset, modal, stages->commuted,
                                                                stages->kernels, stages->rate_hz)
                                       : NULL;
    free(modal);
    if (tables)
        tables->loops = self->loops;
    return tables;
}

static void *make_part(Calibration *self, const Preset *preset, Part part) {
    if (part == PART_STRINGS)
        return make_strings(self, preset);
    return settings_create(&preset->voicing, &self->layer, self->stages.rate_hz);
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
    free(self->loops);
    free(self->layer.lines);
    stages_free(&self->stages);
}

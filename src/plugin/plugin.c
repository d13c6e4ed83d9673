#include "plugin/plugin.h"

#include "base/maths.h"
#include "engine/player.h"
#include "engine/tables.h"
#include "midi/sysex.h"

#define SILENCE_S 0.25 /* longer than any room takes to answer */

enum { EVENTS_AT_ONCE = EVENT_QUEUE_CAPACITY / 2 };

bool plugin_init(Plugin *self, double rate_hz, Error *error) {
    mutex_init(&self->mutex);
    Preset *preset = preset_load(NULL, error);
    if (!preset)
        return false;
    for (int id = 0; id < PARAM_COUNT; id++) {
        self->knobs[id].initial = (float)preset->voicing.whole[id];
        plugin_place_knob(self, id, self->knobs[id].initial);
    }
    plugin_reset(self);
    self->piano = engine_create(rate_hz, MODALPIANO_LIVE, preset, error);
    return self->piano != NULL;
}

void plugin_free(Plugin *self) {
    modalpiano_destroy(self->piano);
    mutex_free(&self->mutex);
}

void plugin_reset(Plugin *self) {
    self->fresh = true;
    self->next_knob_frame = 0;
    self->meter = (PaceMeter){0};
}

/* Another thread that finds a knob at its new position also finds that it has moved. */
void plugin_move_knob(Plugin *self, ParamId id, double value) {
    if (isnan(value))
        return;
    const Param *param = &PARAMS[id];
    Knob *knob = &self->knobs[id];
    float position = (float)clamp(value, param->min, param->max);
    if (param->scale == SCALE_WHOLE)
        position = roundf(position);
    if (position == atomic_load(&knob->position))
        return;
    atomic_store(&knob->moved, true);
    atomic_store(&knob->position, position);
    atomic_store(&self->any_moved, true);
}

void plugin_place_knob(Plugin *self, ParamId id, float position) {
    atomic_store(&self->knobs[id].moved, false);
    atomic_store(&self->knobs[id].position, position);
}

void plugin_assert_knob(Plugin *self, ParamId id) {
    atomic_store(&self->knobs[id].moved, true);
    atomic_store(&self->any_moved, true);
}

/* In an export the sound waits for each move to be calibrated, so automation is followed no faster
 * than it would be live. A note still hears every move that came before it. */
static void follow_knobs(Plugin *self) {
    modalpiano *piano = self->piano;
    bool resting = self->block.pace >= PACE_FAR_AHEAD && !self->block.has_notes &&
                   piano->frame < self->next_knob_frame;
    if (resting || !atomic_exchange(&self->any_moved, false))
        return;
    self->next_knob_frame = piano->frame + (uint64_t)(CALIBRATION_PERIOD_S * piano->rate_hz);
    for (int id = 0; id < PARAM_COUNT; id++) {
        Knob *knob = &self->knobs[id];
        if (!atomic_load(&knob->moved))
            continue;
        calibrator_request(&piano->calibrator, id, atomic_load(&knob->position));
        atomic_store(&knob->moved, false);
    }
}

/* A reset is put off until now, so that it also starts afresh with a piano loaded since. A piano
 * that is loaded in silence needs no fade either. */
static void take_new_piano(Plugin *self) {
    modalpiano *piano = self->piano;
    bool reloaded = atomic_load(&self->reloaded) && atomic_exchange(&self->reloaded, false);
    if (self->fresh) {
        tables_take(piano);
        engine_reset(piano);
        self->fresh = false;
        self->quiet_s = INFINITY;
    } else if (reloaded && self->quiet_s > SILENCE_S && self->block.queued == 0 &&
               atomic_load(&piano->status.voices) == 0) {
        engine_take_tables_at_once(piano);
    } else if (reloaded) {
        tables_take(piano);
    }
}

static void render(Plugin *self, uint32_t frames) {
    HostBlock *block = &self->block;
    float *left = block->left + block->done;
    float *right = block->right + block->done;
    modalpiano_render(self->piano, left, right, frames);
    bool quiet = fmaxf(peak_of(left, frames), peak_of(right, frames)) < AUDIBLE_LEVEL;
    self->quiet_s = quiet ? self->quiet_s + frames / self->piano->rate_hz : 0;
    block->done += frames;
    block->has_notes = false;
}

/* Even with no frames to render, it plays the events that are due. */
static void render_until(Plugin *self, uint32_t frame) {
    HostBlock *block = &self->block;
    modalpiano *piano = self->piano;
    do {
        take_new_piano(self);
        follow_knobs(self);
        if (block->pace == PACE_FAR_AHEAD && block->done == 0)
            calibrator_await(&piano->calibrator, PACE_LONGEST_WAIT_S);
        uint32_t frames = frame - block->done;
        if (block->pace == PACE_EXPORT && atomic_load(&self->any_moved) &&
            self->next_knob_frame - piano->frame < frames)
            frames = (uint32_t)(self->next_knob_frame - piano->frame);
        render(self, frames);
    } while (block->done < frame);
}

static uint32_t within_block(const Plugin *self, int64_t frame) {
    return (uint32_t)clamp((double)frame, self->block.done, self->block.frames);
}

void plugin_begin_block(Plugin *self, float *left, float *right, uint32_t frames, bool exporting) {
    static float nowhere; /* never written to */
    bool connected = left && right;
    frames = connected ? frames : 0;
    Pace pace = pace_measure(&self->meter, clock_now_s(), frames / self->piano->rate_hz);
    if (exporting) {
        pace = PACE_EXPORT;
        self->meter = (PaceMeter){0}; /* this host will also say when the export ends */
    }
    self->block = (HostBlock){.frames = frames, .pace = pace};
    self->block.left = connected ? left : &nowhere;
    self->block.right = connected ? right : &nowhere;
    engine_set_pace(self->piano, pace);
}

bool plugin_export_until(Plugin *self, int64_t frame) {
    bool exporting = self->block.pace == PACE_EXPORT;
    if (exporting && within_block(self, frame) > self->block.done)
        render_until(self, within_block(self, frame));
    return exporting;
}

void plugin_send_midi(Plugin *self, int64_t frame, const uint8_t *bytes, size_t size) {
    HostBlock *block = &self->block;
    uint32_t at = within_block(self, frame);
    take_new_piano(self);
    if (++block->queued > EVENTS_AT_ONCE) { /* makes room in the queue */
        render_until(self, at);
        render_until(self, at); /* plays the events of that very frame */
        block->queued = 1;
    }
    if (size > 0 && (bytes[0] & 0xF0) == MIDI_NOTE_ON) {
        if (atomic_load(&self->any_moved))
            plugin_export_until(self, at);
        block->has_notes = true;
    }
    modalpiano_send_midi(self->piano, at - block->done, bytes, size);
}

void plugin_send_sysex(Plugin *self, int64_t frame, const uint8_t *bytes, size_t size) {
    if (!bytes || size == 0 || size > SYSEX_MAX_BYTES)
        return;
    uint8_t whole[SYSEX_MAX_BYTES + 2] = {MIDI_SYSEX};
    size_t start = bytes[0] != MIDI_SYSEX;
    memcpy(whole + start, bytes, size);
    size += start;
    if (whole[size - 1] != MIDI_END_OF_SYSEX)
        whole[size++] = MIDI_END_OF_SYSEX;
    plugin_send_midi(self, frame, whole, size);
}

void plugin_end_block(Plugin *self) {
    render_until(self, self->block.frames);
}

/* The knobs are read first, so that a move is in the preset whether or not it has been passed on.
 * The mutex is held. */
static Preset *snapshot(Plugin *self, float positions[PARAM_COUNT], Error *error) {
    bool moved[PARAM_COUNT];
    for (int id = 0; id < PARAM_COUNT; id++) {
        positions[id] = atomic_load(&self->knobs[id].position);
        moved[id] = atomic_load(&self->knobs[id].moved);
    }
    Preset *preset = calibrator_snapshot(&self->piano->calibrator, error);
    for (int id = 0; preset && id < PARAM_COUNT; id++)
        if (moved[id])
            number_parse(number_exact_float(positions[id]).text, &preset->voicing.whole[id]);
    return preset;
}

bool plugin_set_rate(Plugin *self, double rate_hz, Error *error) {
    if (rate_hz == self->piano->rate_hz)
        return true;
    mutex_lock(&self->mutex);
    float positions[PARAM_COUNT];
    Preset *preset = snapshot(self, positions, error);
    modalpiano *piano = preset ? engine_create(rate_hz, MODALPIANO_LIVE, preset, error) : NULL;
    if (piano) {
        modalpiano_destroy(self->piano);
        self->piano = piano;
        plugin_reset(self);
    }
    mutex_unlock(&self->mutex);
    return piano != NULL;
}

/* Makes the tables here and now, and does not leave that to the calibration thread. */
static void calibrate(Plugin *self) {
    calibrator_update(&self->piano->calibrator);
    atomic_store(&self->reloaded, true);
}

static bool load_piano(Plugin *self, const Choices *choices, float *values, Error *error) {
    Preset *preset = choices_load_piano(choices, error);
    if (!preset)
        return false;
    if (choices_retune(choices)) { /* taken from the piano, since its files may be gone */
        Preset *former = calibrator_snapshot(&self->piano->calibrator, error);
        if (!former) {
            free(preset);
            return false;
        }
        preset->tuning = former->tuning;
        free(former);
    }
    for (int id = 0; values && id < PARAM_COUNT; id++)
        values[id] = (float)preset->voicing.whole[id];
    calibrator_replace(&self->piano->calibrator, preset);
    return true;
}

static bool load_tuning(Plugin *self, const Choices *choices, Error *error) {
    TuningTable tuning;
    if (!choices_load_tuning(choices, &tuning, error))
        return false;
    calibrator_set_tuning(&self->piano->calibrator, &tuning);
    return true;
}

bool plugin_choose(Plugin *self, Choice choice, const char *name, float values[PARAM_COUNT],
                   Error *error) {
    mutex_lock(&self->mutex);
    Choices choices = self->choices;
    bool ok = choices_set(&choices, choice, name, error) &&
              (choice == CHOICE_PIANO ? load_piano(self, &choices, values, error)
                                      : load_tuning(self, &choices, error));
    if (ok) {
        self->choices = choices;
        calibrate(self);
    }
    mutex_unlock(&self->mutex);
    return ok;
}

bool plugin_save(Plugin *self, PluginState *state, Error *error) {
    mutex_lock(&self->mutex);
    state->preset = snapshot(self, state->positions, error);
    state->choices = self->choices;
    mutex_unlock(&self->mutex);
    return state->preset != NULL;
}

void plugin_restore(Plugin *self, const PluginState *state) {
    mutex_lock(&self->mutex);
    for (int id = 0; id < PARAM_COUNT; id++)
        plugin_place_knob(self, id, state->positions[id]);
    self->choices = state->choices;
    calibrator_replace(&self->piano->calibrator, state->preset);
    calibrate(self);
    mutex_unlock(&self->mutex);
}

#include "effects/note_envelope.h"

#include "base/maths.h"

/* The shortest note has this much of its attack, as a hammer flies on after the key is let go. */
#define COMMITTED_S 0.02F

void note_envelope_strike(NoteEnvelope *envelope, float peak) {
    float level = envelope->level;
    *envelope = (NoteEnvelope){.level = level, .from = level, .peak = max_float(peak, level)};
}

static float kept_after(float step_s, float time_to_fall_s) {
    return expf(-(float)NEPERS_IN_60_DB * step_s / time_to_fall_s);
}

void note_envelope_step(NoteEnvelope *self, NoteEnvelopeShape shape, float lift, float step_s) {
    if (self->progress < 1) {
        float speed = self->age_s < COMMITTED_S ? 1 : lift;
        self->progress = min_float(self->progress + speed * step_s / shape.attack_s, 1);
        self->level = (float)lerp(self->from, self->peak, smooth_step(self->progress));
    } else {
        self->level =
            (float)lerp(shape.sustain * self->peak, self->level, kept_after(step_s, shape.decay_s));
    }
    self->age_s += step_s;
    if (lift == 1)
        return;
    float pressed = 1 - lift;
    float kept = kept_after(pressed * pressed * pressed * step_s, shape.release_s);
    self->level *= kept;
    self->from *= kept;
    self->peak *= kept;
}

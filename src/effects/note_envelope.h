/* The level of one operator of one note: attack, decay, sustain and release. The release acts as a
 * damper does, so a half pedal slows it and a late pedal catches it. */
#pragma once

typedef struct {
    float attack_s;
    float decay_s;   /* by 60 dB, towards the sustain */
    float sustain;   /* a share of the peak */
    float release_s; /* by 60 dB */
} NoteEnvelopeShape;

/* Starts as zeros. */
typedef struct {
    float level;
    float from, peak; /* of the attack */
    float progress;   /* of the attack, from 0 to 1 */
    float age_s;
} NoteEnvelope;

/* Rises from where it is. */
void note_envelope_strike(NoteEnvelope *envelope, float peak);

/* `lift` is the damper's: 1 while the note is held, and 0 once it is let go. */
void note_envelope_step(NoteEnvelope *envelope, NoteEnvelopeShape shape, float lift, float step_s);

/* The highest level that is still to come. */
static inline float note_envelope_promise(const NoteEnvelope *envelope) {
    return envelope->progress < 1 ? envelope->peak : envelope->level;
}

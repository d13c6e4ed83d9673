/* One key for commuted synthesis, made at calibration rate and only read by the audio thread.
 *
 * Hammer, string and soundboard are taken to be linear, so their order can change. The soundboard's
 * response to the hardest blow is worked out beforehand, and a note plays it into the string,
 * through a filter that makes the blow as soft as it was played. */
#pragma once

#include "base/keys.h"
#include "model/body.h"
#include "model/loop.h"

#include <math.h>

/* The prompt sound, and the aftersound, which is weaker, slower to die and slightly out of tune. */
enum { PROMPT_LOOP, AFTER_LOOP, KEY_LOOPS };

enum { TO_STRING, TO_CASE, EXCITATIONS };

enum {
    FELT_POINTS = 6, /* equal steps of felt_hardness() */
    FELT_PASSES = 2, /* through the same filter */
};

/* The shape of a blow's pulse depends on this alone, and its strength on the speed alone. */
static inline double felt_hardness(Blow blow, double exponent) {
    return log(blow.stiffness) + (exponent - 1) * log(blow.speed_m_per_s);
}

typedef struct {
    const float *at[EXCITATIONS]; /* [frames], for a blow of 1 m/s */
    int frames;
    const BodyModel *body;        /* the modes that at[TO_STRING] lacks, or NULL */
    PowerCurve felt[FELT_POINTS]; /* 1 / the power gain of a pass */
    double softest, hardest;      /* of felt_hardness() */
    double exponent;
} ExcitationModel;

typedef struct {
    ExcitationModel excitation;
    LoopTuning loops[KEY_LOOPS];
    float share[KEY_LOOPS]; /* of the excitation */
    float side[KEY_LOOPS];  /* against the mid */
    float damped_per_frame; /* the extra decay under the damper, in nepers */
} CommutedKey;

/* The excitations follow it in the same block of memory. */
typedef struct {
    CommutedKey keys[KEY_COUNT];
    BodyModel bodies[EXCITATIONS];
} CommutedTables;

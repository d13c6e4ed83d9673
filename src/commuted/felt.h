/* The hammer of commuted synthesis. The modal model's hammer strikes the string at several
 * hardnesses, and a filter is fitted from the hardest pulse to each. */
#pragma once

#include "commuted/loop_design.h"
#include "dsp/fft.h"

typedef struct {
    const Kernels *kernels;
    Fft fft;
    float *power;   /* [FELT_POINTS][bins] of the pulses */
    float *hardest; /* [fft.size] the pulse, in newtons */
    Hammer *hammer;
} Felts;

/* After a failure, as after success, felts_free() is safe. */
bool felts_init(Felts *felts, const Kernels *kernels, double rate_hz);
void felts_free(Felts *felts);

/* Strikes a key at 1 m/s, and sets the model's range of hardness. */
void felts_strike(Felts *felts, const KeyModel *key, ExcitationModel *model);

/* The smoothed magnitude of a middling pulse's spectrum. */
double felts_usual_force(const Felts *felts, double angle);

/* Sets the model's filters. */
void felts_fit(const Felts *felts, const StringTarget *target, ExcitationModel *model,
               LoopWorkspace *workspace);

/* The magnitude of the force's spectrum that, through those filters, is nearest to all pulses. */
double felts_force(const Felts *felts, const ExcitationModel *model, double angle);

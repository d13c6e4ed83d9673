/* A blow of commuted synthesis as it is played out. Audio thread only. */
#pragma once

#include "model/commuted_model.h"

/* Starts as zeros. */
typedef struct {
    bool playing;
    const float *at[EXCITATIONS]; /* not owned */
    int frames;
    int frame; /* the next */
    float gain[EXCITATIONS];
    Section felt;
    SectionState states[FELT_PASSES][EXCITATIONS];
} Excitation;

/* It reads the model's tables for as long as it plays. */
void excitation_start(Excitation *excitation, const ExcitationModel *model, Blow blow);

/* Multiplies what is still to come. */
void excitation_scale(Excitation *excitation, float gain);

/* Adds the next frames to `out`. */
void excitation_run(Excitation *excitation, Block out[EXCITATIONS], int frames);

/* The factored modes after the soundboard's convolution. Audio thread only.
 *
 * The modes make up for notches in the convolver's responses, and would boom without them. So while
 * the convolver changes over to new responses, the modes are faded out. */
#pragma once

#include "dsp/mailbox.h"
#include "model/body.h"

/* Starts as zeros, with the kernels and `step` set. */
typedef struct {
    Body bodies[OUTPUTS];
    LaneSums sums;
    BodyModel next;
    const Kernels *kernels;
    float step;    /* of `level` in a frame */
    float level;   /* of the modes */
    bool waiting;  /* to take up `next` */
    bool sounding; /* the last frame was not silent */
} BodyStage;

typedef struct {
    Mailbox *models; /* of BodyModel, each posted just after its responses */
    bool settled;    /* the convolver plays the newest responses alone */
    bool at_tick;
} BodyNews;

void body_stage_process(BodyStage *stage, BodyNews news, Block sound[OUTPUTS], int frames);

/* Stops it dead. */
void body_stage_clear(BodyStage *stage);

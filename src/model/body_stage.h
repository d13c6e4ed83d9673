/* The factored modes after the soundboard's convolution. Audio thread only.
 *
 * The modes make up for notches in the convolver's responses, and would boom without them. So while
 * the convolver changes over to new responses, the modes are left out. */
#pragma once

#include "dsp/mailbox.h"
#include "model/body.h"

/* Starts as zeros, with the kernels and `changing_ticks` set. */
typedef struct {
    Body bodies[OUTPUTS];
    LaneSums sums;
    BodyModel next;
    const Kernels *kernels;
    int changing_ticks; /* that the convolver may need */
    int waiting_ticks;  /* until `next` applies, or 0 */
} BodyStage;

/* Takes any new BodyModel. Call it every BLOCK_FRAMES frames. */
void body_stage_tick(BodyStage *stage, Mailbox *models, bool sounding);

void body_stage_process(BodyStage *stage, Block sound[OUTPUTS], int frames);

/* Stops it dead. */
void body_stage_clear(BodyStage *stage);

/* The part of kernels_vector.h that runs delay loops. Lanes lie along time in memory, so a block is
 * transposed on its way in and out. */
#pragma once

#include "dsp/vector.h"

/* Runs the slice of lanes from `lane` on. `allpasses` is a constant. */
INLINE void circulate_slice(LoopFilters *restrict filters, int lane, int allpasses,
                            Vector *restrict frames, int count) {
    Vector y[MOST_ALLPASSES], v[MOST_ALLPASSES], passed[MOST_ALLPASSES];
    UNROLLED for (int i = 0; i < allpasses; i++) {
        y[i] = AT(&filters->dispersion[i].y[lane]);
        v[i] = AT(&filters->dispersion[i].v[lane]);
        passed[i] = 1 - AT(&filters->dispersion[i].input[lane]);
    }
    const SectionLanes *loss = &filters->loss;
    Vector loss_y = AT(&loss->y[lane]), loss_v = AT(&loss->v[lane]);
    Vector lossy = AT(&filters->fraction_in[lane]), tuned = AT(&filters->fraction_out[lane]);
    Vector gain = AT(&filters->gain[lane]);
    for (Vector *frame = frames; frame < frames + count; frame++) {
        Vector x = *frame;
        UNROLLED for (int i = 0; i < allpasses; i++) {
            const AllpassLanes *allpass = &filters->dispersion[i];
            Vector before = v[i];
            Vector free = before - AT(&allpass->d[lane]) * before - AT(&allpass->k[lane]) * y[i];
            v[i] = free + AT(&allpass->input[lane]) * x;
            y[i] += v[i];
            x = passed[i] * x - (before + free); /* so grouped, it waits least for the last x */
        }
        loss_v = loss_v - AT(&loss->d[lane]) * loss_v - AT(&loss->k[lane]) * loss_y +
                 AT(&loss->input[lane]) * x;
        loss_y += loss_v;
        x = loss_y + AT(&loss->from_v[lane]) * loss_v;
        tuned = AT(&filters->fraction[lane]) * (x - tuned) + lossy;
        lossy = x;
        gain += AT(&filters->gain_step[lane]);
        *frame = gain * tuned;
    }
    UNROLLED for (int i = 0; i < allpasses; i++) {
        AT(&filters->dispersion[i].y[lane]) = y[i];
        AT(&filters->dispersion[i].v[lane]) = v[i];
    }
    AT(&filters->loss.y[lane]) = loss_y;
    AT(&filters->loss.v[lane]) = loss_v;
    AT(&filters->fraction_in[lane]) = lossy;
    AT(&filters->fraction_out[lane]) = tuned;
    AT(&filters->gain[lane]) = gain;
}

INLINE void transpose(Vector rows[WIDTH]) {
    UNROLLED for (int round = 1; round < WIDTH; round *= 2) {
        Vector next[WIDTH];
        UNROLLED for (int i = 0; i < WIDTH / 2; i++) {
            next[i] = SHUFFLE(rows[2 * i], rows[2 * i + 1], EVEN_LANES);
            next[i + WIDTH / 2] = SHUFFLE(rows[2 * i], rows[2 * i + 1], ODD_LANES);
        }
        UNROLLED for (int i = 0; i < WIDTH; i++) {
            rows[i] = next[i];
        }
    }
}

static void gather_frames(const float *const *lanes, Vector *restrict frames, int count) {
    for (int frame = 0; frame < count; frame += WIDTH) {
        Vector rows[WIDTH];
        UNROLLED for (int i = 0; i < WIDTH; i++) {
            rows[i] = AT(&lanes[i][frame]);
        }
        transpose(rows);
        UNROLLED for (int i = 0; i < WIDTH; i++) {
            frames[frame + i] = rows[i];
        }
    }
}

static void scatter_frames(float *const *lanes, const Vector *restrict frames, int count) {
    for (int frame = 0; frame < count; frame += WIDTH) {
        Vector rows[WIDTH];
        UNROLLED for (int i = 0; i < WIDTH; i++) {
            rows[i] = frames[frame + i];
        }
        transpose(rows);
        UNROLLED for (int i = 0; i < WIDTH; i++) {
            AT(&lanes[i][frame]) = rows[i];
        }
    }
}

static void circulate(LoopFilters *filters, const LoopSignals *signals, int count) {
    _Static_assert(MOST_ALLPASSES == 8, "a case for each pair");
    for (int lane = 0; lane < LANES; lane += WIDTH) {
        if (!(filters->running >> lane & ((1U << WIDTH) - 1)))
            continue;
        alignas(64) Vector frames[BLOCK_FRAMES];
        gather_frames(&signals->in[lane], frames, count);
        if (filters->allpasses <= 2)
            circulate_slice(filters, lane, 2, frames, count);
        else if (filters->allpasses <= 4)
            circulate_slice(filters, lane, 4, frames, count);
        else if (filters->allpasses <= 6)
            circulate_slice(filters, lane, 6, frames, count);
        else
            circulate_slice(filters, lane, 8, frames, count);
        scatter_frames(&signals->out[lane], frames, count);
    }
}

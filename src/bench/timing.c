#include "bench/timing.h"

#include "base/maths.h"
#include "dsp/denormals.h"
#include "engine/player.h"
#include "platform/program.h"

#include <time.h>

/* Reading a clock takes time, so each kind of figure has a run of its own. */
typedef enum { RUN_WHOLE, RUN_BLOCKS, RUN_PARTS, RUNS } Run;

static int ascending(const void *a, const void *b) {
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

void timing_summarize(Timing *timing, float *shares, size_t count) {
    qsort(shares, count, sizeof *shares, ascending);
    timing->mean = 0;
    for (size_t i = 0; i < count; i++)
        timing->mean += shares[i] / (double)count;
    timing->rare = shares[(count * 999 + 999) / 1000 - 1];
    timing->worst = shares[count - 1];
}

typedef struct {
    const Trial *trial;
    size_t blocks;
    float *shares; /* [blocks] */
    float *sound;  /* a block of each channel */
    modalpiano *piano;
    Player player;
    int next_ms;
} Bench;

static void render_block(Bench *bench, size_t block) {
    const Trial *trial = bench->trial;
    float *right = bench->sound + trial->block_frames;
    if (!trial->scene) {
        player_render(&bench->player, bench->piano, bench->sound, right, trial->block_frames);
        return;
    }
    for (; bench->next_ms < 1000.0 * (double)(block + 1) * trial->block_frames / trial->rate_hz;
         bench->next_ms++)
        trial->scene->play(bench->piano, bench->next_ms);
    modalpiano_render(bench->piano, bench->sound, right, trial->block_frames);
}

static void run_blocks(Bench *bench, Run run, Timing *timing) {
    modalpiano *piano = bench->piano;
    double block_s = (double)bench->trial->block_frames / bench->trial->rate_hz;
    double seconds = block_s * (double)bench->blocks;
    size_t calibration_blocks = (size_t)ceil(CALIBRATION_PERIOD_S / block_s);
    Stopwatch stopwatch = {0};
    engine_time_parts(piano, run == RUN_PARTS ? &stopwatch : NULL);
    double process_s = process_cpu_s();
    double thread_s = thread_cpu_s();
    for (size_t block = 0; block < bench->blocks; block++) {
        double start_s = run == RUN_BLOCKS ? thread_cpu_s() : 0;
        stopwatch.last_s = run == RUN_PARTS ? clock_now_s() : 0;
        render_block(bench, block);
        if (run == RUN_BLOCKS)
            bench->shares[block] = (float)((thread_cpu_s() - start_s) / block_s);
        piano->governor = governor_make();
        soundboard_wait(&piano->soundboard);
        if (block % calibration_blocks != 0)
            continue;
        start_s = run == RUN_PARTS ? thread_cpu_s() : 0;
        calibrator_update_patiently(&piano->calibrator);
        timing->calibration += run == RUN_PARTS ? (thread_cpu_s() - start_s) / seconds : 0;
    }
    if (run == RUN_WHOLE) {
        timing->all_threads = (process_cpu_s() - process_s) / seconds;
        timing->board_thread = fmax(timing->all_threads - (thread_cpu_s() - thread_s) / seconds, 0);
    }
    for (int lap = 0; lap < LAPS; lap++)
        timing->parts[lap] = stopwatch.total_s[lap] / seconds;
    engine_time_parts(piano, NULL);
}

static bool run_once(Bench *bench, Run run, Timing *timing, Error *error) {
    const Trial *trial = bench->trial;
    Preset *preset = malloc(sizeof *preset);
    if (!preset)
        return error_no_memory(error);
    *preset = *trial->preset;
    bench->piano = engine_create(trial->rate_hz, MODALPIANO_OFFLINE, preset, error);
    if (!bench->piano)
        return false;
    bench->piano->live = true; /* but with no calibration thread */
    bench->next_ms = 0;
    if (!trial->scene)
        bench->player = player_make(trial->song, trial->rate_hz, 1);
    run_blocks(bench, run, timing);
    modalpiano_destroy(bench->piano);
    return true;
}

bool timing_measure(const Trial *trial, Timing *timing, Error *error) {
    double seconds = trial->scene ? trial->seconds : trial->song->duration_s;
    Bench bench = {.trial = trial,
                   .blocks = 1 + (size_t)(seconds * trial->rate_hz / trial->block_frames)};
    bench.shares = memory_floats(bench.blocks);
    bench.sound = memory_floats((size_t)2 * trial->block_frames);
    *timing = (Timing){0};
    memory_keep_freed(); /* as in live play */
    bool ok = (bench.shares && bench.sound) || error_no_memory(error);
    for (int run = 0; ok && run < RUNS; run++)
        ok = run_once(&bench, run, timing, error);
    if (ok)
        timing_summarize(timing, bench.shares, bench.blocks);
    memory_free(bench.shares);
    memory_free(bench.sound);
    return ok;
}

/* Two inputs to two outputs make the paper's four convolutions. */
enum { RESONATORS = 10000, GROUPS = RESONATORS / LANES, INPUTS = 2, TAPS = 20000 };

typedef struct {
    Resonators groups[GROUPS];
    Resonators *list[GROUPS];
    LaneSums sums;
    float responses[OUTPUTS * INPUTS * TAPS];
    const Kernels *kernels;
    Mailbox filters;
    Worker *worker;
    Convolver *convolver;
    uint64_t frame;
} Workload;

static bool workload_init(Workload *self, int rate_hz, Error *error) {
    self->kernels = kernels_choose(error);
    if (!self->kernels)
        return false;
    Random random = {0};
    for (int i = 0; i < GROUPS; i++) {
        Poles poles;
        for (int lane = 0; lane < LANES; lane++) {
            poles_set(&poles, lane, random_between(&random, 30, 10000), 0.01, 0, rate_hz);
            self->groups[i].y[lane] = 1e-3F;
        }
        self->kernels->tune(&self->groups[i], &poles, (Bend){.ratio = 1});
        self->list[i] = &self->groups[i];
    }
    for (int i = 0; i < COUNT_OF(self->responses); i++)
        self->responses[i] = (float)random_between(&random, -0.01, 0.01);
    FilterShape shape = filter_shape(INPUTS, TAPS, rate_hz);
    Filter *filter = filter_create(&shape, self->responses, TAPS, 0);
    if (!filter)
        return error_no_memory(error);
    mailbox_post(&self->filters, filter);
    self->worker = worker_create(false, error);
    return self->worker && ((self->convolver = convolver_create(&shape, self->kernels, self->worker,
                                                                &self->filters)) ||
                            error_no_memory(error));
}

static void workload_run(Workload *self, int frames_left) {
    while (frames_left > 0) {
        int frames = min_int(frames_left, BLOCK_FRAMES - (int)(self->frame % BLOCK_FRAMES));
        Block in[INPUTS] = {{{0}}};
        Block out[OUTPUTS] = {{{0}}};
        for (int input = 0; input < INPUTS; input++) {
            int first = GROUPS * input / INPUTS;
            self->kernels->resonate(self->list + first, GROUPS * (input + 1) / INPUTS - first,
                                    &(Pass){frames, .sums = &self->sums});
            self->kernels->sum_lanes(&self->sums, in[input].at, frames);
        }
        convolver_process(self->convolver, in, out, frames, (Deadline){frames_left, true});
        self->frame += frames;
        frames_left -= frames;
    }
}

static void time_workload(Workload *self, const Trial *trial, float *shares, size_t blocks,
                          Timing *timing) {
    double block_s = (double)trial->block_frames / trial->rate_hz;
    FloatMode outer = denormals_flush();
    double start_s = process_cpu_s();
    for (size_t block = 0; block < blocks; block++)
        workload_run(self, trial->block_frames);
    *timing = (Timing){.all_threads = (process_cpu_s() - start_s) / (block_s * (double)blocks)};
    for (size_t block = 0; block < blocks; block++) {
        start_s = thread_cpu_s();
        workload_run(self, trial->block_frames);
        shares[block] = (float)((thread_cpu_s() - start_s) / block_s);
    }
    float_mode_set(outer);
    timing_summarize(timing, shares, blocks);
}

bool paper_measure(const Trial *trial, Timing *timing, Error *error) {
    size_t blocks = 1 + (size_t)(trial->seconds * trial->rate_hz / trial->block_frames);
    Workload *workload = memory_aligned(sizeof *workload);
    float *shares = memory_floats(blocks);
    bool ok = workload && shares ? workload_init(workload, trial->rate_hz, error)
                                 : error_no_memory(error);
    if (ok)
        time_workload(workload, trial, shares, blocks, timing);
    if (workload) {
        worker_destroy(workload->worker);
        convolver_destroy(workload->convolver);
        mailbox_post(&workload->filters, NULL);
    }
    memory_free(workload);
    memory_free(shares);
    return ok;
}

#include "bench/timing.h"

#include "base/maths.h"
#include "base/memory.h"
#include "engine/player.h"

#include <time.h>

/* Reading a clock takes time, so each kind of figure has a run of its own. */
typedef enum { RUN_WHOLE, RUN_BLOCKS, RUN_PARTS, RUNS } Run;

static double read_clock_s(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

double thread_cpu_s(void) {
    return read_clock_s(CLOCK_THREAD_CPUTIME_ID);
}

double process_cpu_s(void) {
    return read_clock_s(CLOCK_PROCESS_CPUTIME_ID);
}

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
    bool ok = (bench.shares && bench.sound) || error_no_memory(error);
    for (int run = 0; ok && run < RUNS; run++)
        ok = run_once(&bench, run, timing, error);
    if (ok)
        timing_summarize(timing, bench.shares, bench.blocks);
    free(bench.shares);
    free(bench.sound);
    return ok;
}

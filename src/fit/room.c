#include "fit/room.h"

#include "fit/comparison.h"
#include "fit/solver.h"
#include "fit/tables.h"

#define ROOM_DELAY_S 0.016 /* the first reflection, and two thirds of the build-up */

/* A louder room would make the keys uneven, and their mono sum unsafe. */
#define LOUDEST_ROOM_DB (-9.0)

/* Against the median octave. In the lowest ones, unsteady rumble passes for a room. */
#define LARGEST_PEAK_DB 5.0
enum { RUMBLING_OCTAVES = 2 };

/* From this key up, most bands lie clear of the partials. */
enum { LOWEST_TELLING_KEY = 66, FRAMES = 6 };
enum { LOG_LOSS, ROOM_BELS, LOG_ROOM_DECAY, LEVEL_BELS, UNKNOWNS };
static const double STEP_SPREADS[UNKNOWNS] = {0.5, 0.6, 0.35, 3};

/* One octave. */
typedef struct {
    double hz;
    double start[UNKNOWNS];
    Mean differences[FRAMES];
} Octave;

/* The share of a decaying impulse's energy that has arrived by a time. */
static double arrived(const double *x, double hz, double time_s) {
    double board_per_s = 2 * PI * hz * exp(x[LOG_LOSS]);
    double room_per_s = 2 * NEPERS_IN_60_DB / exp(x[LOG_ROOM_DECAY]);
    double t = fmax(time_s - ROOM_DELAY_S, 0);
    double apart_per_s =
        copysign(fmax(fabs(board_per_s - room_per_s), 1e-6), board_per_s - room_per_s);
    double pending = exp(-room_per_s * t) -
                     room_per_s * (exp(-board_per_s * t) - exp(-room_per_s * t)) / apart_per_s;
    return -exp(-board_per_s * time_s) - 2 * pow(10, x[ROOM_BELS]) * pending; /* less a constant */
}

static double frame_db(const double *x, double hz, int frame) {
    double energy = arrived(x, hz, CELL_EDGES_S[frame + 1]) - arrived(x, hz, CELL_EDGES_S[frame]);
    return power_to_db(fmax(energy, 1e-9)) + 10 * x[LEVEL_BELS];
}

static void evaluate(void *context, const double *x, double *residuals,
                     double *slopes __attribute__((unused))) {
    const Octave *octave = context;
    for (int frame = 0; frame < FRAMES; frame++) {
        Mean difference = octave->differences[frame];
        double change_db =
            frame_db(x, octave->hz, frame) - frame_db(octave->start, octave->hz, frame);
        residuals[frame] =
            sqrt(fmin(difference.weight / 10, 1)) * (change_db - mean_or(difference, 0)) / 2;
    }
    for (int j = 0; j < UNKNOWNS; j++)
        residuals[FRAMES + j] = (x[j] - octave->start[j]) / STEP_SPREADS[j];
}

/* Each band's differences, against its own at the attack, which the knock will take up. */
static void gather(const Project *project, int octave_index, Octave *octave) {
    for (const Take *take = project->takes; take < project->takes + project->take_count; take++) {
        for (int band = 0; take->recorded && take->entry.key >= LOWEST_TELLING_KEY && band < BANDS;
             band++) {
            double nearness = 1 - fabs(log2(band_hz(band) / room_band_hz(octave_index)));
            Difference first = compare_between(take, band, 0);
            Difference second = compare_between(take, band, 1);
            for (int frame = 0; frame < FRAMES && nearness > 0; frame++) {
                Difference cell = compare_between(take, band, frame);
                mean_add(&octave->differences[frame],
                         clamp(cell.db - (first.db + second.db) / 2, -15, 15),
                         nearness * cell.weight * fmin(first.weight, second.weight));
            }
        }
    }
}

void room_refine(Project *project) {
    BoardDesign *board = &project->preset->design.board;
    float log_loss[ROOM_BANDS];
    for (int i = 0; i < ROOM_BANDS; i++) {
        Octave octave = {
            .hz = room_band_hz(i),
            .start = {log(table_at(board->case_loss_factor, BANDS, band_of(room_band_hz(i)))),
                      board->room_db[i] / 10, log(board->room_decay_s[i]), 0}};
        gather(project, i, &octave);
        double x[UNKNOWNS];
        for (int j = 0; j < UNKNOWNS; j++)
            x[j] = octave.start[j];
        solve(&(Problem){UNKNOWNS, FRAMES + UNKNOWNS, evaluate, &octave, false, 30}, x);

        /* A mode must have died by the end of the board's response. */
        log_loss[i] = (float)clamp(x[LOG_LOSS], log(fmax(2.5 / octave.hz, 0.003)), log(0.3));
        board->room_db[i] = in_steps(clamp(10 * x[ROOM_BELS], -40, LOUDEST_ROOM_DB), 10);
        board->room_decay_s[i] = rounded(clamp(exp(x[LOG_ROOM_DECAY]), 0.25, 2.5), 3);
    }
    double levels_db[ROOM_BANDS];
    for (int i = 0; i < ROOM_BANDS; i++)
        levels_db[i] = board->room_db[i];
    double middle_db = median(levels_db, ROOM_BANDS);
    for (int i = 0; i < ROOM_BANDS; i++)
        board->room_db[i] = in_steps(
            fmin(board->room_db[i], middle_db + (i < RUMBLING_OCTAVES ? 0 : LARGEST_PEAK_DB)), 10);
    for (int band = 0; band < BANDS; band++)
        board->case_loss_factor[band] =
            rounded(exp(table_at(log_loss, ROOM_BANDS, log2(band_hz(band) / room_band_hz(0)))), 3);
}

#include "fit/tables.h"

#include "base/number.h"
#include "calibration/board_response.h"
#include "calibration/tuning.h"
#include "calibration/wire.h"

#define WIDEST_UNISON_CENTS 10.0
#define WIDEST_FUNDAMENTAL_CENTS 3.0 /* from the series that the other partials give */

/* From here up a key's pitch is that of its first partial, which is set to the smooth tuning. */
enum { LOWEST_KEY_TUNED_BY_FUNDAMENTAL = 57 };

float rounded(double value, int digits) {
    number_parse(number_rounded(value, digits).text, &value);
    return (float)value;
}

float in_steps(double value, int per_unit) {
    return (float)(round(value * per_unit) / per_unit + 0.0); /* the sum turns -0 into 0 */
}

double board_db(const Project *project, const KeyFit *key, double frequency_hz) {
    return table_at(project->preset->design.board.response_db[board_input_of(key->key)], BANDS,
                    band_of(frequency_hz));
}

static float decay_rounded(double per_s) {
    return rounded(clamp(per_s, 0.05, 500), 3);
}

/* A bass fundamental is so faint in a recording that noise can pass for one of its sines. No string
 * of a unison is further from the others than this. */
static double offset_hz(const Component *component, double hz) {
    double widest_hz = hz * (cents_to_ratio(WIDEST_UNISON_CENTS) - 1);
    return clamp(component->offset_hz, -widest_hz, widest_hz);
}

static Partial partial_of(const Envelope *envelope, double level_db, double cents, double hz) {
    const Component *primary = &envelope->components[0];
    Partial partial = {
        .level_db = in_steps(clamp(level_db + gain_to_db(primary->amplitude), -99, 59), 10),
        .cents =
            in_steps(clamp(cents + ratio_to_cents(1 + offset_hz(primary, hz) / hz), -99, 99), 10),
        .decay_per_s = decay_rounded(primary->decay_per_s)};
    for (int i = 1; i < envelope->count; i++) {
        const Component *other = &envelope->components[i];
        partial.companions[i - 1] = (Companion){
            in_steps(fmax(gain_to_db(other->amplitude / primary->amplitude), -99), 10),
            rounded(in_steps(clamp(offset_hz(other, hz) - offset_hz(primary, hz), -99, 99), 1000),
                    3),
            decay_rounded(other->decay_per_s), in_steps(other->phase, 100)};
    }
    return partial;
}

void write_partials(Project *project, const KeyFit *key) {
    KeyDesign *design = design_of(project, key);
    const Series *series = &key->series;
    /* A series whose B was overruled keeps only its small departures. */
    bool own_series = fabs(log(design->inharmonicity / series->inharmonicity)) < 0.01;
    double first_cents = key->key >= LOWEST_KEY_TUNED_BY_FUNDAMENTAL
                             ? ratio_to_cents(series->hz[0] / series->pitch_hz)
                             : 0;
    for (int n = 0; n < series->count; n++) {
        double hz = series->hz[n];
        double cents =
            own_series ? ratio_to_cents(hz / series_ideal_hz(series, n + 1)) - first_cents : 0;
        if (n == 0)
            cents = clamp(cents, -WIDEST_FUNDAMENTAL_CENTS, WIDEST_FUNDAMENTAL_CENTS);
        design->partials[n] =
            partial_of(&key->envelopes[n], key->gain_db[n] - board_db(project, key, hz), cents, hz);
    }
    design->measured_partials = series->count;

    /* The law serves the partials above the table, so it is made to meet the last of them. */
    int last = series->count - 1;
    double first_per_s = clamp(envelope_decay_per_s(&key->envelopes[0]), 0.05, 100);
    double rise_per_s = fmax(envelope_decay_per_s(&key->envelopes[last]) - first_per_s, 2);
    design->loss_per_s = rounded(first_per_s, 2);
    design->loss_s = rounded(fmin(rise_per_s / square(2 * PI * series->hz[last]), 9e-7), 2);
}

Series model_series(const Project *project, const KeyFit *key) {
    const KeyDesign *design = design_of(project, key);
    Series series = {tuning_pitch_hz(project->preset, key->key),
                     design->inharmonicity,
                     1,
                     design->measured_partials,
                     {0}};
    for (int n = 0; n < series.count; n++)
        series.hz[n] =
            (float)(series_ideal_hz(&series, n + 1) * cents_to_ratio(design->partials[n].cents) -
                    offset_hz(key->envelopes[n].components, series_ideal_hz(&series, n + 1)));
    return series;
}

#include "fit/unison.h"

#include "base/maths.h"
#include "fit/regression.h"

#define LOWEST_HZ 250.0     /* a lower first partial is too faint, and its beats are slow */
#define NEAREST_CENTS 10.0  /* a closer string is left to envelope_fit() */
#define NEAREST_HZ 4.0      /* and so is one that beats more slowly */
#define FURTHEST_CENTS 35.0 /* well short of the next key */
#define WEAKEST_SHARE 0.16  /* 8 dB under the strongest string: a weaker peak may be the room's */

/* The decays that are tried for a stray string, about its partial's overall one. */
#define STEP_OCTAVES 0.25
enum { SLOWER_STEPS = 4, QUICKER_STEPS = 10 };
#define QUICKEST_PER_S 120.0 /* as a fitted sine's */
#define LOST_DB 50.0         /* a partial is followed until it has fallen this far */

/* The highest peak within reach of `centre` that is clear of all the bins in `taken`, or 0. */
static int highest_peak(const PowerSpectrum *spectrum, int centre, const int *taken, int count) {
    const float *power = spectrum->power;
    int reach = (int)(centre * (cents_to_ratio(FURTHEST_CENTS) - 1));
    double nearest =
        fmax(centre * (cents_to_ratio(NEAREST_CENTS) - 1), NEAREST_HZ / spectrum->step_hz);
    int best = 0;
    for (int bin = max_int(centre - reach, 1); bin <= min_int(centre + reach, spectrum->bins - 2);
         bin++) {
        bool eligible = power[bin] > power[bin - 1] && power[bin] >= power[bin + 1];
        for (int i = 0; i < count; i++)
            eligible = eligible && abs(bin - taken[i]) > nearest;
        if (eligible && (best == 0 || power[bin] > power[best]))
            best = bin;
    }
    return best;
}

StrayStrings unison_find_strays(const PowerSpectrum *spectrum, double first_partial_hz) {
    StrayStrings strays = {0};
    int bins[1 + MOST_STRAY_STRINGS] = {0};
    if (first_partial_hz >= LOWEST_HZ)
        bins[0] =
            highest_peak(spectrum, (int)lround(first_partial_hz / spectrum->step_hz), bins, 0);
    while (bins[0] > 0 && strays.count < MOST_STRAY_STRINGS) {
        int bin = highest_peak(spectrum, bins[0], bins, 1 + strays.count);
        double share = spectrum->power[bin] / spectrum->power[bins[0]];
        if (bin == 0 || share < WEAKEST_SHARE)
            break;
        strays.cents[strays.count] = ratio_to_cents((double)bin / bins[0]);
        strays.gains[strays.count++] = sqrt(share);
        bins[strays.count] = bin;
    }
    return strays;
}

/* One string that dies at one rate, with the mean power that envelopes have. */
static Envelope plain_string(double decay_per_s) {
    Envelope string = {{{1, 0, decay_per_s, 0}}, 1};
    envelope_normalise(&string);
    return string;
}

/* How far an envelope is from the level of `strings` and strays together, without their beats. */
static double distance_db(const Envelope *envelope, const Envelope *strings, double strays_power,
                          double decay_per_s) {
    Envelope stray = plain_string(decay_per_s);
    Mean distance = {0};
    for (int point = 0; point < TRACK_POINTS; point++) {
        double power =
            (envelope_power(strings, point) + strays_power * envelope_power(&stray, point)) /
            (1 + strays_power);
        mean_add(&distance,
                 fabs(fmax(power_to_db(power), -LOST_DB) -
                      fmax(power_to_db(envelope_power(envelope, point)), -LOST_DB)),
                 1);
    }
    return mean_or(distance, 0);
}

/* The strays take the places of the weakest sines. The envelope was fitted to all the strings
 * together, so they get the decay that changes it least: at its overall rate they would drown a
 * partial that falls quickly at first. */
void unison_add_strays(const StrayStrings *strays, int number, double hz, Envelope *envelope) {
    int added = min_int(strays->count, companions_of(number));
    if (added == 0)
        return;
    Envelope fitted = *envelope;
    envelope_normalise(&fitted);
    envelope->count = min_int(envelope->count, 1 + companions_of(number) - added);
    envelope_normalise(envelope);
    double strays_power = 0;
    for (int i = 0; i < added; i++)
        strays_power += square(strays->gains[i]);

    double overall_per_s = envelope_decay_per_s(&fitted);
    double best_per_s = overall_per_s;
    double least_db = INFINITY;
    for (int step = -SLOWER_STEPS; step <= QUICKER_STEPS; step++) {
        double decay_per_s = fmin(overall_per_s * exp2(step * STEP_OCTAVES), QUICKEST_PER_S);
        double db = distance_db(&fitted, envelope, strays_power, decay_per_s);
        best_per_s = db < least_db ? decay_per_s : best_per_s;
        least_db = db < least_db ? db : least_db;
    }
    double amplitude = plain_string(best_per_s).components[0].amplitude;
    for (int i = 0; i < added; i++)
        envelope->components[envelope->count++] =
            (Component){strays->gains[i] * amplitude, hz * (cents_to_ratio(strays->cents[i]) - 1),
                        best_per_s, 0};
    envelope_normalise(envelope);
}

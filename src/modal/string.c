#include "modal/string.h"

#include "base/maths.h"
#include "dsp/phasor.h"

#define STEEL_MODULUS_PA 2.02e11

static Wire wire_at(const KeyDesign *design, double fundamental_hz) {
    double radius_m = design->diameter_mm / 2000;
    double area_m2 = PI * square(radius_m);
    Wire wire = {.length_m = design->length_m,
                 .mass_kg_per_m = design->density_kg_per_m3 * area_m2,
                 .stiffness_n = STEEL_MODULUS_PA * area_m2,
                 .fundamental_hz = fundamental_hz};
    wire.tension_n = wire.mass_kg_per_m * square(2 * wire.length_m * fundamental_hz);
    /* A round wire's radius of gyration is half its radius. */
    wire.inharmonicity =
        square(PI * radius_m / 2 / wire.length_m) * wire.stiffness_n / wire.tension_n;
    return wire;
}

double wire_design_inharmonicity(const KeyDesign *design, int key) {
    return isnan(design->inharmonicity) ? wire_at(design, key_nominal_hz(key)).inharmonicity
                                        : design->inharmonicity;
}

Wire wire_tuned(const Preset *preset, int key, double pitch_hz) {
    const KeyDesign *design = &preset->design.keys[key - FIRST_KEY];
    double b = wire_design_inharmonicity(design, key) *
               voicing_at_key(&preset->voicing, PARAM_INHARMONICITY, key);
    Wire wire = wire_at(design, pitch_hz / sqrt(1 + b));
    wire.inharmonicity = b;
    return wire;
}

double wire_partial_hz(const Wire *wire, int number) {
    return wire->fundamental_hz * number * sqrt(1 + wire->inharmonicity * square(number));
}

double wire_longitudinal_hz(const Wire *wire) {
    return sqrt(wire->stiffness_n / wire->mass_kg_per_m) / (2 * wire->length_m);
}

/* A hammer has width and the bridge gives, so no mode has a perfect node under the blow. */
#define NODE_FLOOR 0.12

#define SLOPE_PIVOT_HZ 700.0
#define SLOWEST_DECAY_PER_S 0.01
#define FASTEST_DECAY_PER_S 2000.0

/* Strings this far apart are half way from moving as one to moving separately. */
#define UNLOCKING_CENTS 2.0
#define OPENING_S 0.4

/* Two strings of three give the prompt sound two thirds of the blow, and the aftersound more. */
#define SHIFTED_AFTERSOUND 2.5

enum { UNISON_SEED = 1, FIRST_STIFF_KEY = 50, STIFFENING_KEYS = 18 };

double partial_shape(int number, double point) {
    /* Single precision is quicker, but cannot tell the sign at a node. */
    double shape = sinf((float)(number * PI * point));
    shape = fabs(shape) > 1e-3 ? shape : sin(number * PI * point);
    return copysign(sqrt((square(shape) + square(NODE_FLOOR)) / (1 + square(NODE_FLOOR))), shape);
}

/* The loss law (7), with the square that the paper omits. Strings that swing against each other,
 * or along the soundboard, hardly move the bridge: these are the companions, which start weaker
 * and last longer (Weinreich, JASA 62, 1977). */
static Partial partial_by_law(const KeyDesign *design, int key, int number, double frequency_hz) {
    Random random = random_stream(UNISON_SEED, key * MAX_PARTIALS + number);
    double internal_per_s = design->loss_s * square(2 * PI * frequency_hz);
    Partial partial = {.decay_per_s = (float)(design->loss_per_s + internal_per_s)};
    if (design->measured_partials > 0)
        partial.level_db = design->partials[design->measured_partials - 1].level_db;
    for (int i = 0; i < COMPANIONS; i++) {
        double cents = (i % 2 ? -1 : 1) * random_between(&random, 0.2, 1);
        Companion *companion = &partial.companions[i];
        companion->offset_hz = (float)(frequency_hz * (cents_to_ratio(cents) - 1));
        companion->level_db = (float)(random_between(&random, -14, -8) - 4 * i);
        companion->decay_per_s =
            (float)(design->loss_per_s * random_between(&random, 0.2, 0.4) + internal_per_s);
    }
    return partial;
}

/* Pulls a key's strings apart by `cents`. The further apart they are, the less the bridge couples
 * them, and the more they come to share one level and one decay. */
static void spread_unison(VoicedPartial *partial, double cents) {
    static const double SPREADS[1 + COMPANIONS] = {0, 0.55, -0.45, -0.1};
    double unlocked = 1 - 1 / (1 + square(cents / UNLOCKING_CENTS));
    double power = 0;
    double log_decay = 0;
    for (int i = 0; i < partial->count; i++) {
        power += square(partial->sines[i].gain) / partial->count;
        log_decay += log(partial->sines[i].decay_per_s) / partial->count;
    }
    for (int i = 0; i < partial->count; i++) {
        Sine *sine = &partial->sines[i];
        sine->frequency_hz *= cents_to_ratio(SPREADS[i] * cents);
        sine->gain = lerp(sine->gain, sqrt(power), unlocked);
        sine->decay_per_s = exp(lerp(log(sine->decay_per_s), log_decay, unlocked));
        sine->phase *= 1 - unlocked;
    }
}

/* What each pair of sines gives to the opening energy, at unit gains. */
typedef struct {
    float of[1 + COMPANIONS][1 + COMPANIONS];
} Overlaps;

static Overlaps overlaps_of(const VoicedPartial *partial) {
    float complex starts[1 + COMPANIONS] = {1};
    float complex changes[1 + COMPANIONS]; /* over the opening, against the first sine's turning */
    const Sine *sines = partial->sines;
    Overlaps overlaps;
    for (int a = 0; a < partial->count; a++) {
        changes[a] = expf((float)(-sines[a].decay_per_s * OPENING_S));
        if (a > 0) {
            starts[a] = phasor(sines[a].phase - sines[0].phase);
            changes[a] *=
                phasor(2 * PI * (sines[a].frequency_hz - sines[0].frequency_hz) * OPENING_S);
        }
        for (int b = 0; b <= a; b++) {
            double complex fall = sines[a].decay_per_s + sines[b].decay_per_s -
                                  2 * PI * I * (sines[a].frequency_hz - sines[b].frequency_hz);
            float complex sum = starts[a] * conjf(starts[b]) * (1 - changes[a] * conjf(changes[b]));
            overlaps.of[a][b] = (float)((a == b ? 1 : 2) * creal(sum / fall));
        }
    }
    return overlaps;
}

static double energy_of(const VoicedPartial *partial, const Overlaps *overlaps) {
    double energy = 0;
    for (int a = 0; a < partial->count; a++)
        for (int b = 0; b <= a; b++)
            energy += partial->sines[a].gain * partial->sines[b].gain * overlaps->of[a][b];
    return energy;
}

double partial_opening_energy(const VoicedPartial *partial) {
    Overlaps overlaps = overlaps_of(partial);
    return energy_of(partial, &overlaps);
}

/* Under 1 cent, closes the design's own spread; over it, adds to that. Sines that cancelled may
 * then add, so the partial is brought back to the loudness that it had. */
static void detune(VoicedPartial *partial, double cents) {
    double before = partial_opening_energy(partial);
    for (int i = 1; cents < 1 && i < partial->count; i++)
        partial->sines[i].frequency_hz =
            lerp(partial->sines[0].frequency_hz, partial->sines[i].frequency_hz, cents);
    if (cents > 1)
        spread_unison(partial, cents - 1);
    double gain = sqrt(clamp(before / fmax(partial_opening_energy(partial), 1e-30), 1e-3, 16));
    for (int i = 0; i < partial->count; i++)
        partial->sines[i].gain *= gain;
}

/* A partial that starts as a sine spreads its onset over all lower frequencies, and one that starts
 * as a cosine much less. The treble bridge is stiff and passes little below a string's pitch, so
 * there the sines together start as a cosine. */
static void set_starting_phase(VoicedPartial *partial, int key) {
    float complex sum = (float)partial->sines[0].gain; /* its phase is 0 */
    for (int i = 1; i < partial->count; i++)
        sum += (float)partial->sines[i].gain * phasor(partial->sines[i].phase);
    double stiffness = clamp((double)(key - FIRST_STIFF_KEY) / STIFFENING_KEYS, 0, 1);
    double turn = PI / 2 * stiffness - (partial->count > 1 ? cargf(sum) : 0);
    for (int i = 0; i < partial->count; i++)
        partial->sines[i].phase += turn;
}

VoicedPartial partial_voiced(const Preset *preset, int key, const Wire *wire, int number) {
    const KeyDesign *design = &preset->design.keys[key - FIRST_KEY];
    const Voicing *voicing = &preset->voicing;
    double series_hz = wire_partial_hz(wire, number);
    VoicedPartial voiced = {.count = 1, .measured = number <= design->measured_partials};
    Partial partial = voiced.measured ? design->partials[number - 1]
                                      : partial_by_law(design, key, number, series_hz);

    Sine primary = {series_hz * cents_to_ratio(partial.cents), partial.decay_per_s,
                    db_to_gain(partial.level_db), 0};
    voiced.sines[0] = primary;

    for (int i = 0; i < companions_of(number) && partial.companions[i].decay_per_s > 0; i++) {
        const Companion *companion = &partial.companions[i];
        double offset_hz = clamp(companion->offset_hz, -series_hz / 2, series_hz / 2);
        voiced.sines[voiced.count++] =
            (Sine){primary.frequency_hz + offset_hz, companion->decay_per_s,
                   primary.gain * db_to_gain(companion->level_db), companion->phase};
    }
    double detune_cents = voicing_at_key(voicing, PARAM_DETUNE, key);
    if (detune_cents < 1 || (detune_cents > 1 && design->strings > 1))
        detune(&voiced, detune_cents);
    set_starting_phase(&voiced, key);

    double longer =
        voicing_at_key(voicing, PARAM_DECAY, key) *
        pow(series_hz / SLOPE_PIVOT_HZ, voicing_at_key(voicing, PARAM_DECAY_SLOPE, key));
    for (int i = 0; i < voiced.count; i++)
        voiced.sines[i].decay_per_s =
            clamp(voiced.sines[i].decay_per_s / longer, SLOWEST_DECAY_PER_S, FASTEST_DECAY_PER_S);
    return voiced;
}

/* Strings that are struck alike move the bridge together, and so lose their energy fast. When one
 * is spared, it swings against the others from the start, and the slower sines get more of the blow
 * (Weinreich, JASA 62, 1977). */
void partial_shift_gains(const VoicedPartial *partial, double strings, double shift,
                         double gains[1 + COMPANIONS]) {
    for (int i = 0; i < partial->count; i++)
        gains[i] = 1;
    if (shift == 0 || strings < 2 || partial->count == 1)
        return;
    double fastest_per_s = 0;
    for (int i = 0; i < partial->count; i++)
        fastest_per_s = fmax(fastest_per_s, partial->sines[i].decay_per_s);
    VoicedPartial shifted = *partial;
    for (int i = 0; i < partial->count; i++) {
        double slowness = 1 - partial->sines[i].decay_per_s / fastest_per_s;
        gains[i] = expf((float)(log(SHIFTED_AFTERSOUND) * shift * slowness));
        shifted.sines[i].gain *= gains[i];
    }
    Overlaps overlaps = overlaps_of(partial);
    double loudness = sqrt(clamp(energy_of(partial, &overlaps), 1e-30, INFINITY) /
                           clamp(energy_of(&shifted, &overlaps), 1e-30, INFINITY));
    for (int i = 0; i < partial->count; i++)
        gains[i] *= fmin(loudness, SHIFTED_AFTERSOUND);
}

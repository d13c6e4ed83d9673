#include "base/maths.h"
#include "fit/analysis.h"
#include "fit/regression.h"

#define EARLY_S 0.25     /* an envelope is scaled to a mean power of 1 over this much */
#define LEVEL_S 0.6      /* a partial's level is taken mostly from this much of its start */
#define DECAY_SPAN_S 3.0 /* its overall decay is taken from this much */
#define DECAY_SPAN_DB 35 /* or until the partial has fallen this far */
#define WINDOW_PER_S 2.0 /* a spectrum's window shortens each sine as this decay would */
#define DB_PER_NEPER (60 / NEPERS_IN_60_DB)

#define LEAST_TRUST 4.0     /* summed over a track: less is too little to fit */
#define DIP_KNEE_DB 4.0     /* larger errors, as in the dips of beats, count only linearly */
#define SLOWEST_SHARE 0.2   /* of the overall decay: nothing may ring on far beyond what was seen */
#define FASTEST_PER_S 120.0 /* 60 dB in 58 ms: anything faster is the knock */

/* A further sine must take this share off the squared error, and this much more from each point. */
#define LEAST_GAIN_SHARE 0.08
#define UNHEARD_DB 0.2

#define LOUDNESS_EXPONENT 0.3  /* loudness grows as power to about this exponent */
#define TRUST_SLOPE 2.5        /* a level's trust rises from 0 to 1 as the share of its track */
#define TRUST_OFFSET 0.25      /* that is clear of the floor goes from a tenth to a half */
#define RESCALING_PASSES 6     /* the overall decay is not linear in the rates, so iterate */
#define SLOWEST_PER_S 0.1      /* 60 dB in 69 s: a clip cannot show anything slower */
#define LEAST_FALL_NEPERS 0.5  /* nor less of a fall than this while a partial is seen */
#define MINOR_NOTE_WEIGHT 0.15 /* of each note but the clearest, when they are pooled */
#define HIDDEN_TRUST 0.05      /* a point with less is taken to be under the floor */
#define LATE_S 4               /* a point this late counts half, since few notes are held so long */
#define FIRST_POINT_NEPERS 2   /* a sine that falls further by the first point is unseen */
#define PROMPT_RATIO 3         /* but one may always decay this much faster than the whole */
#define LOG_RANGE -20, 20      /* keeps exp() of an unknown finite */
#define FREE_LOG_AMPLITUDE 0.3 /* a sine that is larger must be cancelling another */
#define AMPLITUDE_PULL 2.5     /* dB of error that each neper above that costs */
#define DECAY_PULL 0.7         /* the same for each neper from the overall decay rate */
#define BEAT_PULL 0.5          /* the same for a beat at the usual rate */
#define PHASE_PULL 0.01        /* the same for a radian: only keeps the phase determined */
#define USUAL_BEAT_HZ(hz) (0.4 + 0.0012 * (hz))  /* a unison about 2 cents wide */
#define FASTEST_BEAT_HZ(hz) (1.5 + 0.005 * (hz)) /* and about 9 cents wide */

/* Where the search for a further sine starts. Each range is a lowest and a highest value. */
#define PROMPT_LOG_AMPLITUDES -0.5, 1 /* a prompt sound is about as strong as the whole */
#define PROMPT_LOG_DECAYS 0.7, 2      /* and decays 2 to 7 times as fast */
#define WEAK_LOG_AMPLITUDES -2, -0.3  /* any other sine is 3 to 17 dB weaker */
#define WEAK_LOG_DECAYS -1.2, 1.2     /* and up to 3 times as fast or as slow */
#define FEWEST_CYCLES 0.15   /* of a beat while the partial is seen: fewer look like decay */
#define FASTEST_START 0.8    /* of the fastest beat, where the bound leaves room to move */
#define BEAT_JITTER 0.9, 1.1 /* ratios that fill the gaps between the rates tried */

enum { MOST_COMPONENTS = 1 + COMPANIONS, OPENING_POINTS = 20, FIT_SEED = 5 };

/* These trade time against the risk of a poor fit. The low partials are heard most. */
enum { FIRST_ITERATIONS = 20, TRIAL_ITERATIONS = 10, FINAL_ITERATIONS = 40 };
enum { LOW_PARTIAL_TRIES = 48, HIGH_PARTIAL_TRIES = 16 };

/* See restore_depth(). Beats that need more are mostly the room's or noise. */
#define MOST_DEEPENING 1.6
enum { DEEPENING_PASSES = 3 };

enum { LOG_AMPLITUDE, LOG_DECAY, OFFSET, PHASE, COMPONENT_UNKNOWNS };

static double point_length_s(int point) {
    return track_edge_s(point + 1) - track_edge_s(point);
}

double envelope_power(const Envelope *envelope, int point) {
    double t = track_time_s(point);
    double sizes[MOST_COMPONENTS];
    double power = TINY_POWER;
    for (int i = 0; i < envelope->count; i++) {
        const Component *a = &envelope->components[i];
        sizes[i] = a->amplitude * exp(-a->decay_per_s * t);
        power += square(sizes[i]);
        for (int j = 0; j < i; j++) {
            const Component *b = &envelope->components[j];
            double beat_hz = a->offset_hz - b->offset_hz;
            /* A fast beat averages out within a point. sqrt(12) turns length into deviation. */
            double blur = 2 * PI * beat_hz * point_length_s(point) / sqrt(12);
            power += 2 * sizes[i] * sizes[j] * bell(blur) *
                     cos(2 * PI * beat_hz * t + a->phase - b->phase);
        }
    }
    return power;
}

void envelope_normalise(Envelope *envelope) {
    Component *components = envelope->components;
    for (int i = 1; i < envelope->count; i++) {
        for (int j = i; j > 0 && components[j].amplitude > components[j - 1].amplitude; j--) {
            Component stronger = components[j];
            components[j] = components[j - 1];
            components[j - 1] = stronger;
        }
    }
    Mean early = {0};
    for (int point = 0; track_time_s(point) < EARLY_S; point++)
        mean_add(&early, envelope_power(envelope, point), point_length_s(point));
    Mean centre = {0};
    for (int i = 0; i < envelope->count; i++) /* by the height of its peak in a spectrum */
        mean_add(&centre, components[i].offset_hz,
                 square(components[i].amplitude / (components[i].decay_per_s + WINDOW_PER_S)));
    for (int i = envelope->count - 1; i >= 0; i--) {
        components[i].amplitude /= sqrt(mean_or(early, 1));
        components[i].offset_hz -= mean_or(centre, 0);
        components[i].phase = remainder(components[i].phase - components[0].phase, 2 * PI);
    }
}

double envelope_decay_per_s(const Envelope *envelope) {
    /* The beats are left out, since they move the level both ways. */
    double start = 0;
    for (int i = 0; i < envelope->count; i++)
        start += square(envelope->components[i].amplitude);
    double fall_db = 0;
    double time_s = 0;
    double last_db = 0;
    for (int point = 0; track_time_s(point) < DECAY_SPAN_S && last_db < DECAY_SPAN_DB; point++) {
        double power = 0;
        for (const Component *c = envelope->components; c < envelope->components + envelope->count;
             c++)
            power += square(c->amplitude * exp(-c->decay_per_s * track_time_s(point)));
        last_db = -power_to_db(power / start);
        fall_db += last_db;
        time_s += track_time_s(point);
    }
    return fall_db / time_s / DB_PER_NEPER;
}

void envelope_set_decay(Envelope *envelope, double decay_per_s) {
    for (int pass = 0; pass < RESCALING_PASSES; pass++) {
        double factor = decay_per_s / envelope_decay_per_s(envelope);
        for (int i = 0; i < envelope->count; i++)
            envelope->components[i].decay_per_s *= factor;
    }
    envelope_normalise(envelope);
}

double envelope_level_db(const Envelope *envelope, const Track *track, int points, double *trust) {
    Mean level = {0};
    Mean ceiling = {0};
    Mean share = {0};
    for (int point = track->first; point < points; point++) {
        double power = envelope_power(envelope, point);
        double weight = exp(-track_time_s(point) / LEVEL_S) * pow(power, LOUDNESS_EXPONENT);
        mean_add(&level, track_db(track, point) - power_to_db(power),
                 weight * track_trust(track, point));
        mean_add(&ceiling, track->power[point], weight);
        mean_add(&share, power, weight);
    }
    *trust = share.weight > 0
                 ? clamp(TRUST_SLOPE * level.weight / share.weight - TRUST_OFFSET, 0, 1)
                 : 0;
    return *trust > 0 ? mean_or(level, 0) : power_to_db(mean_or(ceiling, 0) / mean_or(share, 1));
}

/* One partial's level over time, pooled over the notes. */
typedef struct {
    int count;
    int point[TRACK_POINTS]; /* of the tracks */
    double time_s[TRACK_POINTS], blur_s[TRACK_POINTS];
    double db[TRACK_POINTS];
    double weight[TRACK_POINTS];
    bool hidden[TRACK_POINTS]; /* in the floor, so that `db` is only a ceiling */
    double decay_per_s;        /* of a straight line through it */
    double span_s;             /* until it is last seen */
    double usual_beat_hz, fastest_beat_hz;
    int components;
} Target;

static double total_trust(const Analysis *note, int n) {
    double sum = 0;
    for (int point = 0; n < note->partials && point < note->points; point++) {
        sum += track_trust(&note->tracks[n], point);
        if (point == note->tracks[n].first + OPENING_POINTS && sum < LEAST_TRUST / 2)
            return 0; /* what appears only later is no partial */
    }
    return sum;
}

static void fit_line(Target *target) {
    Line line = {0};
    for (int i = 0; i < target->count; i++) {
        double weight = target->hidden[i] ? 0 : square(target->weight[i]);
        line_add(&line, target->time_s[i], target->db[i], weight);
        target->span_s = weight > 0 ? target->time_s[i] : target->span_s;
    }
    double slope = line_slope(&line, 1e-9);
    target->decay_per_s =
        clamp(-slope / DB_PER_NEPER, fmax(SLOWEST_PER_S, LEAST_FALL_NEPERS / target->span_s),
              FASTEST_PER_S / 2);
    double start_db = line_start(&line, -target->decay_per_s * DB_PER_NEPER);
    for (int i = 0; i < target->count; i++)
        target->db[i] -= start_db;
}

static bool pool(const Analysis *const *notes, int count, int n, Target *target) {
    const Analysis *best = notes[0];
    for (int i = 1; i < count; i++)
        best = total_trust(notes[i], n) > total_trust(best, n) ? notes[i] : best;
    if (total_trust(best, n) < LEAST_TRUST)
        return false;
    const Track *guide = &best->tracks[n];
    Mean pooled[TRACK_POINTS] = {{0}};
    for (int i = 0; i < count; i++) {
        if (total_trust(notes[i], n) < LEAST_TRUST)
            continue;
        const Track *track = &notes[i]->tracks[n];
        Mean offset = {0};
        for (int point = 0; point < min_int(notes[i]->points, best->points); point++)
            mean_add(&offset, track_db(track, point) - track_db(guide, point),
                     track_trust(track, point) * track_trust(guide, point));
        /* Beats differ a little from blow to blow, so a plain mean would flatten them. */
        double weight = notes[i] == best ? 1 : MINOR_NOTE_WEIGHT;
        for (int point = 0; point < notes[i]->points && offset.weight > 1; point++)
            mean_add(&pooled[point], track_db(track, point) - mean_or(offset, 0),
                     weight * square(track_trust(track, point)));
    }
    for (int point = guide->first; point < TRACK_POINTS; point++) {
        bool hidden = pooled[point].weight < HIDDEN_TRUST;
        if (hidden && (point >= best->points || point % 2))
            continue;
        int i = target->count++;
        target->point[i] = point;
        target->time_s[i] = track_time_s(point);
        target->blur_s[i] = point_length_s(point) / sqrt(12);
        target->hidden[i] = hidden;
        target->db[i] = hidden ? power_to_db(guide->power[point]) : mean_or(pooled[point], 0);
        target->weight[i] = (hidden ? HIDDEN_WEIGHT : sqrt(fmin(pooled[point].weight, 1))) /
                            sqrt(1 + square(track_time_s(point) / LATE_S));
    }
    fit_line(target);
    return target->span_s > 0; /* a faint partial may have trust in sum, but at no one point */
}

/* Maps the solver's unbounded unknowns to a component whose values are within bounds. */
static Component component_of(const Target *target, const double *x,
                              double rates[COMPONENT_UNKNOWNS]) {
    double slowest = SLOWEST_SHARE * target->decay_per_s;
    double fastest = fmin(FASTEST_PER_S, fmax(FIRST_POINT_NEPERS / target->time_s[0],
                                              PROMPT_RATIO * target->decay_per_s));
    double free_per_s = target->decay_per_s * exp(clamp(x[LOG_DECAY], LOG_RANGE));
    double squash = 1 / (1 + free_per_s / fastest);
    double bent = tanh(x[OFFSET] / target->span_s / target->fastest_beat_hz);
    rates[LOG_DECAY] = free_per_s * square(squash);
    rates[OFFSET] = (1 - square(bent)) / target->span_s;
    return (Component){exp(clamp(x[LOG_AMPLITUDE], LOG_RANGE)), target->fastest_beat_hz * bent,
                       slowest + free_per_s * squash, x[PHASE]};
}

/* One point's residual; writes its slopes `stride` apart. */
static double point_residual(const Target *target, int point, const Component *components,
                             double rates[][COMPONENT_UNKNOWNS], double *slopes, int stride) {
    double t = target->time_s[point];
    double complex z[MOST_COMPONENTS];
    double complex paired[MOST_COMPONENTS]; /* each component times the conjugate of all */
    for (int i = 0; i < target->components; i++) {
        const Component *c = &components[i];
        float angle = (float)(2 * PI * c->offset_hz * t + c->phase);
        z[i] = c->amplitude * exp(-c->decay_per_s * t) * (cosf(angle) + I * sinf(angle));
        paired[i] = z[i] * conj(z[i]);
        for (int j = 0; j < i; j++) {
            double blur = 2 * PI * (c->offset_hz - components[j].offset_hz) * target->blur_s[point];
            double complex cross = z[i] * conj(z[j]) * expf((float)(-blur * blur / 2));
            paired[i] += cross;
            paired[j] += conj(cross);
        }
    }
    double power = TINY_POWER;
    for (int i = 0; i < target->components; i++)
        power += creal(paired[i]);
    double error_db = power_to_db(power) - target->db[point];
    double weight = target->hidden[point] && error_db < 0 ? 0 : target->weight[point];
    double bend = square(error_db / DIP_KNEE_DB);
    double scale = weight * DB_PER_NEPER / fmax(power, TINY_POWER) * (1 + bend / 2) /
                   ((1 + bend) * sqrt(sqrt(1 + bend)));
    for (int i = 0; slopes && i < target->components; i++, slopes += COMPONENT_UNKNOWNS * stride) {
        slopes[LOG_AMPLITUDE * stride] = scale * creal(paired[i]);
        slopes[LOG_DECAY * stride] = -scale * creal(paired[i]) * t * rates[i][LOG_DECAY];
        slopes[OFFSET * stride] = -scale * cimag(paired[i]) * 2 * PI * t * rates[i][OFFSET];
        slopes[PHASE * stride] = -scale * cimag(paired[i]);
    }
    return weight * soften(error_db, DIP_KNEE_DB);
}

static void evaluate(void *context, const double *x, double *residuals, double *slopes) {
    const Target *target = context;
    int unknowns = target->components * COMPONENT_UNKNOWNS;
    int rows = target->count + unknowns;
    Component components[MOST_COMPONENTS];
    double rates[MOST_COMPONENTS][COMPONENT_UNKNOWNS];
    for (int i = 0; i < target->components; i++)
        components[i] = component_of(target, x + i * COMPONENT_UNKNOWNS, rates[i]);
    for (int point = 0; point < target->count; point++)
        residuals[point] =
            point_residual(target, point, components, rates, slopes ? slopes + point : NULL, rows);

    /* Weak preferences: for sines that do not cancel, for usual decays and for slow beats. */
    for (int j = 0; j < unknowns; j++) {
        const double pulls[COMPONENT_UNKNOWNS] = {
            x[j] > FREE_LOG_AMPLITUDE ? AMPLITUDE_PULL : 0, DECAY_PULL,
            BEAT_PULL / (target->span_s * target->usual_beat_hz), PHASE_PULL};
        double pull = pulls[j % COMPONENT_UNKNOWNS];
        residuals[target->count + j] =
            pull * (x[j] - (j % COMPONENT_UNKNOWNS == LOG_AMPLITUDE ? FREE_LOG_AMPLITUDE : 0));
        for (int column = 0; slopes && column < unknowns; column++)
            slopes[column * rows + target->count + j] = column == j ? pull : 0;
    }
}

typedef struct {
    double x[MOST_COMPONENTS * COMPONENT_UNKNOWNS];
    double cost;
} Attempt;

static void improve(Target *target, Attempt *attempt, int iterations) {
    int unknowns = target->components * COMPONENT_UNKNOWNS;
    Problem problem = {unknowns, target->count + unknowns, evaluate, target, true, iterations};
    attempt->cost = solve(&problem, attempt->x);
}

/* The solver finds a beat only from a nearby rate and phase, so this picks the best start. */
static void aim_beat(Target *target, Attempt *attempt, double *component, Random *random) {
    enum { AIMS = 12 };
    double offset = component[OFFSET];
    Attempt best = {.cost = INFINITY};
    for (int aim = 0; aim < AIMS; aim++) {
        component[OFFSET] = offset * random_between(random, BEAT_JITTER);
        component[PHASE] = 2 * PI * aim / AIMS;
        double residuals[TRACK_POINTS + SOLVER_MAX_UNKNOWNS];
        evaluate(target, attempt->x, residuals, NULL);
        attempt->cost = 0;
        for (int point = 0; point < target->count; point++)
            attempt->cost += square(residuals[point]);
        best = attempt->cost < best.cost ? *attempt : best;
    }
    *attempt = best;
}

/* Adds a component, trying it at many beat rates. */
static Attempt add_component(Target *target, Attempt base, int tries, Random *random) {
    Attempt best = {.cost = INFINITY};
    target->components++;
    for (int try = 0; try < tries; try++) {
        Attempt attempt = base;
        double *x = &attempt.x[(target->components - 1) * COMPONENT_UNKNOWNS];
        double most_cycles =
            fmax(FASTEST_START * target->fastest_beat_hz * target->span_s, 2 * FEWEST_CYCLES);
        bool prompt = try % 2; /* strong and short, where the others are weak */
        x[LOG_AMPLITUDE] = prompt ? random_between(random, PROMPT_LOG_AMPLITUDES)
                                  : random_between(random, WEAK_LOG_AMPLITUDES);
        x[LOG_DECAY] = prompt ? random_between(random, PROMPT_LOG_DECAYS)
                              : random_between(random, WEAK_LOG_DECAYS);
        x[OFFSET] = random_sign(random) * FEWEST_CYCLES *
                    pow(most_cycles / FEWEST_CYCLES, (double)try / tries);
        aim_beat(target, &attempt, x, random);
        improve(target, &attempt, TRIAL_ITERATIONS);
        best = attempt.cost < best.cost ? attempt : best;
    }
    improve(target, &best, FINAL_ITERATIONS);
    return best;
}

static Envelope envelope_of(const Target *target, const Attempt *attempt) {
    Envelope envelope = {.count = target->components};
    double rates[COMPONENT_UNKNOWNS];
    for (int i = 0; i < envelope.count; i++)
        envelope.components[i] = component_of(target, attempt->x + i * COMPONENT_UNKNOWNS, rates);
    return envelope;
}

/* Takes the best straight line in time out of `values`. */
static void remove_line(const Target *target, const double *weights, double *values) {
    Line line = {0};
    for (int i = 0; i < target->count; i++)
        line_add(&line, target->time_s[i], values[i], weights[i]);
    double slope = line_slope(&line, 1e-9);
    double start = line_start(&line, slope);
    for (int i = 0; i < target->count; i++)
        values[i] -= start + slope * target->time_s[i];
}

/* Leaves only the beats of a level in decibels, by taking out the parabola that stands for its
 * stages of decay. Returns their mean square. */
static double isolate_beats(const Target *target, const double *weights, double *db) {
    double bend[TRACK_POINTS];
    for (int i = 0; i < target->count; i++)
        bend[i] = square(target->time_s[i]);
    remove_line(target, weights, bend);
    remove_line(target, weights, db);
    Line line = {0};
    for (int i = 0; i < target->count; i++)
        line_add(&line, bend[i], db[i], weights[i]);
    double slope = line_slope(&line, 1e-12);
    Mean depth = {0};
    for (int i = 0; i < target->count; i++) {
        db[i] -= slope * bend[i];
        mean_add(&depth, square(db[i]), weights[i]);
    }
    return mean_or(depth, 0);
}

/* How deep an envelope's beats are, against those of the notes taken one by one. */
static double depth_ratio(const Target *target, const Envelope *envelope,
                          const Analysis *const *notes, int count, int n) {
    double fitted = TINY_POWER;
    double recorded = TINY_POWER;
    for (int note = 0; note < count; note++) {
        if (total_trust(notes[note], n) < LEAST_TRUST)
            continue;
        const Track *track = &notes[note]->tracks[n];
        double weights[TRACK_POINTS];
        double fitted_db[TRACK_POINTS];
        double recorded_db[TRACK_POINTS];
        double total = 0;
        for (int i = 0; i < target->count; i++) {
            int point = target->point[i];
            weights[i] = point < notes[note]->points
                             ? square(target->weight[i] * track_trust(track, point))
                             : 0;
            fitted_db[i] = power_to_db(envelope_power(envelope, point));
            recorded_db[i] = track_db(track, point);
            total += weights[i];
        }
        fitted += total * isolate_beats(target, weights, fitted_db);
        recorded += total * isolate_beats(target, weights, recorded_db);
    }
    return sqrt(fitted / recorded);
}

/* A real partial has more sines than the model, most of all in the treble, and its beats shift from
 * blow to blow. Least squares answers a beat whose timing it cannot follow by making it shallower,
 * though it is the depth that is heard. So the target's beats are magnified until the fit's are as
 * deep as the notes'. */
static void restore_depth(Target *target, Attempt *attempt, const Analysis *const *notes, int count,
                          int n) {
    double weights[TRACK_POINTS];
    double beats_db[TRACK_POINTS] = {0};
    for (int i = 0; i < target->count; i++) {
        weights[i] = target->hidden[i] ? 0 : square(target->weight[i]);
        beats_db[i] = target->db[i];
    }
    isolate_beats(target, weights, beats_db);
    double gain = 1;
    for (int pass = 0; pass < DEEPENING_PASSES; pass++) {
        Envelope envelope = envelope_of(target, attempt);
        double wanted =
            clamp(gain / depth_ratio(target, &envelope, notes, count, n), 1, MOST_DEEPENING);
        for (int i = 0; i < target->count; i++)
            target->db[i] += target->hidden[i] ? 0 : (wanted - gain) * beats_db[i];
        gain = wanted;
        improve(target, attempt, FIRST_ITERATIONS);
    }
}

Envelope envelope_fit(const Analysis *const *notes, int count, int n, double frequency_hz) {
    Target target = {.usual_beat_hz = USUAL_BEAT_HZ(frequency_hz),
                     .fastest_beat_hz = FASTEST_BEAT_HZ(frequency_hz),
                     .components = 1};
    if (!pool(notes, count, n, &target))
        return (Envelope){0};
    Random random = random_stream(FIT_SEED, n);
    Attempt attempt = {{0}, 0};
    improve(&target, &attempt, FIRST_ITERATIONS);
    while (target.components < 1 + companions_of(n + 1)) {
        Attempt richer = add_component(
            &target, attempt, companions_of(n + 1) > 1 ? LOW_PARTIAL_TRIES : HIGH_PARTIAL_TRIES,
            &random);
        /* The first companion is kept in any case: it is the one that rings in sympathy. */
        if (target.components > 2 && richer.cost > (1 - LEAST_GAIN_SHARE) * attempt.cost -
                                                       square(UNHEARD_DB) * target.count) {
            target.components--;
            break;
        }
        attempt = richer;
    }

    if (companions_of(n + 1) > 1)
        restore_depth(&target, &attempt, notes, count, n);

    Envelope envelope = envelope_of(&target, &attempt);
    envelope_normalise(&envelope);
    return envelope;
}

/* Leaves out a recording that is far unlike those around it: muffled, damped, or mislabelled. */
#include "fit/project.h"

#define OUTLIER_SPREADS 7.0 /* median deviations */

typedef struct {
    double (*of)(const Analysis *note); /* NAN if the note cannot tell */
    double least_limit;                 /* no smaller departure is a fault */
    const char *too_low, *too_high;
} Trait;

static double brightness(const Analysis *note) {
    return note->brightness;
}

/* The level from 0.5 to 1 s, against that of the first half second. */
static double sustain_db(const Analysis *note) {
    enum { FRAME = 4 };
    double power = 0;
    for (int band = 1; band < BANDS; band++)
        power += note->total[band][FRAME];
    return note->frames > FRAME ? power_to_db(power / note->early_power) : NAN;
}

static const Trait TRAITS[] = {
    {brightness, 0.7, "duller", "brighter"},
    {sustain_db, 12, "shorter", "longer"},
};

/* How a trait changes from key to key, or from velocity to velocity, on the whole. */
static double slope_of(const Project *project, const Trait *trait, bool by_key) {
    Line line = {0};
    for (const Take *take = project->takes; take < project->takes + project->take_count; take++)
        if (take->recorded && !isnan(trait->of(take->recorded)))
            line_add(&line, by_key ? take->entry.key : take->entry.velocity,
                     trait->of(take->recorded), 1);
    return line_slope(&line, 1);
}

/* What the other notes of about this key and velocity have. */
static double expected_of(const Project *project, const Take *take, const Trait *trait) {
    enum { NEIGHBOURS = 7 };
    double per_key = slope_of(project, trait, true);
    double per_velocity = slope_of(project, trait, false);
    double values[NEIGHBOURS];
    double distances[NEIGHBOURS];
    int count = 0;
    for (const Take *other = project->takes; other < project->takes + project->take_count;
         other++) {
        if (!other->recorded || other->entry.key == take->entry.key ||
            isnan(trait->of(other->recorded)))
            continue;
        double distance = hypot(other->entry.key - take->entry.key,
                                (other->entry.velocity - take->entry.velocity) / 2.0);
        int slot = count < NEIGHBOURS ? count++ : NEIGHBOURS;
        for (; slot > 0 && distances[slot - 1] > distance; slot--) {
            if (slot < NEIGHBOURS) {
                distances[slot] = distances[slot - 1];
                values[slot] = values[slot - 1];
            }
        }
        if (slot < NEIGHBOURS) {
            distances[slot] = distance;
            values[slot] = trait->of(other->recorded) +
                           per_key * (take->entry.key - other->entry.key) +
                           per_velocity * (take->entry.velocity - other->entry.velocity);
        }
    }
    return count == NEIGHBOURS ? median(values, count) : NAN;
}

static void drop_layer(KeyFit *key, int layer) {
    free(key->takes[layer]->recorded);
    key->takes[layer]->recorded = NULL;
    for (key->layers--; layer < key->layers; layer++)
        key->takes[layer] = key->takes[layer + 1];
}

static void screen_by(Project *project, const Trait *trait) {
    double departures[KEY_COUNT][MOST_LAYERS];
    double sizes[KEY_COUNT * MOST_LAYERS];
    int count = 0;
    EACH_KEY(key, project) {
        for (int layer = 0; layer < key->layers; layer++) {
            const Take *take = key->takes[layer];
            double departure = trait->of(take->recorded) - expected_of(project, take, trait);
            departures[place_of(key)][layer] = isnan(departure) ? 0 : departure;
            if (!isnan(departure))
                sizes[count++] = fabs(departure);
        }
    }
    double limit = fmax(trait->least_limit, OUTLIER_SPREADS * median(sizes, count));
    EACH_KEY(key, project) {
        for (int layer = key->layers - 1; layer >= 0; layer--) {
            double departure = departures[place_of(key)][layer];
            if (fabs(departure) <= limit)
                continue;
            take_skip(project, key->takes[layer], "it is far %s than the notes around it",
                      departure < 0 ? trait->too_low : trait->too_high);
            drop_layer(key, layer);
        }
    }
}

void screen_takes(Project *project) {
    for (int i = 0; i < COUNT_OF(TRAITS); i++)
        screen_by(project, &TRAITS[i]);
}

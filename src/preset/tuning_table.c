#include "preset/tuning_table.h"

#include "base/maths.h"
#include "base/number.h"
#include "base/text.h"

#include <string.h>

static const char *const ROOTS[PITCH_CLASSES] = {"C",  "C#", "D",  "Eb", "E",  "F",
                                                 "F#", "G",  "Ab", "A",  "Bb", "B"};

static bool parse_root(const char *text, int *root) {
    char note[8];
    text += strspn(text, " \t");
    snprintf(note, sizeof note, "%.3s4", text);
    const char *rest = note;
    if (strpbrk(text, "0123456789") || !*text || !key_parse(&rest, root) || *rest)
        return false;
    *root %= PITCH_CLASSES;
    return true;
}

bool tuning_table_temper(TuningTable *table, const char *text, Error *error) {
    char name[64];
    size_t length = strcspn(text, "@");
    snprintf(name, sizeof name, "%.*s", (int)length, text);
    TuningTable tempered = {0};
    if (!temperament_find(name, &tempered.temperament, error))
        return false;
    if (text[length] && !parse_root(text + length + 1, &tempered.root))
        return FAIL(error, ARGUMENT, "'%s' is not a root such as D, F# or Bb", text + length + 1);
    *table = tempered;
    return true;
}

bool tuning_table_read(TuningTable *table, const char *name, const char *value, Error *error) {
    if (text_same_name(name, "temperament"))
        return tuning_table_temper(table, value, error);
    const char *rest = name;
    int note;
    if (!key_parse(&rest, &note) || *rest || note >= MIDI_NOTES)
        return FAIL(error, FORMAT, "[tuning] takes temperament or a note from 0 to 127, not '%s'",
                    name);
    double pitch_hz = 0;
    if (!text_same_name(value, "none") && (!number_parse(value, &pitch_hz) || pitch_hz <= 0))
        return FAIL(error, FORMAT, "note %s needs a pitch in Hz or 'none', not '%s'", name, value);
    if (!table->by_scale) {
        *table = (TuningTable){.by_scale = true};
        for (int key = FIRST_KEY; key <= LAST_KEY; key++)
            table->pitch_hz[key] = key_nominal_hz(key);
    }
    table->pitch_hz[note] = pitch_hz;
    return true;
}

void tuning_table_write(FILE *out, const TuningTable *table, const TuningTable *base) {
    if (!table->by_scale && !table->temperament && !base->by_scale && !base->temperament)
        return;
    fputs("\n[tuning]\n", out);
    if (!table->by_scale)
        fprintf(out, "temperament = %s@%s\n", temperament_name(table->temperament),
                ROOTS[table->root]);
    for (int note = 0; table->by_scale && note < MIDI_NOTES; note++)
        fprintf(out, "%d = %s\n", note,
                table->pitch_hz[note] > 0 ? number_exact(table->pitch_hz[note]).text : "none");
}

#define PURE_FIFTH_CENTS 701.955000865387
#define P 23.460010384649 /* the Pythagorean comma, in cents */
#define S 21.506289596715 /* the syntonic comma */

enum { FIFTHS = 11, E_FLAT = 3 };

/* A temperament is told as a tuner lays it: by how much each fifth is narrower than pure. The last
 * one, from G# back to Eb, takes what is left. */
typedef struct {
    const char *name, *other_name;
    double narrowing_cents[FIFTHS];
} Temperament;

#define EVERY_FIFTH(cents)                                                                         \
    { cents, cents, cents, cents, cents, cents, cents, cents, cents, cents, cents }

// clang-format off
static const Temperament TEMPERAMENTS[] = {
    {"equal", "12-tet", EVERY_FIFTH(P / 12)},
    {"pythagorean", "pythagoras", EVERY_FIFTH(0)},
    {"meantone", "quarter-comma-meantone", EVERY_FIFTH(S / 4)},
    {"silbermann", "sixth-comma-meantone", EVERY_FIFTH(P / 6)},
    /*                                     Eb Bb F    C    G    D    A    E    B    F#   C# */
    {"just", "just-intonation",           {0, S, 0,   0,   0,   S,   0,   0,   0,   P-2*S, 0}},
    {"werckmeister3", "werckmeister-iii", {0, 0, 0,   P/4, P/4, P/4, 0,   0,   P/4, 0,   0}},
    {"kirnberger3", "kirnberger-iii",     {0, 0, 0,   S/4, S/4, S/4, S/4, 0,   0,   P-S, 0}},
    {"vallotti", "tartini-vallotti",      {0, 0, P/6, P/6, P/6, P/6, P/6, P/6, 0,   0,   0}},
    {"young2", "young-ii",                {0, 0, 0,   P/6, P/6, P/6, P/6, P/6, P/6, 0,   0}},
    {"kellner", "bach-kellner",           {0, 0, 0,   P/5, P/5, P/5, P/5, 0,   P/5, 0,   0}},
};
// clang-format on

/* "werckmeister" means the third, as it does among players. */
static bool is_called(const Temperament *temperament, const char *name) {
    char unnumbered[32];
    snprintf(unnumbered, sizeof unnumbered, "%.*s", (int)strcspn(temperament->name, "23"),
             temperament->name);
    return text_same_name(name, temperament->name) || text_same_name(name, unnumbered) ||
           text_same_name(name, temperament->other_name);
}

bool temperament_find(const char *name, int *temperament, Error *error) {
    Suggestion suggestion = {.typed = name};
    char all[200] = "";
    for (int i = 0; i < COUNT_OF(TEMPERAMENTS); i++) {
        if (is_called(&TEMPERAMENTS[i], name)) {
            *temperament = i;
            return true;
        }
        suggestion_consider(&suggestion, TEMPERAMENTS[i].name);
        size_t used = strlen(all);
        snprintf(all + used, sizeof all - used, "%s%s", i ? ", " : "", TEMPERAMENTS[i].name);
    }
    if (suggestion.best)
        return FAIL(error, ARGUMENT, "unknown temperament '%s'; did you mean '%s'?", name,
                    suggestion.best);
    return FAIL(error, ARGUMENT, "unknown temperament '%s'; there are %s", name, all);
}

int temperament_count(void) {
    return COUNT_OF(TEMPERAMENTS);
}

const char *temperament_name(int temperament) {
    return temperament < COUNT_OF(TEMPERAMENTS) ? TEMPERAMENTS[temperament].name : NULL;
}

static double cents_against_e_flat(const Temperament *temperament, int key) {
    double cents = 0;
    for (int fifth = 0; (E_FLAT + 7 * fifth - key) % PITCH_CLASSES != 0; fifth++)
        cents += PURE_FIFTH_CENTS - 700 - temperament->narrowing_cents[fifth];
    return cents;
}

double temperament_cents(int temperament, int root, int key) {
    if (temperament == 0) /* with no rounding error */
        return 0;
    return cents_against_e_flat(&TEMPERAMENTS[temperament], key - root) -
           cents_against_e_flat(&TEMPERAMENTS[temperament], KEY_A4 - root);
}

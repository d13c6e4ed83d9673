#include "preset/tuning_table.h"

#include "base/number.h"
#include "base/text.h"
#include "preset/temperament.h"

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

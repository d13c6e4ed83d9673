#include "fit/state.h"
#include "support/check.h"

enum { BAND = 20, KEY = 30 };

/* The change that one pass makes to a band whose knock is half of every cell, if the recording has
 * so much more in all of the first frame, and between the partials later. */
static double change_db(double first_db, double later_db) {
    FitState *state = must(calloc(1, sizeof *state));
    Analysis *notes = must(calloc(2, sizeof *notes));
    state->preset = must(preset_create(NULL));
    for (int i = 0; i < KEY_COUNT; i++)
        state->keys[i] = (KeyFit){FIRST_KEY + i, i, .design = &state->preset->design.keys[i]};
    Take take = {.entry = {.key = KEY, .velocity = 100},
                 .rate_hz = 48000,
                 .recorded = &notes[0],
                 .rendered = &notes[1]};
    notes[0].frames = notes[1].frames = CELL_FRAMES;
    notes[0].early_power = 1;
    for (int band = 0; band < BANDS; band++) {
        for (int frame = 0; frame < CELL_FRAMES; frame++) {
            double more = square(db_to_gain(frame == 0 ? first_db : later_db));
            take.knock[band][frame] = 0.5F;
            notes[1].cells[TOTAL][band][frame] = frame == 0 ? 1 : 100;
            notes[1].cells[BETWEEN][band][frame] = 1;
            notes[0].cells[TOTAL][band][frame] = frame == 0 ? (float)more : 100;
            notes[0].cells[BETWEEN][band][frame] = (float)more;
        }
    }
    KeyFit *key = &state->keys[KEY - FIRST_KEY];
    key->takes[key->take_count++] = &take;
    for (int band = 0; band < BANDS; band++)
        key->design->knock_db[band] = 0;
    knock_refine(state);
    double db = key->design->knock_db[BAND];
    free(state->preset);
    free(state);
    free(notes);
    return db;
}

TEST(a_knock_that_is_too_weak_throughout_is_raised) {
    assert_near(change_db(6, 6), 7.2, 1); /* 0.85 of the 8.4 dB that would match */
}

TEST(what_rings_between_the_partials_later_makes_no_click) {
    assert_below(change_db(0, 10), 3);
}

RUN_TESTS(CASE(a_knock_that_is_too_weak_throughout_is_raised),
          CASE(what_rings_between_the_partials_later_makes_no_click))

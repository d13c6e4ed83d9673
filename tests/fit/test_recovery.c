/* Records a piano of known design as a careless user might, and checks what `fit` makes of it. */
#include "modal/string.h"
#include "modal/tuning.h"
#include "support/perform.h"
#include "support/scratch.h"

#include <sndfile.h>

static const int KEYS[] = {33, 39, 45, 51, 57, 63, 69, 75, 81, 87};
static const struct {
    const char *mark;
    int velocity;
} LAYERS[] = {{"pp", 33}, {"mf", 80}, {"fff", 124}};

enum { PLANTED_KEY = 57, MUFFLED_KEY = 63, PLANTED_PARTIALS = 3 };
#define STIFFER_WIRE 1.6
#define STRIKE_POINT 0.1F
#define EXPONENT 2.9F

static double compression_mm(const KeyDesign *design) { /* under 10 N */
    return 1000 * pow(10 / design->hammer_stiffness, 1 / design->hammer_exponent) /
           pow(design->hardness[HARDNESS_POINTS / 2], 1 + 1 / design->hammer_exponent);
}

/* Unlike the design that a fit starts from in every figure that is checked. */
static Preset *known_piano(void) {
    Preset *preset = must(preset_create(NULL));
    preset->voicing.whole[PARAM_REFERENCE_PITCH] = 443;
    /* A livelier room adds decaying sines of its own, which no fit can tell from a string's. */
    preset->voicing.whole[PARAM_ROOM_LEVEL] = 0.1;
    for (int key = FIRST_KEY; key <= LAST_KEY; key++) {
        KeyDesign *design = &preset->design.keys[key - FIRST_KEY];
        design->inharmonicity = (float)(STIFFER_WIRE * wire_design_inharmonicity(design, key));
        design->tuning_cents = 0.4F * (float)(key - KEY_A4);
        design->strike_point = STRIKE_POINT;
        design->hammer_exponent = EXPONENT;
        design->hammer_stiffness =
            (float)(10 / pow(0.001 * 0.9 * exp2((33 - key) / 24.0), EXPONENT));
        design->longitudinal_db = -30;
    }
    KeyDesign *planted = &preset->design.keys[PLANTED_KEY - FIRST_KEY];
    planted->measured_partials = PLANTED_PARTIALS;
    for (int n = 0; n < PLANTED_PARTIALS; n++)
        planted->partials[n] =
            (Partial){0, 0, 2.0F + (float)n, {{-12, 0.9F + 0.4F * (float)n, 0.6F, 0}}};
    return preset;
}

/* Normalised, after silence, in noise, one key in mono, and named an octave too low. */
static void save(const Sound *sound, int key, const char *mark, Random *random) {
    static const char *const notes[] = {"C",  "C#", "D",  "Eb", "E",  "F",
                                        "F#", "G",  "Ab", "A",  "Bb", "B"};
    char path[64];
    snprintf(path, sizeof path, "notes/%s%d_%s.wav", notes[key % 12], key / 12 - 2, mark);
    SF_INFO info = {.samplerate = (int)sound->rate_hz,
                    .channels = key == 45 ? 1 : 2,
                    .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16};
    SNDFILE *file = must(sf_open(path, SFM_WRITE, &info));
    double gain = 0.9 / sound_peak(sound);
    size_t frames = sound->frames + 100 * (size_t)key;
    float *samples = must(malloc(sizeof(float) * 2 * frames));
    for (size_t i = 0; i < frames * info.channels; i++) {
        long n = (long)(i / info.channels) - 100L * key;
        double sample = n < 0 ? 0 : (i % info.channels ? sound->right : sound->left)[n];
        samples[i] = (float)(gain * sample + random_between(random, -1e-4, 1e-4));
    }
    sf_writef_float(file, samples, (sf_count_t)frames);
    sf_close(file);
    free(samples);
}

static void muffle(Sound *sound) {
    for (int pass = 0; pass < 6; pass++)
        for (size_t n = 1; n < sound->frames; n++)
            sound->left[n] = sound->right[n] =
                sound->left[n - 1] + 0.02F * (sound->left[n] - sound->left[n - 1]);
}

static void record(void) {
    Random random = test_random();
    modalpiano *piano = must(engine_create(44100, MODALPIANO_OFFLINE, known_piano(), NULL));
    run_shell("mkdir notes; echo nothing > notes/D3_mf.wav; echo nothing > notes/applause.wav");
    for (int k = 0; k < COUNT_OF(KEYS); k++) {
        for (int layer = 0; layer < COUNT_OF(LAYERS); layer++) {
            Sound sound = perform_on(piano, SCORE(ON(0, KEYS[k], LAYERS[layer].velocity)),
                                     KEYS[k] == PLANTED_KEY ? 4.5 : 2);
            engine_reset(piano);
            if (KEYS[k] == MUFFLED_KEY && layer == 2)
                muffle(&sound);
            save(&sound, KEYS[k], LAYERS[layer].mark, &random);
            sound_free(&sound);
        }
    }
    modalpiano_destroy(piano);
}

static void check_design(const Design *found, const Design *known) {
    for (int key = KEYS[0]; key <= KEYS[COUNT_OF(KEYS) - 1];
         key += 3) { /* half were not recorded */
        const KeyDesign *a = &found->keys[key - FIRST_KEY];
        const KeyDesign *b = &known->keys[key - FIRST_KEY];
        bool recorded = (key - KEYS[0]) % 6 == 0;
        print_message("key %d: B x%.3f, %+.1f cents, p %.2f, compression x%.2f, strike %.3f\n", key,
                      a->inharmonicity / b->inharmonicity, a->tuning_cents - b->tuning_cents,
                      a->hammer_exponent, compression_mm(a) / compression_mm(b), a->strike_point);

        assert_near(a->inharmonicity / b->inharmonicity, 1, recorded ? 0.01 : 0.15);
        assert_near(a->tuning_cents, b->tuning_cents, 1.5);
        /* The hammer of a treble key that was not recorded is moved until it plays evenly. */
        if (recorded || key <= 75) {
            assert_near(a->hammer_exponent, EXPONENT, 0.3);
            assert_near(compression_mm(a) / compression_mm(b), 1, key <= 75 ? 0.1 : 0.3);
        }
        if (key <= 63)
            assert_near(a->strike_point, STRIKE_POINT, 0.005);
    }
    assert_true(found->keys[KEY_A4 - FIRST_KEY].tuning_cents == 0);
}

/* Of a partial's resonators, the strongest beats with the one strongest after two seconds. */
static void check_planted(const KeyDesign *found, const KeyDesign *known) {
    for (int n = 0; n < PLANTED_PARTIALS; n++) {
        const Partial *partial = &found->partials[n];
        const Companion *slow = partial->companions;
        for (const Companion *other = slow; other < partial->companions + COMPANIONS; other++)
            if (other->decay_per_s > 0 &&
                db_to_gain(other->level_db) * exp(-2 * other->decay_per_s) >
                    db_to_gain(slow->level_db) * exp(-2 * slow->decay_per_s))
                slow = other;
        const Companion *planted = known->partials[n].companions;
        print_message("partial %d: decays %.2f and %.2f, beat %.2f Hz at %.1f dB\n", n + 1,
                      partial->decay_per_s, slow->decay_per_s, slow->offset_hz, slow->level_db);

        assert_near(partial->decay_per_s / known->partials[n].decay_per_s, 1, 0.15);
        assert_near(slow->decay_per_s / planted->decay_per_s, 1, 0.15);
        assert_near(fabsf(slow->offset_hz), planted->offset_hz, 0.1);
    }
}

TEST(fit_recovers_a_known_piano) {
    record();
    Run run = run_shell("$MODALPIANO fit notes -o mine.piano --credit Me");
    assert_contains(run.text, "skipped applause.wav: its name has no note");
    assert_contains(run.text, "skipped D3_mf.wav: it is missing, or is not a sound file");
    assert_contains(run.text, "12 semitones higher than their names say");
    assert_contains(run.text, "skipped Eb3_fff.wav: it is far duller");
    assert_contains(run.text, "29 notes of 10 keys");
    assert_int_equal(run.status, 0);
    assert_contains(run_shell("grep -c '<svg' mine.html").text, "38");
    /* Six keys, soft and loud, in pairs. An odd key would add more. */
    assert_above(strtod(run_shell("grep -o '<audio' mine.html | wc -l").text, NULL), 24);

    Preset *known = known_piano();
    Preset *found = must(preset_load("mine.piano", NULL));
    assert_string_equal(found->credit, "Me");
    assert_true(found->voicing.whole[PARAM_ALL_STRINGS] == 1);
    assert_above(found->voicing.whole[PARAM_DUPLEX], 0);
    assert_below(voicing_at_key(&found->voicing, PARAM_DAMPER_SPEED, 72), 1);
    check_design(&found->design, &known->design);
    check_planted(&found->design.keys[PLANTED_KEY - FIRST_KEY],
                  &known->design.keys[PLANTED_KEY - FIRST_KEY]);
    free(known);
    free(found);
}

TEST(a_folder_that_will_not_do_is_refused_and_nothing_is_written) {
    assert_contains(run_shell("$MODALPIANO fit notes -o a.piano").text,
                    "cannot read the folder notes");
    assert_contains(run_shell("mkdir notes; $MODALPIANO fit notes -o a.piano").text,
                    "has no index.csv");
    write_text("notes/C4.wav", "nothing");
    Run run = run_shell("$MODALPIANO fit notes -o a.piano");
    assert_contains(run.text, "usable recordings of 0 keys");
    assert_int_equal(run.status, 1);
    assert_contains(run_shell("$MODALPIANO fit notes -o nowhere/a.piano").text, "cannot write");
    assert_int_equal(run_shell("$MODALPIANO fit notes").status, 2);
    assert_int_equal(count_files(), 1);
}

RUN_TESTS(SCRATCH_CASE(fit_recovers_a_known_piano),
          SCRATCH_CASE(a_folder_that_will_not_do_is_refused_and_nothing_is_written))

#include "modal/hammer.h"
#include "modal/string.h"
#include "modal/tuning.h"
#include "platform/system.h"
#include "support/perform.h"

/* The amplitude of a mode of the real string, in metres, from its resonator's state. */
static double amplitude_m(const Monochord *string, const Preset *preset, int key, int n) {
    const Resonators *group = &string->voice.groups[n / LANES];
    double angle = string->model.groups[n / LANES].poles.angle[n % LANES];
    double y = group->y[n % LANES];
    double quadrature = (group->v[n % LANES] - y * (1 - cos(angle))) / sin(angle);
    Wire wire = wire_tuned(preset, key, tuning_pitch_hz(preset, key));
    double force_n =
        hypot(y, quadrature) * FULL_SCALE_N / preset->design.keys[key - FIRST_KEY].strings;
    return force_n * wire.length_m / (PI * wire.tension_n * (n + 1)); /* equation 16 */
}

static double string_energy_j(const Monochord *string, const Preset *preset, int key) {
    Wire wire = wire_tuned(preset, key, tuning_pitch_hz(preset, key));
    double energy_j = 0;
    for (int n = 0; n < MAX_PARTIALS; n++)
        energy_j +=
            wire.mass_kg_per_m * wire.length_m / 4 *
            square(2 * PI * wire_partial_hz(&wire, n + 1) * amplitude_m(string, preset, key, n));
    return energy_j;
}

/* The energy after a blow, over that before it and that of the hammer. */
static double blow_energy_ratio(Monochord *string, const Preset *preset, int key, double speed) {
    const Hammer *hammer = &string->voice.hammer;
    double mass_kg = string->model.hammer.physics.mass_kg;
    double before_j = string_energy_j(string, preset, key) + mass_kg * square(speed) / 2;
    monochord_strike(string, speed);
    while (hammer->flying) {
        Sound sound = monochord_listen(string, 0.001);
        sound_free(&sound);
    }
    return (string_energy_j(string, preset, key) + mass_kg * square(hammer->speed_m_per_s) / 2) /
           before_j;
}

/* Nothing but the hammer's scheme can add or take energy. */
static Preset *lossless_preset(void) {
    Preset *preset = bare_preset();
    for (KeyDesign *key = preset->design.keys; key < preset->design.keys + KEY_COUNT; key++) {
        key->loss_per_s = 0.02F;
        key->loss_s = key->hammer_hysteresis_s = 0;
    }
    return preset;
}

TEST(adds_no_energy_at_any_key_hardness_speed_or_rate) {
    static const double rates_hz[] = {22050, 44100, 96000, 192000};
    static const double hardnesses[] = {0.25, 1, 4}; /* the whole range: K times 1/100 to 100 */
    static const double speeds_m_per_s[] = {0.2, 2, 8};
    Preset *preset = lossless_preset();
    double highest = 0;
    for (int i = 0; i < COUNT_OF(rates_hz) * COUNT_OF(hardnesses); i++) {
        double hardness = hardnesses[i % COUNT_OF(hardnesses)];
        double rate_hz = rates_hz[i / COUNT_OF(hardnesses)];
        preset->voicing.whole[PARAM_HARDNESS_MEDIUM] = hardness;
        for (int key = FIRST_KEY; key <= LAST_KEY; key++) {
            Monochord *string = monochord_create(preset, key, rate_hz);
            for (int blow = 0; blow < COUNT_OF(speeds_m_per_s); blow++) { /* two are restrikes */
                double ratio = blow_energy_ratio(string, preset, key, speeds_m_per_s[blow]);
                highest = fmax(highest, ratio);
                /* Modes above the output's band take their share unseen. */
                assert_between(ratio, hardness <= 1 && rate_hz > 22050 ? 0.95 : 0.5, 1.04);
            }
            memory_free(string);
        }
    }
    print_message("highest energy ratio %.4f\n", highest);
    free(preset);
}

TEST(hysteresis_takes_energy) {
    Preset *preset = lossless_preset();
    preset->design.keys[60 - FIRST_KEY].hammer_hysteresis_s = 1e-4F;
    Monochord *string = monochord_create(preset, 60, TEST_RATE_HZ);
    assert_between(blow_energy_ratio(string, preset, 60, 3), 0.5, 0.95);
    memory_free(string);
    free(preset);
}

/* The same physics, integrated explicitly in double precision in very fine steps. */
enum { REFERENCE_MODES = 160 };
#define REFERENCE_STEP_S 2e-7

typedef struct {
    double y[REFERENCE_MODES], v[REFERENCE_MODES], omega[REFERENCE_MODES], shape[REFERENCE_MODES];
    int modes;
    double mass_kg; /* of a mode */
} Reference;

static Reference reference_make(const Preset *preset, int key) {
    Wire wire = wire_tuned(preset, key, tuning_pitch_hz(preset, key));
    double highest_hz = 0.455 * 44100 * hammer_substeps(key, 44100); /* the same modes */
    Reference string = {.mass_kg = wire.mass_kg_per_m * wire.length_m / 2};
    for (int n = 0; n < REFERENCE_MODES && wire_partial_hz(&wire, n + 1) < highest_hz; n++) {
        string.omega[n] = 2 * PI * wire_partial_hz(&wire, n + 1);
        string.shape[n] = partial_shape(n + 1, hammer_strike_point(preset, key));
        string.modes++;
    }
    return string;
}

static void reference_strike(Reference *string, const KeyDesign *design, double speed_m_per_s,
                             double seconds) {
    double hammer_m = NAN;
    double last_elastic_n = 0;
    for (long step = 0; step < lround(seconds / REFERENCE_STEP_S); step++) {
        double string_m = 0;
        for (int n = 0; n < string->modes; n++)
            string_m += string->shape[n] * string->y[n];
        hammer_m = step == 0 ? string_m : hammer_m + speed_m_per_s * REFERENCE_STEP_S;
        double elastic_n =
            design->hammer_stiffness * pow(fmax(hammer_m - string_m, 0), design->hammer_exponent);
        double force_n = fmax(0, elastic_n + design->hammer_hysteresis_s *
                                                 (elastic_n - last_elastic_n) / REFERENCE_STEP_S);
        last_elastic_n = elastic_n;
        speed_m_per_s -=
            force_n * REFERENCE_STEP_S / (design->hammer_mass_g / 1000 / design->strings);
        for (int n = 0; n < string->modes; n++) {
            string->v[n] += REFERENCE_STEP_S * (string->shape[n] * force_n / string->mass_kg -
                                                square(string->omega[n]) * string->y[n]);
            string->y[n] += REFERENCE_STEP_S * string->v[n];
        }
    }
}

static void check_against_reference(const Preset *preset, int key, double rate_hz, int blows) {
    const double seconds = 0.02; /* a whole number of frames at each rate */
    Monochord *string = monochord_create(preset, key, rate_hz);
    Reference reference = reference_make(preset, key);
    for (int blow = 0; blow < blows; blow++) {
        monochord_strike(string, 3);
        Sound sound = monochord_listen(string, seconds);
        sound_free(&sound);
        reference_strike(&reference, &preset->design.keys[key - FIRST_KEY], 3, seconds);
    }
    /* A partial in a spectral notch is allowed the error of one 15 dB under the strongest. */
    double strongest = 0;
    for (int n = 0; n < reference.modes; n++)
        strongest =
            fmax(strongest, (n + 1) * hypot(reference.y[n], reference.v[n] / reference.omega[n]));
    for (int n = 0; n < 6 && reference.omega[n] < 2 * PI * 9900; n++) {
        double expected_m = hypot(reference.y[n], reference.v[n] / reference.omega[n]);
        double scale_m = fmax(expected_m, strongest / (n + 1) * db_to_gain(-15));
        assert_near(gain_to_db(1 + (amplitude_m(string, preset, key, n) - expected_m) / scale_m), 0,
                    1.5);
    }
    memory_free(string);
}

TEST(partial_levels_match_a_fine_reference_at_every_rate) {
    static const int keys[] = {33, 60, 78, 96, 108};
    static const double rates_hz[] = {22050, 44100, 192000};
    Preset *preset = lossless_preset();
    preset->design.keys[60 - FIRST_KEY].hammer_hysteresis_s = 1e-4F;
    for (int k = 0; k < COUNT_OF(keys); k++)
        for (int r = 0; r < COUNT_OF(rates_hz); r++)
            check_against_reference(preset, keys[k], rates_hz[r], 1);
    free(preset);
}

TEST(a_restrike_meets_the_moving_string) {
    Preset *preset = lossless_preset();
    check_against_reference(preset, 57, 48000, 2);
    check_against_reference(preset, 72, 48000, 2);
    free(preset);
}

TEST(a_faster_blow_is_louder_and_brighter) {
    static const int keys[] = {28, 60, 90};
    for (int k = 0; k < COUNT_OF(keys); k++) {
        Sound soft = perform("", SCORE(ON(0, keys[k], 40)), 0.3);
        Sound loud = perform("", SCORE(ON(0, keys[k], 120)), 0.3);
        Stretch when = {0, 0.3};
        assert_between(sound_level_db(&loud, when) - sound_level_db(&soft, when), 15, 35);
        assert_above(sound_centroid_hz(&loud, when) / sound_centroid_hz(&soft, when), 1.1);
        sound_free(&soft);
        sound_free(&loud);
    }
}

TEST(felt_as_hard_as_a_preset_can_make_it_does_not_throw_the_hammer) {
    Preset *preset = bare_preset();
    for (int key = FIRST_KEY; key <= LAST_KEY; key++) {
        KeyDesign *design = &preset->design.keys[key - FIRST_KEY];
        design->hammer_exponent = 1.2F + (float)(key % 4) * 1.25F;
        design->diameter_mm = 0.3F;
        design->density_kg_per_m3 = 2000;
        Monochord *chord = monochord_create(preset, key, TEST_RATE_HZ);
        voice_strike(&chord->voice, (Blow){6, 1e30, 0});
        Sound sound = monochord_listen(chord, 0.05);
        assert_between(chord->voice.hammer.speed_m_per_s, -6.2, 6.2);
        sound_free(&sound);
        memory_free(chord);
    }
    free(preset);
}

RUN_TESTS(CASE(felt_as_hard_as_a_preset_can_make_it_does_not_throw_the_hammer),
          CASE(adds_no_energy_at_any_key_hardness_speed_or_rate), CASE(hysteresis_takes_energy),
          CASE(partial_levels_match_a_fine_reference_at_every_rate),
          CASE(a_restrike_meets_the_moving_string), CASE(a_faster_blow_is_louder_and_brighter))

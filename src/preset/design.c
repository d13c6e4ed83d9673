#include "preset/design.h"

#include "base/maths.h"

#include <string.h>

/* Bands are 1.2 ERB apart (Glasberg and Moore, 1990). */
#define FIRST_BAND_ERB 1.5
#define BAND_STEP_ERB 1.2

double band_hz(double band) {
    return (pow(10, (FIRST_BAND_ERB + BAND_STEP_ERB * band) / 21.4) - 1) / 0.00437;
}

double band_of(double frequency_hz) {
    return (21.4 * log10(1 + 0.00437 * frequency_hz) - FIRST_BAND_ERB) / BAND_STEP_ERB;
}

double room_band_hz(double band) {
    return 62.5 * exp2(band);
}

typedef struct {
    double key, value;
} Point;

/* Joins the points by equal ratios from key to key. */
static float along(const Point *points, int count, int key) {
    int i = 0;
    while (i + 2 < count && key > points[i + 1].key)
        i++;
    double share = clamp((key - points[i].key) / (points[i + 1].key - points[i].key), 0, 1);
    return (float)(points[i].value * pow(points[i + 1].value / points[i].value, share));
}
#define ALONG(key, ...)                                                                            \
    along((const Point[]){__VA_ARGS__}, COUNT_OF(((const Point[]){__VA_ARGS__})), key)

/* The scale follows Chabassier and Durufle, INRIA RT-0425 (2012). Keys up to 40 are wound. */
static void init_strings(KeyDesign *design, int key) {
    design->strings = key < 29 ? 1.0F : (key < 34 ? 2.0F : 3.0F);
    design->length_m = ALONG(key, {21, 2.02}, {27, 1.97}, {33, 1.76}, {40, 1.38}, {41, 1.84},
                             {45, 1.48}, {72, 0.344}, {108, 0.0495});
    design->diameter_mm = ALONG(key, {21, 1.5}, {27, 1.49}, {36, 1.05}, {40, 0.94}, {41, 1.11},
                                {45, 1.07}, {54, 1.045}, {72, 0.93}, {90, 0.866}, {108, 0.735});
    design->density_kg_per_m3 =
        ALONG(key, {21, 77000}, {27, 43200}, {33, 27600}, {40, 20700}, {41, 7850});
    design->inharmonicity = design->tuning_cents = design->longitudinal_hz = NAN;

    /* b3 is that of Chaigne and Askenfelt (1994). Their b1 is the aftersound's: the primary
     * string carries the prompt sound, and falls about three times as fast. */
    design->loss_per_s = ALONG(key, {21, 0.4}, {45, 0.9}, {60, 1.5}, {84, 2.6}, {108, 5});
    design->loss_s = 6.25e-9F;
    design->longitudinal_decay_per_s = 60;
    design->longitudinal_db = -14; /* the bridge passes less of a force along the string */
    design->damper_decay_per_s = ALONG(key, {21, 12}, {48, 24}, {72, 40}, {108, 60});
}

/* From the same report. The strike point is Stulov's. */
static void init_hammer(KeyDesign *design, int key) {
    double i = key - 20;
    design->hammer_mass_g = (float)(11.2 - 0.062348 * i);
    design->hammer_exponent = (float)(2.4295e-4 * i * i - 0.007703 * i + 2.337);
    /* As published, the top hammers stay on their strings five periods and hardly sound them. */
    double lacquer = ALONG(key, {84, 1}, {108, 300});
    design->hammer_stiffness = (float)(lacquer * pow(10, 0.053097 * i + 7.6425));
    design->hammer_hysteresis_s = (float)fmin(pow(10, -0.04366 * i - 2.294), 3e-4);
    design->strike_point = ALONG(key, {60, 0.12}, {93, 0.07});
    for (int point = 0; point < HARDNESS_POINTS; point++)
        design->hardness[point] = 1;
    for (int band = 0; band < BANDS; band++)
        design->knock_db[band] = (float)(-8 - power_to_db(1 + square(band_hz(band) / 1000)));
}

/* A board radiates little below its first modes, and less again in the top octaves. Its loss
 * factor is 1 to 3 % (Ege, Boutillon and Rebillat, 2013), and more low down under the dampers. */
static void init_board(BoardDesign *board) {
    for (int band = 0; band < BANDS; band++) {
        double hz = band_hz(band);
        for (int input = 0; input < BRIDGE_INPUTS; input++)
            board->response_db[input][band] =
                (float)-power_to_db((1 + pow(90 / hz, 4)) * (1 + square(hz / 3000)));
        board->loss_factor[band] = (float)(0.025 + 6 / hz);
        board->case_loss_factor[band] = (float)(0.015 + 2 / hz);
    }
    for (int input = 0; input < BRIDGE_INPUTS; input++)
        board->pan[input] = (float)lerp(0.3, -0.3, input / (BRIDGE_INPUTS - 1.0));
    board->spread = 0.6F;
    for (int band = 0; band < ROOM_BANDS; band++) {
        board->room_db[band] = -14;
        board->room_decay_s[band] = (float)(1.3 / sqrt(1 + room_band_hz(band) / 2000));
    }
}

void design_init(Design *design) {
    memset(design, 0, sizeof *design);
    for (int key = FIRST_KEY; key <= LAST_KEY; key++) {
        init_strings(&design->keys[key - FIRST_KEY], key);
        init_hammer(&design->keys[key - FIRST_KEY], key);
    }
    init_board(&design->board);
}

/* The listener's place and the lid, as changes from where the preset's recordings were made. */
#include "soundboard/listener.h"

/* Close to the board a microphone hears sound that never gets away: bass that flows round the rim,
 * and treble from modes too short to radiate. The figures are the differences between close and
 * distant microphones in Bengt Nilsson's Headroom Piano, for a listener who is far away. */
#define NEAR_BASS_HZ 100.0
#define NEAR_BASS_DB 16.0
#define NEAR_TREBLE_DB 5.0

/* The lid casts a shadow, and reflects, where the wavelength is well under its width. */
#define TREBLE_HZ 1400.0
#define LID_BEAM_DB 3.5 /* on the open side against the keyboard, and as much less behind */
#define CLOSED_LID_TREBLE_DB (-9.0)
#define CLOSED_LID_GAP_M 0.2 /* the extra way by the lid, to its open side */
#define OPEN_LID_GAP_M 0.9

/* The board is wide, so its parts' echoes arrive at different times, and little of them adds up. */
#define LID_ECHO_GAIN 0.12
#define FLOOR_ECHO_GAIN 0.12

#define AIR_HZ 6000.0
#define AIR_DB_PER_M 0.12 /* near 9 kHz, at 20 degrees and 50 % humidity (ISO 9613-1) */
#define WALLS_HZ 3000.0
#define WALLS_TREBLE_DB (-6.0)

#define CENTRE_HZ 480.0 /* the pitch that is heard straight ahead */
#define WIDEST_PAN 0.4  /* 7 dB between the ears, at the ends of the spectrum */
#define WIDEST_LEAD 0.35
#define HALF_WIDTH_M 0.75
#define SEAT_M 1.7             /* from the head to the board's middle; the image narrows beyond */
#define LENGTHWISE_PAN 0.5     /* from the open side the long bass strings lie to the right */
#define DIFFUSE_WIDENING 0.5   /* makes the side 3 dB weaker than the mid */
#define DIRECT_WIDTH_SHARE 0.3 /* of that power, for the direct sound of a wide soundboard */

static Shelf shelf_of(ShelfKind kind, double frequency_hz, double gain_db, double rate_hz) {
    return shelf_make(kind, shelf_corner(frequency_hz, rate_hz), (float)db_to_gain(gain_db));
}

static int frames_of(double delay_s, double rate_hz) {
    return (int)lround(clamp(delay_s, 0, LONGEST_PATH_S) * rate_hz);
}

static double radians(double degrees) {
    return degrees * PI / 180;
}

/* The recordings hold the echoes of their own place, so these grow as the listener leaves it. */
static void set_paths(ListenerTuning *tuning, const Space *space, const double *value,
                      double rate_hz) {
    double distance_m = space->distance_m;
    double straight_m = hypot(distance_m, EAR_HEIGHT_M - SOUNDBOARD_HEIGHT_M);
    double by_floor_m = hypot(distance_m, EAR_HEIGHT_M + SOUNDBOARD_HEIGHT_M);
    double gap_m = lerp(CLOSED_LID_GAP_M, OPEN_LID_GAP_M, value[PARAM_LID]);
    double facing = (1 + sin(radians(value[PARAM_ANGLE]))) / 2;
    double away = 1 - space->nearness;
    Reflection echoes[NEAR_ECHOES] = {
        [FLOOR_ECHO] = {(by_floor_m - straight_m) / SOUND_M_PER_S,
                        away * FLOOR_ECHO_GAIN * straight_m / by_floor_m},
        [LID_ECHO] = {gap_m * (2 - facing) / SOUND_M_PER_S, away * LID_ECHO_GAIN * facing}};
    double gain = space->direct_gain /
                  sqrt(1 + square(echoes[FLOOR_ECHO].gain) + square(echoes[LID_ECHO].gain));
    tuning->direct_gain = (float)gain;
    for (int i = 0; i < NEAR_ECHOES; i++)
        tuning->echoes[i] =
            (Tap){frames_of(echoes[i].delay_s, rate_hz), (float)(gain * echoes[i].gain)};
    tuning->reflection_count = space->reflection_count;
    for (int i = 0; i < space->reflection_count; i++)
        tuning->reflections[i] = (Tap){frames_of(space->reflections[i].delay_s, rate_hz),
                                       (float)space->reflections[i].gain};
    tuning->room_delay_frames = frames_of(space->delay_s, rate_hz);
}

static void set_tone(ListenerTuning *tuning, const Space *space, const double *value,
                     double rate_hz) {
    double recorded_m = PARAMS[PARAM_DISTANCE].initial;
    /* The near field's share fades as 1 / distance, and levels off where the board is wider. */
    double ratio = recorded_m / space->distance_m;
    double near_change = ratio <= 1 ? ratio - 1 : (1 - 1 / ratio) / 2;
    double beam = sin(radians(value[PARAM_ANGLE])) - sin(radians(PARAMS[PARAM_ANGLE].initial));
    double lid_db = CLOSED_LID_TREBLE_DB * square(1 - value[PARAM_LID]);
    shelves_set_series(
        &tuning->paths, DIRECT_LANES,
        shelf_of(HIGH_SHELF, TREBLE_HZ, LID_BEAM_DB * value[PARAM_LID] * beam, rate_hz),
        shelf_of(HIGH_SHELF, AIR_HZ, AIR_DB_PER_M * (recorded_m - space->distance_m), rate_hz));
    shelves_set(&tuning->paths, WALLS_LANE,
                shelf_of(HIGH_SHELF, WALLS_HZ, WALLS_TREBLE_DB, rate_hz));
    Shelf bass = shelf_of(LOW_SHELF, NEAR_BASS_HZ, NEAR_BASS_DB * near_change, rate_hz);
    Shelf treble = shelf_of(HIGH_SHELF, TREBLE_HZ, NEAR_TREBLE_DB * near_change + lid_db, rate_hz);
    shelves_set_series(&tuning->tone, MID_LANES, bass, treble);
    shelves_set_series(&tuning->tone, SIDE_LANES, bass, treble);
}

static void set_image(ListenerTuning *tuning, const Space *space, const double *value,
                      double rate_hz) {
    double away = 1 - space->nearness;
    double recorded_m = PARAMS[PARAM_DISTANCE].initial;
    double angle = radians(value[PARAM_ANGLE]);
    double span = fmin(atan(HALF_WIDTH_M / space->distance_m) / atan(HALF_WIDTH_M / SEAT_M), 1);
    double bass_left = away * span * (cos(angle) - LENGTHWISE_PAN * sin(angle));
    double corner = shelf_corner(CENTRE_HZ, rate_hz);
    tuning->own_side = (float)space->nearness;
    tuning->panned = away > 0;
    tuning->allpass = (float)((corner - 1) / (corner + 1));
    tuning->pan = (float)(WIDEST_PAN * bass_left);
    tuning->lead = (float)(WIDEST_LEAD * bass_left);
    /* The widening delays the sound, but by less than the added distance would. */
    double delay_s = clamp((space->distance_m - recorded_m) / SOUND_M_PER_S, 0, LONGEST_WIDENING_S);
    tuning->widening = (Tap){
        frames_of(delay_s, rate_hz),
        (float)(away * DIFFUSE_WIDENING * sqrt(lerp(DIRECT_WIDTH_SHARE, 1, space->diffuse_share)))};
}

/* Makes up for the power that the side signal has lost or gained. */
static void keep_loudness(ListenerTuning *tuning, const Preset *preset) {
    bool spread = preset->voicing.whole[PARAM_STRING_METHOD] == STRINGS_MODAL;
    double own = spread ? square(preset->design.board.spread) : 0;
    double side = own * square(tuning->own_side) +
                  (square(tuning->pan) + square(tuning->lead)) / 2 +
                  (tuning->widening.frames > 0 ? 2 * square(tuning->widening.gain) : 0);
    float gain = (float)sqrt((1 + own) / (1 + side));
    tuning->tone.input *= gain;
    tuning->tone.band *= gain;
    tuning->tone.low *= gain;
}

ListenerTuning *listener_tuning_create(const Preset *preset, const Space *space, double rate_hz) {
    ListenerTuning *tuning = memory_aligned(sizeof *tuning);
    if (!tuning)
        return NULL;
    const double *value = preset->voicing.whole;
    set_paths(tuning, space, value, rate_hz);
    set_tone(tuning, space, value, rate_hz);
    set_image(tuning, space, value, rate_hz);
    keep_loudness(tuning, preset);
    tuning->plain = space->nearness == 1 && value[PARAM_LID] == 1 && space->direct_gain == 1 &&
                    space->reflection_count == 0 && space->delay_s == 0;
    return tuning;
}

/* The options that choose and voice the piano, for every command that plays one. */
#pragma once

#include "cli/cli.h"
#include "engine/engine.h"

enum {
    OPTION_PRESET = 256,
    OPTION_SET,
    OPTION_SCL,
    OPTION_KBM,
    OPTION_TEMPERAMENT,
    OPTION_CHANNELS,
    OPTION_PROGRAMS,
    OPTION_VOICING,
    OPTION_SAVE_PRESET,
    OPTION_QUIET,
    OPTION_COMMAND, /* a command numbers its own options from here */
};

// clang-format off
#define PIANO_OPTIONS                                                                              \
    {"preset", required_argument, NULL, OPTION_PRESET},                                            \
    {"set", required_argument, NULL, OPTION_SET},                                                  \
    {"scl", required_argument, NULL, OPTION_SCL},                                                  \
    {"kbm", required_argument, NULL, OPTION_KBM},                                                  \
    {"temperament", required_argument, NULL, OPTION_TEMPERAMENT},                                  \
    {"channels", required_argument, NULL, OPTION_CHANNELS},                                        \
    {"programs", required_argument, NULL, OPTION_PROGRAMS},                                        \
    {"voicing", required_argument, NULL, OPTION_VOICING},                                          \
    {"gain", required_argument, NULL, 'g'},                                                        \
    {"save-preset", required_argument, NULL, OPTION_SAVE_PRESET},                                  \
    {"quiet", no_argument, NULL, OPTION_QUIET}
// clang-format on

#define PIANO_OPTIONS_HELP                                                                         \
    "  --preset NAME|FILE   the piano (default: " DEFAULT_PRESET "); see 'modalpiano presets'\n"   \
    "  --set ID=VALUE       set a parameter, or with ID@KEY or ID@LOW-HIGH some keys';\n"          \
    "                       repeat it for more; see 'modalpiano params'\n"                         \
    "  --scl FILE           tune to a Scala scale\n"                                               \
    "  --kbm FILE           lay the scale over the keys by a Scala keyboard mapping\n"             \
    "  --temperament NAME   equal, pythagorean, meantone, silbermann, just, werckmeister3,\n"      \
    "                       kirnberger3, vallotti, young2 or kellner; NAME@D moves C to D\n"       \
    "  --channels LIST      the MIDI channels to play: 1,3-5 or all (default: all but drums)\n"    \
    "  --programs A,B,...   the presets that program changes 1, 2, ... select\n"                   \
    "  --voicing on|off     whether MIDI controllers change parameters (default: they do, "        \
    "unless\n"                                                                                     \
    "                       they come from a General MIDI song)\n"                                 \
    "  -g, --gain GAIN      a factor such as 0.5, or decibels such as -6dB or +3dB\n"              \
    "  --save-preset FILE   save the piano, as it is voiced at the end\n"                          \
    "  --quiet              print errors only\n"

typedef enum { VOICING_AUTO, VOICING_ON, VOICING_OFF } VoicingChoice;

/* Starts as zeros. The strings belong to the command line. */
typedef struct {
    const char *preset;
    const char *programs;
    const char *save_preset;
    const char *scl, *kbm, *temperament;
    const char *files[FILE_COUNT]; /* what --set gave for each file parameter, or NULL */
    uint16_t channels;             /* a bit for each that --channels chose, or 0 */
    VoicingChoice voicing;
    double gain_db;
    bool quiet;
    Voicing set;    /* what --set gave */
    Voicing is_set; /* 1 where it gave something */

    /* Read once, by piano_options_prepare(), since a file may be a pipe. */
    TuningTable tuning;
    Measurement *measurements[FILE_COUNT]; /* or NULL */
    Preset *loaded;                        /* if it is set before, it takes the place of `preset` */
} PianoOptions;

/* Takes one of PIANO_OPTIONS. */
bool piano_options_read(PianoOptions *options, int code, const char *value, Error *error);

/* Reads the preset and the tuning, after the last option. piano_options_free() is always safe. */
bool piano_options_prepare(PianoOptions *options, Error *error);
void piano_options_free(PianoOptions *options);

/* How many presets --programs names. */
int piano_options_program_count(const PianoOptions *options);

/* Makes the piano that prepared options describe. --set and the tuning also apply to each of
 * --programs. An offline one is a batch piano. */
modalpiano *piano_options_create(const PianoOptions *options, double rate_hz, modalpiano_mode mode,
                                 Error *error);

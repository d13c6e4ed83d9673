/* The options that choose and voice the piano, for every command that plays one. */
#pragma once

#include "cli/cli.h"
#include "engine/engine.h"

enum {
    OPTION_PRESET = 256,
    OPTION_SET,
    OPTION_PROGRAMS,
    OPTION_SAVE_PRESET,
    OPTION_QUIET,
    OPTION_COMMAND, /* a command numbers its own options from here */
};

// clang-format off
#define PIANO_OPTIONS                                                                              \
    {"preset", required_argument, NULL, OPTION_PRESET},                                            \
    {"set", required_argument, NULL, OPTION_SET},                                                  \
    {"programs", required_argument, NULL, OPTION_PROGRAMS},                                        \
    {"save-preset", required_argument, NULL, OPTION_SAVE_PRESET},                                  \
    {"quiet", no_argument, NULL, OPTION_QUIET}
// clang-format on

#define PIANO_OPTIONS_HELP                                                                         \
    "  --preset NAME|FILE   the piano (default: " DEFAULT_PRESET "); see 'modalpiano presets'\n"   \
    "  --set ID=VALUE       set a parameter, or with ID@KEY or ID@LOW-HIGH some keys';\n"          \
    "                       repeat it for more; see 'modalpiano params'\n"                         \
    "  --programs A,B,...   the presets that program changes 1, 2, ... select\n"                   \
    "  --save-preset FILE   save the piano, as it is voiced at the end\n"                          \
    "  --quiet              print errors only\n"

/* Starts as zeros. The strings belong to the command line. */
typedef struct {
    const char *preset;
    const char *programs;
    const char *save_preset;
    bool quiet;
    Voicing set;    /* what --set gave */
    Voicing is_set; /* 1 where it gave something */
} PianoOptions;

/* Takes one of PIANO_OPTIONS. */
bool piano_options_read(PianoOptions *options, int code, const char *value, Error *error);

/* Makes the piano that the options describe. --set also applies to each of --programs. */
modalpiano *piano_options_create(const PianoOptions *options, double rate_hz, modalpiano_mode mode,
                                 Error *error);

/* What a musician picks by name: a piano, a tuning and a key map.
 *
 * A name is an absolute path, or a file's name in the user's folder of presets or tunings. A piano
 * may also be "builtin:NAME", and a tuning the name of a temperament. "" is the default piano, the
 * piano's own tuning, or no key map. */
#pragma once

#include "preset/library.h"
#include "preset/preset.h"

typedef enum { CHOICE_PIANO, CHOICE_TUNING, CHOICE_KEY_MAP, CHOICES } Choice;

typedef struct {
    const char *id;        /* kept for good, like a parameter's */
    const char *title;     /* "Key map" */
    const char *none;      /* what "" is called */
    const char *extension; /* of its files */
    const char *help;
} ChoiceKind;

extern const ChoiceKind CHOICE_KINDS[CHOICES];

/* Starts as zeros. */
typedef struct {
    Path names[CHOICES];
} Choices;

bool choices_set(Choices *choices, Choice choice, const char *name, Error *error);

/* Whether they put another tuning in place of the piano's own. */
bool choices_retune(const Choices *choices);

/* The piano as its preset has it, for free(). */
Preset *choices_load_piano(const Choices *choices, Error *error);

/* A temperament takes no key map. A piano whose file is gone counts as equally tempered. */
bool choices_load_tuning(const Choices *choices, TuningTable *tuning, Error *error);

/* Calls `visit` with each name that there is to choose from: "", what is built in, and the user's
 * files. */
void choices_list(Choice choice, void (*visit)(const char *name, void *context), void *context);

/* A name as it is shown. It points into `name`, or at a constant. */
const char *choice_label(Choice choice, const char *name);

/* The names of sound systems, devices and ports. */
#pragma once

#include "base/error.h"

typedef struct {
    char text[512];
} DeviceName;

/* Whether `part` is in `name`, ignoring letter case. */
bool name_contains(const char *name, const char *part);

/* A MIDI port's name without the numbers that its sound system gives it at each plugging in. */
DeviceName name_of_keyboard(const char *api, const char *port);

enum { MAX_MIDI_NAMES = 16 };

/* The keyboards that the user has turned on or off, by name_of_keyboard(). Starts as zeros. */
typedef struct {
    struct {
        DeviceName name;
        bool listen;
    } at[MAX_MIDI_NAMES];
    int count;
} KeyboardChoices;

/* Without room, it forgets the oldest choice. */
void keyboard_choices_set(KeyboardChoices *choices, const char *name, bool listen);

enum { MAX_APIS = 8 };
#define NO_API "none"

/* Sound systems, by the names that RtAudio and RtMidi give them. */
typedef struct {
    const char *names[MAX_APIS];
    int count;
} ApiList;

/* Adds a name once, and never "dummy". */
void api_list_add(ApiList *list, const char *name);

/* Keeps only `wanted`, which came from `option`. NULL keeps all, and NO_API keeps nothing. */
bool api_list_narrow(ApiList *list, const char *wanted, const char *option, Error *error);

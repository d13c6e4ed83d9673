#include "live/names.h"

#include "base/maths.h"
#include "base/text.h"

#include <stdio.h>
#include <string.h>

bool name_contains(const char *name, const char *part) {
    for (; *name; name++)
        if (text_starts_with(name, part))
            return true;
    return false;
}

#define DIGITS "0123456789"

/* The length of a number at `text`, with the text before and after it; or 0. */
static size_t number_between(const char *text, const char *before, const char *after) {
    size_t start = strlen(before);
    size_t digits = strncmp(text, before, start) == 0 ? strspn(text + start, DIGITS) : 0;
    bool found = digits > 0 && strncmp(text + start + digits, after, strlen(after)) == 0;
    return found ? start + digits + strlen(after) : 0;
}

/* The length of a passing number at `text`, or 0. */
static size_t passing_number(const char *api, const char *text, bool at_start) {
    size_t length;
    if (strcmp(api, "winmm") == 0) { /* "2- Digital Piano 1" */
        if (at_start && (length = number_between(text, "", "- ")))
            return length;
        return (length = number_between(text, " ", "")) && !text[length] ? length : 0;
    }
    if (strcmp(api, "alsa") == 0) { /* "Digital Piano:Digital Piano MIDI 1 24:0" */
        size_t client = number_between(text, " ", ":");
        length = client ? number_between(text + client, "", "") : 0;
        return length && !text[client + length] ? client + length : 0;
    }
    /* "a2j:Digital Piano [24] (capture): ..." and "Midi-Bridge:Digital Piano 3:(capture_0) ..." */
    if ((length = number_between(text, " [", "] (capture)")))
        return length - strlen(" (capture)");
    return (length = number_between(text, " ", ":(capture")) ? length - strlen(":(capture") : 0;
}

DeviceName name_of_keyboard(const char *api, const char *port) {
    DeviceName name = {0};
    size_t length = 0;
    for (const char *letter = port; *letter && length + 1 < sizeof name.text;) {
        size_t skipped = passing_number(api, letter, letter == port);
        letter += skipped;
        if (!skipped)
            name.text[length++] = *letter++;
    }
    return name;
}

void keyboard_choices_set(KeyboardChoices *choices, const char *name, bool listen) {
    int place = 0;
    while (place < choices->count && strcmp(choices->at[place].name.text, name) != 0)
        place++;
    if (place == COUNT_OF(choices->at))
        memmove(choices->at, choices->at + 1, sizeof *choices->at * --place);
    choices->count = max_int(choices->count, place + 1);
    snprintf(choices->at[place].name.text, sizeof(DeviceName), "%s", name);
    choices->at[place].listen = listen;
}

static const char *find_api(const ApiList *list, const char *name) {
    for (int i = 0; i < list->count; i++)
        if (text_same_word(list->names[i], name))
            return list->names[i];
    return NULL;
}

void api_list_add(ApiList *list, const char *name) {
    if (list->count < MAX_APIS && strcmp(name, "dummy") != 0 && !find_api(list, name))
        list->names[list->count++] = name;
}

bool api_list_narrow(ApiList *list, const char *wanted, const char *option, Error *error) {
    if (!wanted)
        return true;
    const char *found = find_api(list, wanted);
    if (found || text_same_word(wanted, NO_API)) {
        *list = (ApiList){{found}, found != NULL};
        return true;
    }
    char known[128] = "";
    for (int i = 0; i < list->count; i++)
        snprintf(known + strlen(known), sizeof known - strlen(known), "%s%s", list->names[i],
                 i + 1 < list->count ? ", " : " or ");
    return FAIL(error, ARGUMENT, "%s must be %s" NO_API ", not '%s'", option, known, wanted);
}

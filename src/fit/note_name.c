#include "fit/note_name.h"

#include "base/file.h"
#include "base/keys.h"
#include "base/maths.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A run of letters, and the number that follows it at once. Either may be missing. */
typedef struct {
    char word[16];
    int number; /* or -1 */
} Token;

static bool is_word_character(char c) {
    return isalpha((unsigned char)c) || c == '#';
}

static bool next_token(const char **text, const char *end, Token *token) {
    const char *at = *text;
    while (at < end && !is_word_character(*at) && !isdigit((unsigned char)*at))
        at++;
    *token = (Token){.number = -1};
    const char *start = at;
    for (; at < end && is_word_character(*at); at++)
        if (at - start < (int)sizeof token->word - 1)
            token->word[at - start] = (char)tolower((unsigned char)*at);
    for (; at < end && isdigit((unsigned char)*at); at++)
        token->number = min_int(max_int(token->number, 0) * 10 + (*at - '0'), 100000);
    *text = at;
    return at > start;
}

static bool is_one_of(const char *word, const char *list) {
    char padded[sizeof(Token) + 2];
    snprintf(padded, sizeof padded, " %s ", word);
    return strstr(list, padded) != NULL;
}

/* "c4", "f#2", "fs2" or "gb2". */
static int named_key(Token token) {
    char text[32];
    snprintf(text, sizeof text, "%s%d", token.word, token.number);
    if (text[1] == 's')
        text[1] = '#';
    const char *rest = text;
    int key;
    bool named = token.word[0] && token.number >= 0 && token.number <= 9;
    return named && key_parse(&rest, &key) && !*rest ? key : -1;
}

static int marked_velocity(const char *word) {
    static const struct {
        const char *words;
        int velocity;
    } marks[] = {{" ppp ", 16},
                 {" pp ", 33},
                 {" p soft s l low ", 45},
                 {" mp ", 64},
                 {" mf m med medium mid ", 80},
                 {" f ", 96},
                 {" ff loud hard h high ", 112},
                 {" fff ", 124}};
    for (int i = 0; i < COUNT_OF(marks); i++)
        if (is_one_of(word, marks[i].words) ||
            (word[0] == 'v' && is_one_of(word + 1, marks[i].words)))
            return marks[i].velocity;
    return 0;
}

bool note_name_parse(const char *file, NoteName *name) {
    *name = (NoteName){.key = -1, .layer = -1};
    int numbered_key = -1; /* counts only if no note is named */
    int last_number = -1;  /* a bare one, after the note */
    const char *end = file_extension(file);
    for (Token token; next_token(&file, *end ? end : file + strlen(file), &token);) {
        bool numbered = token.number >= 0;
        if (name->key < 0 && named_key(token) >= 0) {
            name->key = named_key(token);
            last_number = -1;
        } else if (numbered && is_one_of(token.word, " vel velocity ")) {
            name->velocity = clamp_int(token.number, 1, 127);
        } else if (numbered && is_one_of(token.word, " v l layer dyn ")) {
            name->layer = token.number;
        } else if (marked_velocity(token.word)) {
            name->velocity = marked_velocity(token.word);
        } else if (numbered && name->key < 0 && numbered_key < 0 &&
                   token.number >= FIRST_KEY - 12 && token.number < MIDI_NOTES) {
            numbered_key = token.number;
            last_number = -1;
        } else if (numbered && !token.word[0]) {
            last_number = token.number;
        }
    }
    name->key = name->key >= 0 ? name->key : numbered_key;
    name->layer = name->layer >= 0 ? name->layer : last_number;
    return name->key >= 0;
}

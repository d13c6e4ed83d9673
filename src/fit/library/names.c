#include "fit/library/names.h"

#include "base/keys.h"
#include "base/maths.h"
#include "fit/library/name_tokens.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define RELEASE_WORDS " rel rels release releases rls rt keyoff noteoff keyup reltrig "
#define NOISE_WORDS                                                                                \
    " harm harmonics res reso resonance resonances noise noises hammer hammers damper dampers "    \
    "thump knock chord chords ucho rand mus demo demos "
#define DOUBTFUL_MARKS " s l m h low mid high "
#define KEY_LABELS " k key m midi n note "

#define TITLE_SHARE 0.9 /* a word in this share of the names is the library's own name */

enum {
    MOST_FIELDS = 128,
    MOST_RANKS = 32,       /* a larger number is a velocity */
    SURE_NOTES = 5,        /* this many different notes in one place are no model's name */
    NAMED_SKIPS = 5,       /* files without a note are named one by one up to this many */
    SURE_CLASSES = 3,      /* different letters show that a rare spelling of notes is in use */
    RANKED_MARKS = 5,      /* so many dynamic marks span the whole range, whatever they are */
    SURE_KEY_SCORE = 1000, /* outweighs any count of different values */
};

/* One place in the names, such as the second note or the number after "v". */
typedef struct {
    Token place;
    int files, lowest, highest;
    int distinct; /* values below MIDI_NOTES */
    bool seen[MIDI_NOTES];
} Field;

typedef struct {
    Catalog *catalog;
    Tokens *names; /* one for each entry, and an empty one */
    Tokens shared; /* by all of the notes' names */
    Field fields[MOST_FIELDS];
    int field_count;
    const Field *key, *layer; /* or NULL */
    bool ranges;              /* the number after the layer is the top of its velocities */
    bool marks[MIDI_NOTES];   /* the velocities of the dynamic marks that are in use */
    bool sides;               /* "R" is used, so "L" is the left channel */
    bool italian;             /* "forte" is used, so "piano" may be a dynamic too */
} Naming;

#define EACH_TOKEN(token, name)                                                                    \
    for (const Token *(token) = (name)->tokens; (token) < (name)->tokens + (name)->count; (token)++)

static bool is_kept(const Naming *naming, int i) {
    return naming->catalog->entries[i].key != KEY_LEFT_OUT;
}

static const Token *find_word(const Tokens *name, const char *list) {
    EACH_TOKEN(token, name)
        if (token_is(token, list))
            return token;
    return NULL;
}

/* The number or note at a field, or -1. */
static int value_at(const Tokens *name, const Field *field) {
    EACH_TOKEN(token, name)
        if (field && tokens_match(token, &field->place))
            return token->value;
    return -1;
}

/* Whether at least a share of the names have this word, and with the same number. */
static bool is_common(const Naming *naming, const Token *word, double share) {
    int allowed = (int)((1 - share) * naming->catalog->count);
    for (int i = 0; i < naming->catalog->count && allowed >= 0; i++) {
        bool found = !is_kept(naming, i);
        EACH_TOKEN(token, &naming->names[i])
            found |= token->value == word->value && strcmp(token->word, word->word) == 0;
        allowed -= !found;
    }
    return allowed >= 0;
}

/* Notes the words that all the kept names have, which therefore tell no recordings apart. */
static void find_shared(Naming *naming) {
    int first = 0;
    while (first < naming->catalog->count && !is_kept(naming, first))
        first++;
    naming->shared.count = 0;
    EACH_TOKEN(token, &naming->names[first])
        if (is_common(naming, token, 1))
            naming->shared.tokens[naming->shared.count++] = *token;
}

static bool is_shared(const Naming *naming, const Token *word) {
    EACH_TOKEN(token, &naming->shared)
        if (token->value == word->value && strcmp(token->word, word->word) == 0)
            return true;
    return false;
}

/* Counts the names with one of the words, and makes them release samples or leaves them out. */
static Tally set_aside(Naming *naming, const char *words, bool as_releases) {
    Catalog *catalog = naming->catalog;
    Tally tally = {0};
    char titles[SET_NAME_BYTES] = ""; /* the words that were found to be the library's name */
    for (int i = 0; i < catalog->count; i++) {
        EACH_TOKEN(token, &naming->names[i]) {
            if (!is_kept(naming, i) || catalog->entries[i].release || !token_is(token, words) ||
                token_is(token, titles))
                continue;
            if (is_common(naming, token, TITLE_SHARE)) {
                size_t used = strlen(titles);
                snprintf(titles + used, sizeof titles - used, " %s ", token->word);
            } else {
                tally_add(&tally, catalog->entries[i].name);
                catalog->entries[i].release = as_releases;
                catalog->entries[i].key = as_releases ? 0 : KEY_LEFT_OUT;
            }
        }
    }
    return tally;
}

static void count_token(Naming *naming, const Token *token) {
    Field *field = naming->fields;
    while (field < naming->fields + naming->field_count && !tokens_match(token, &field->place))
        field++;
    if (field == naming->fields + MOST_FIELDS)
        return;
    if (field == naming->fields + naming->field_count) {
        *field = (Field){*token, .lowest = token->value};
        naming->field_count++;
    }
    field->files++;
    field->lowest = min_int(field->lowest, token->value);
    field->highest = max_int(field->highest, token->value);
    if (token->value < MIDI_NOTES) {
        field->distinct += !field->seen[token->value];
        field->seen[token->value] = true;
    }
}

static void find_fields(Naming *naming, Spelling spelling) {
    naming->field_count = 0;
    for (int i = 0; i < naming->catalog->count; i++) {
        name_split(naming->catalog->entries[i].name, spelling, &naming->names[i]);
        EACH_TOKEN(token, &naming->names[i])
            if (token->kind != TOKEN_WORD && is_kept(naming, i))
                count_token(naming, token);
        naming->sides |= find_word(&naming->names[i], " r ") != NULL;
        naming->italian |= find_word(&naming->names[i], " forte pianissimo fortissimo ") != NULL;
    }
}

static int count_classes(const Field *field) {
    bool seen[OCTAVE] = {false};
    int count = 0;
    for (int key = 0; key < MIDI_NOTES; key++) {
        count += field->seen[key] && !seen[key % OCTAVE];
        seen[key % OCTAVE] |= field->seen[key];
    }
    return count;
}

/* The right spelling finds the most different notes in one place. */
static void choose_spelling(Naming *naming) {
    Spelling best = ENGLISH;
    int most = 0;
    for (Spelling spelling = ENGLISH; spelling < SPELLINGS; spelling++) {
        find_fields(naming, spelling);
        for (const Field *field = naming->fields; field < naming->fields + naming->field_count;
             field++) {
            if (field->place.kind == TOKEN_NOTE && field->distinct > most &&
                (spelling == ENGLISH || count_classes(field) >= SURE_CLASSES)) {
                best = spelling;
                most = field->distinct;
            }
        }
    }
    find_fields(naming, best);
}

/* How likely a field is to be the key, or 0 if it cannot be. The key varies the most. */
static int key_score(const Field *field) {
    if (field->place.kind == TOKEN_NOTE)
        return 2 * field->distinct + 1 + SURE_KEY_SCORE * (field->distinct >= SURE_NOTES);
    if (token_is(&field->place, LAYER_LABELS REPEAT_LABELS) || field->highest < FIRST_KEY ||
        field->lowest > LAST_KEY)
        return 0;
    if (token_is(&field->place, KEY_LABELS) && field->distinct >= SURE_NOTES)
        return 2 * field->distinct + SURE_KEY_SCORE;
    /* Values beyond the keyboard are rather velocities, or count the files. */
    return field->highest > LAST_KEY + OCTAVE ? 1 : 2 * field->distinct;
}

/* Whether a number only counts the files, whose names have notes too. */
static bool yields_to_notes(const Naming *naming, const Field *field) {
    enum { FEWEST_NOTES = 3 };
    for (const Field *other = naming->fields; other < naming->fields + naming->field_count; other++)
        if (other->place.kind == TOKEN_NOTE && other->distinct >= FEWEST_NOTES &&
            field->place.kind == TOKEN_NUMBER && field->distinct == field->files)
            return true;
    return false;
}

static void choose_key_field(Naming *naming, int wanted) {
    bool passed[MOST_FIELDS] = {false};
    naming->key = NULL;
    for (int rank = 0;; rank++) {
        int best = -1;
        int best_score = 0;
        for (int i = 0; i < naming->field_count; i++) {
            const Field *field = &naming->fields[i];
            int score =
                yields_to_notes(naming, field) ? min_int(key_score(field), 1) : key_score(field);
            if (!passed[i] && score > best_score && (rank == 0 || field->distinct > 2)) {
                best = i;
                best_score = score;
            }
        }
        naming->catalog->key_fields = rank;
        if (best < 0)
            return;
        passed[best] = true;
        if (rank == wanted)
            naming->key = &naming->fields[best];
    }
}

/* A name without the usual field may give its key in another way, as where two habits are mixed. */
static int key_of(const Naming *naming, const Tokens *name) {
    const Field *field = naming->key;
    int value = value_at(name, field);
    if (field && value >= 0) {
        bool counts_keys = field->place.kind == TOKEN_NUMBER &&
                           field->lowest < FIRST_KEY - OCTAVE && field->highest <= KEY_COUNT;
        return value + (counts_keys ? FIRST_KEY - (field->lowest > 0) : 0);
    }
    EACH_TOKEN(token, name)
        if (token->kind == TOKEN_NOTE && !is_common(naming, token, TITLE_SHARE))
            return token->value;
    EACH_TOKEN(token, name)
        if (token->kind == TOKEN_NUMBER && (!token->word[0] || token_is(token, KEY_LABELS)) &&
            key_exists(token->value) && !is_common(naming, token, TITLE_SHARE))
            return token->value;
    return -1;
}

static void read_keys(Naming *naming, const Notices *notices) {
    int skipped = 0;
    for (int i = 0; i < naming->catalog->count; i++) {
        CatalogEntry *entry = &naming->catalog->entries[i];
        if (!is_kept(naming, i))
            continue;
        entry->key = key_of(naming, &naming->names[i]);
        if (entry->key >= 0 && entry->key < MIDI_NOTES)
            continue;
        entry->key = KEY_LEFT_OUT;
        if (++skipped <= NAMED_SKIPS)
            notice(notices, "skipped %s: its name has no note, such as C4 or 60", entry->name);
    }
    if (skipped > NAMED_SKIPS)
        notice(notices, "skipped %d more whose names have no note", skipped - NAMED_SKIPS);
}

/* The velocity of a dynamic mark, or 0. */
static int marked_velocity(const Naming *naming, const Token *token) {
    static const struct {
        const char *words;
        int velocity;
    } marks[] = {{" ppp softest ", 16},
                 {" pp pianissimo ", 33},
                 {" p soft quiet s l low vs vl vp ", 45},
                 {" mp mezzopiano ", 64},
                 {" mf mezzoforte m med medium mid vm ", 80},
                 {" f forte vf ", 96},
                 {" ff fortissimo loud hard strong h high vh ", 112},
                 {" fff loudest ", 124}};
    if (token->kind == TOKEN_NUMBER && (!token->word[1] || token_is(token, LAYER_LABELS)))
        return 0;
    if (naming->sides && token_is(token, " l "))
        return 0;
    Token mark = *token;
    if (naming->italian && token_is(token, " piano "))
        mark = (Token){.word = "p"};
    for (int i = 0; i < COUNT_OF(marks); i++)
        if (token_is(&mark, marks[i].words))
            return marks[i].velocity;
    return 0;
}

/* A mark that all names have, as in "Model M", says the least. Nor does one say much that could as
 * well name a microphone. */
static int mark_weight(const Naming *naming, const Token *mark) {
    return is_shared(naming, mark) ? 0 : (token_is(mark, DOUBTFUL_MARKS) ? 1 : 2);
}

/* Of equal marks, the last counts. */
static const Token *mark_of(const Naming *naming, const Tokens *name) {
    const Token *mark = NULL;
    EACH_TOKEN(token, name)
        if (marked_velocity(naming, token) &&
            (!mark || mark_weight(naming, token) >= mark_weight(naming, mark)))
            mark = token;
    return mark;
}

/* Whether recordings of one key differ at a field or, with NULL, in their dynamic marks. */
static bool varies_within_keys(const Naming *naming, const Field *field) {
    int first[MIDI_NOTES] = {0}; /* one more than the value */
    for (int i = 0; i < naming->catalog->count; i++) {
        if (!is_kept(naming, i))
            continue;
        const Token *mark = field ? NULL : mark_of(naming, &naming->names[i]);
        int value = 1 + (mark ? marked_velocity(naming, mark) : value_at(&naming->names[i], field));
        int *known = &first[naming->catalog->entries[i].key];
        if (value && *known && value != *known)
            return true;
        *known = value ? value : *known;
    }
    return false;
}

/* How likely a field is to be the velocity layer. At 0 the dynamic marks are used instead. */
static int layer_score(const Naming *naming, const Field *field, bool marks_vary) {
    enum { NONE, STEADY_BARE, STEADY_LABELLED, BARE, LABELLED };
    if (field == naming->key || field->place.kind != TOKEN_NUMBER || field->highest >= MIDI_NOTES)
        return NONE;
    bool labelled = token_is(&field->place, LAYER_LABELS);
    bool varies = varies_within_keys(naming, field);
    if (labelled && varies)
        return LABELLED;
    if (marks_vary || (field->place.word[0] && !labelled))
        return NONE;
    if (varies)
        return field->distinct < field->files ? BARE : NONE;
    if (labelled)
        return field->distinct > 1 || field->highest > MOST_RANKS ? STEADY_LABELLED : NONE;
    bool after_key = naming->key && field > naming->key;
    return after_key && field->lowest > MOST_RANKS && 2 * field->distinct <= field->files
               ? STEADY_BARE
               : NONE;
}

static void choose_layer_field(Naming *naming) {
    bool marks_vary = varies_within_keys(naming, NULL);
    int best = 0;
    for (const Field *field = naming->fields; field < naming->fields + naming->field_count;
         field++) {
        int score = layer_score(naming, field, marks_vary);
        if (score > 0 && score * MIDI_NOTES + field->distinct > best) {
            best = score * MIDI_NOTES + field->distinct;
            naming->layer = field;
        }
    }
}

/* The bare number that follows the layer's, or -1. */
static int after_layer(const Naming *naming, const Tokens *name) {
    for (int i = 1; i < name->count; i++) {
        const Token *next = &name->tokens[i];
        if (tokens_match(next - 1, &naming->layer->place) && next->kind == TOKEN_NUMBER &&
            !next->word[0] && !(naming->key && tokens_match(next, &naming->key->place)))
            return next->value;
    }
    return -1;
}

/* Notes the marks in use, and whether all names give a range, as "C4_41-80" does. */
static void survey_velocities(Naming *naming) {
    int highest = 0;
    naming->ranges = naming->layer != NULL;
    for (int i = 0; i < naming->catalog->count; i++) {
        const Tokens *name = &naming->names[i];
        if (!is_kept(naming, i))
            continue;
        const Token *mark = mark_of(naming, name);
        if (mark)
            naming->marks[marked_velocity(naming, mark)] = true;
        if (naming->ranges) {
            naming->ranges = after_layer(naming, name) > value_at(name, naming->layer);
            highest = max_int(highest, after_layer(naming, name));
        }
    }
    naming->ranges = naming->ranges && naming->layer->highest > MOST_RANKS && highest < MIDI_NOTES;
}

static int velocity_of_mark(const Naming *naming, int marked) {
    int rank = 0;
    int count = 0;
    for (int velocity = 0; velocity < MIDI_NOTES; velocity++) {
        rank += naming->marks[velocity] && velocity < marked;
        count += naming->marks[velocity];
    }
    return count >= RANKED_MARKS ? rank_velocity(rank, count) : marked;
}

static void read_velocity(const Naming *naming, const Tokens *name, CatalogEntry *entry) {
    const Field *layer = naming->layer;
    const Token *mark = mark_of(naming, name);
    int value = value_at(name, layer);
    if (value < 0)
        value = mark ? velocity_of_mark(naming, marked_velocity(naming, mark)) : UNMARKED_VELOCITY;
    else if (layer->highest <= MOST_RANKS)
        value = rank_velocity(value - layer->lowest, layer->highest - layer->lowest + 1);
    entry_set_velocities(entry, value, naming->ranges ? after_layer(naming, name) : value);
}

static VelocitySource velocity_source(const Naming *naming) {
    const Field *layer = naming->layer;
    if (layer)
        return !layer->place.word[0] && layer->highest <= MOST_RANKS ? VELOCITIES_FROM_BARE_NUMBERS
                                                                     : VELOCITIES_FROM_NAMES;
    bool told = varies_within_keys(naming, NULL);
    for (const Field *field = naming->fields; field < naming->fields + naming->field_count; field++)
        told |= token_is(&field->place, REPEAT_LABELS) && varies_within_keys(naming, field);
    return told ? VELOCITIES_FROM_NAMES : VELOCITIES_UNKNOWN;
}

/* The words that remain once the key, the layer and the round robin are taken away. */
static void read_set(const Naming *naming, const Tokens *name, CatalogEntry *entry) {
    const Token *mark = mark_of(naming, name);
    EACH_TOKEN(token, name) {
        bool is_key = naming->key && tokens_match(token, &naming->key->place);
        bool is_layer = naming->layer && tokens_match(token, &naming->layer->place);
        bool is_mark = mark && strcmp(token->word, mark->word) == 0 &&
                       (token->kind == TOKEN_WORD || token == mark) &&
                       (value_at(name, naming->layer) < 0 || token->word[1]);
        bool counts = token->kind == TOKEN_NUMBER &&
                      (token->word[0] ? token_is(token, LAYER_LABELS REPEAT_LABELS KEY_LABELS)
                                      : !token->in_folder);
        if (token->kind == TOKEN_NOTE || is_key || is_layer || is_mark || counts ||
            is_shared(naming, token))
            continue;
        char word[2 * WORD_BYTES];
        snprintf(word, sizeof word, "%s%d", token->word, token->value);
        entry_add_to_set(entry, token->kind == TOKEN_WORD ? token->word : word);
    }
}

static void describe_field(const Field *field, char *text, size_t size) {
    static const char *const ordinals[] = {"first", "second", "third", "later"};
    const Token *place = &field->place;
    if (place->word[0])
        snprintf(text, size, "the number after '%s'", place->word);
    else
        snprintf(text, size, "the %s %s in each %s name",
                 ordinals[min_int(place->occurrence, COUNT_OF(ordinals) - 1)],
                 place->kind == TOKEN_NOTE ? "note" : "number",
                 place->in_folder ? "folder's" : "file's");
}

static void describe(const Naming *naming, const Notices *notices) {
    char key[4 * WORD_BYTES] = "not named";
    char layer[4 * WORD_BYTES] = "not named";
    if (naming->key)
        describe_field(naming->key, key, sizeof key);
    if (naming->layer)
        describe_field(naming->layer, layer, sizeof layer);
    else if (memchr(naming->marks, true, sizeof naming->marks))
        snprintf(layer, sizeof layer, "the dynamic mark");
    else if (!naming->key)
        return;
    notice(notices, "going by the names: the key is %s, and the velocity layer is %s", key, layer);
}

static Naming *naming_create(Catalog *catalog, Error *error) {
    Naming *naming = calloc(1, sizeof *naming);
    Tokens *names = calloc(catalog->count + 1, sizeof *names);
    if (!naming || !names) {
        free(naming);
        free(names);
        error_no_memory(error);
        return NULL;
    }
    naming->catalog = catalog;
    naming->names = names;
    choose_spelling(naming);
    return naming;
}

static void naming_free(Naming *naming) {
    free(naming->names);
    free(naming);
}

static void naming_finish(Naming *naming) {
    for (int i = 0; i < naming->catalog->count; i++)
        if (is_kept(naming, i))
            read_set(naming, &naming->names[i], &naming->catalog->entries[i]);
    catalog_compact(naming->catalog);
    naming_free(naming);
}

bool names_part(Catalog *catalog, const Notices *notices, Error *error) {
    Naming *naming = naming_create(catalog, error);
    if (!naming)
        return false;
    set_aside(naming, RELEASE_WORDS, true);
    Tally noises = set_aside(naming, NOISE_WORDS, false);
    tally_report(&noises, notices, "noises, resonances and chords");
    naming_free(naming);
    return catalog_part_releases(catalog, error);
}

bool names_read(Catalog *catalog, int key_field, const Notices *notices, Error *error) {
    Naming *naming = naming_create(catalog, error);
    if (!naming)
        return false;
    if (key_field != KEYS_GIVEN) {
        choose_key_field(naming, key_field);
        read_keys(naming, notices);
    }
    find_shared(naming);
    choose_layer_field(naming);
    survey_velocities(naming);
    bool any = false;
    for (int i = 0; i < catalog->count; i++) {
        if (is_kept(naming, i))
            read_velocity(naming, &naming->names[i], &catalog->entries[i]);
        any |= is_kept(naming, i);
    }
    catalog->velocities = velocity_source(naming);
    if (any)
        describe(naming, notices);
    naming_finish(naming);
    return true;
}

bool names_read_sets(Catalog *catalog, Error *error) {
    Naming *naming = naming_create(catalog, error);
    if (!naming)
        return false;
    choose_key_field(naming, 0);
    find_shared(naming);
    choose_layer_field(naming);
    naming_finish(naming);
    return true;
}

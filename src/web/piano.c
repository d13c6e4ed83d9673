#include "web/piano.h"

#include "midi/conventions.h"
#include "web/deck.h"

#include <math.h>

Error web_failure;

static Player player; /* its song is NULL when there is none */
static uint8_t message[LONGEST_MESSAGE_BYTES];
static float sound[CHANNELS][SOUND_FRAMES];

const char *web_error(void) {
    return web_failure.message;
}

void *web_allocate(size_t bytes) {
    return malloc(bytes);
}

void web_free(void *block) {
    free(block);
}

Preset *web_preset_load(const char *name) {
    return preset_load(name, &web_failure);
}

Preset *web_preset_parse(const char *text, size_t size) {
    return preset_parse(text, size, "preset", &web_failure);
}

modalpiano *web_create(double rate_hz, Preset *preset) {
    return engine_create(rate_hz, MODALPIANO_OFFLINE, preset, &web_failure);
}

modalpiano *web_create_batch(double rate_hz, Preset *preset) {
    _Static_assert(SOUND_FRAMES % BATCH_FRAMES == 0, "a call can render whole batches");
    return engine_create_batch(rate_hz, preset, &web_failure);
}

void web_replace(modalpiano *piano, Preset *preset) {
    calibrator_replace(&piano->calibrator, preset);
}

static bool find_target(const char *id, ParamTarget *target) {
    FileId file;
    if (param_find_file(id, &file))
        return FAIL(&web_failure, ARGUMENT,
                    "%s needs the program, which reads sound files; load a preset saved with it",
                    id);
    return param_target_parse(id, target, &web_failure);
}

ParamEdit *web_edit_create(const char *id, const char *value) {
    ParamEdit edit;
    if (!find_target(id, &edit.target) ||
        !param_value_parse(edit.target.id, value, &edit.value, &web_failure))
        return NULL;
    ParamEdit *kept = malloc(sizeof *kept);
    if (kept)
        *kept = edit;
    else
        error_no_memory(&web_failure);
    return kept;
}

void web_edit_apply(modalpiano *piano, ParamEdit *edit) {
    calibrator_set_all(&piano->calibrator, edit, 1);
    free(edit);
}

double web_get(modalpiano *piano, const char *id) {
    ParamTarget target;
    return find_target(id, &target) ? calibrator_get(&piano->calibrator, target) : NAN;
}

const char *web_get_choice(modalpiano *piano, const char *id) {
    ParamTarget target;
    if (!find_target(id, &target) || !PARAM_CHOICES[target.id])
        return NULL;
    return PARAM_CHOICES[target.id][(int)calibrator_get(&piano->calibrator, target)];
}

Song *web_song_create(const uint8_t *data, size_t size) {
    Song *song = calloc(1, sizeof *song);
    if (!song) {
        error_no_memory(&web_failure);
        return NULL;
    }
    if (!song_parse(data, size, song, &web_failure)) {
        song_free(song);
        free(song);
        return NULL;
    }
    if (conventions_is_general_midi(song, 0))
        conventions_drop_undefined(song, (bool[CONTROLLERS]){0});
    return song;
}

double web_song_duration_s(const Song *song) {
    return song->duration_s;
}

void web_play(modalpiano *piano, const Song *song) {
    if (player.song)
        player_release(&player, piano);
    player = player_make(song, piano->rate_hz, -1);
    piano->channels.skip_drums = true;
}

uint8_t *web_message(void) {
    return message;
}

typedef struct {
    modalpiano *piano;
    int port;
} Sender;

static void send_decoded(void *context, MidiMessage decoded) {
    const Sender *sender = context;
    if (web_deck) {
        deck_play(web_deck, sender->port, decoded);
        return;
    }
    decoded.channel += sender->port * MIDI_CHANNELS;
    engine_send(sender->piano, 0, decoded);
}

bool web_send(modalpiano *piano, int port, size_t size) {
    return midi_interpret(message, size, send_decoded, &(Sender){piano, port});
}

void web_flush(modalpiano *piano) {
    modalpiano_render(piano, sound[0], sound[1], 0);
}

void web_panic(modalpiano *piano) {
    if (web_deck)
        deck_panic(web_deck);
    else
        engine_panic(piano);
}

size_t web_render(modalpiano *piano, size_t at, size_t frames) {
    float *left = sound[0] + at;
    float *right = sound[1] + at;
    if (player.song)
        return player_render(&player, piano, left, right, frames);
    if (web_deck) {
        deck_take_orders(web_deck);
        piano->channels.skip_drums = web_deck->transport.playing;
        deck_start_block(web_deck, frames);
    }
    modalpiano_render(piano, left, right, frames);
    if (web_deck)
        deck_end_block(web_deck, left, right, frames);
    return frames;
}

const float *web_sound(int channel) {
    return sound[channel];
}

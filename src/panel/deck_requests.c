#include "panel/deck_requests.h"

#include "base/maths.h"
#include "base/number.h"
#include "touch/touch_file.h"

#define SLOWEST_SPEED 0.25
#define FASTEST_SPEED 4.0
#define SLOWEST_BPM 20.0
#define FASTEST_BPM 300.0
#define SOFTEST_CLICK_DB (-60.0)
enum { MOST_BEATS_PER_BAR = 12 };

static cJSON *add_object(cJSON *list) {
    cJSON *object = cJSON_CreateObject();
    if (cJSON_AddItemToArray(list, object))
        return object;
    cJSON_Delete(object);
    return NULL;
}

static void add_seconds(cJSON *object, const char *name, double seconds) {
    cJSON_AddNumberToObject(object, name, round(1000 * seconds) / 1000);
}

static Reply sound_has_stopped(void) {
    return reply_refuse(HTTP_UNAVAILABLE, "the sound has stopped; try again when it runs");
}

static void add_recent(cJSON *list, const RemoteKeyboard *keyboard) {
    unsigned count = keyboard->sent_count;
    for (unsigned n = count > RECENT_MESSAGES ? count - RECENT_MESSAGES : 0; n < count; n++) {
        MidiMessage message = keyboard->recent[n % RECENT_MESSAGES];
        int bytes[] = {message.kind | message.channel % MIDI_CHANNELS, message.number,
                       message.value};
        cJSON_AddItemToArray(list, cJSON_CreateIntArray(bytes, COUNT_OF(bytes)));
    }
}

Reply deck_get_keyboards(Remote *remote, const cJSON *request) {
    (void)request;
    remote_poll(remote);
    cJSON *list = cJSON_CreateArray();
    for (int port = 0; list && port < MIDI_PORTS; port++) {
        const RemoteKeyboard *keyboard = &remote->keyboards[port];
        cJSON *entry = keyboard->name[0] ? add_object(list) : NULL;
        if (!entry)
            continue;
        cJSON_AddStringToObject(entry, "name", keyboard->name);
        cJSON_AddItemToObject(entry, "touch", touch_to_json(&keyboard->touch));
        cJSON_AddNumberToObject(entry, "message_count", keyboard->sent_count);
        add_recent(cJSON_AddArrayToObject(entry, "messages"), keyboard);
    }
    return reply_ok(list);
}

static bool is_connected(const Remote *remote, const char *name) {
    for (int port = 0; name[0] && port < MIDI_PORTS; port++)
        if (strcmp(remote->keyboards[port].name, name) == 0)
            return true;
    return false;
}

Reply deck_set_touch(Remote *remote, const cJSON *request) {
    const char *name = cJSON_GetStringValue(request_member(request, "name"));
    KeyboardTouch touch;
    Error error;
    if (!REQUEST_HAS_ONLY(request, &error, "name", "touch") ||
        !touch_from_json(request_member(request, "touch"), &touch, &error))
        return reply_error(&error);
    if (!name || !is_connected(remote, name))
        return reply_refuse(HTTP_NOT_FOUND, "no keyboard of that name is connected");
    if (!remote_set_touch(remote, name, &touch, &error))
        return reply_refuse(HTTP_FAILED, "the touch is in use, but cannot be kept: %s",
                            error.message);
    return deck_get_keyboards(remote, NULL);
}

Reply deck_get_takes(Remote *remote, const cJSON *request) {
    (void)request;
    remote_poll(remote);
    const Takes *takes = &remote->takes;
    cJSON *list = cJSON_CreateArray();
    for (int i = 0; i < takes->count; i++) {
        const KeptTake *take = &takes->at[i];
        cJSON *entry = add_object(list);
        cJSON_AddNumberToObject(entry, "id", take->id);
        add_seconds(entry, "age_s", (double)(remote->frame - take->start_frame) / takes->rate_hz);
        add_seconds(entry, "duration_s", (double)take->frames / takes->rate_hz);
        cJSON_AddNumberToObject(entry, "notes", take->notes);
        cJSON_AddBoolToObject(entry, "open", takes->open && i == takes->count - 1);
    }
    return reply_ok(list);
}

static Reply write_take(Remote *remote, double id, bool voicing, FileContent *file) {
    remote_poll(remote);
    bool plausible = id >= 1 && id <= remote->takes.last_id && id == floor(id);
    const KeptTake *take = plausible ? takes_find(&remote->takes, (unsigned)id) : NULL;
    if (!take)
        return reply_refuse(HTTP_NOT_FOUND, "there is no such take in the last hour of playing");
    Error error;
    return takes_write(&remote->takes, take, voicing, file, &error) ? reply_ok(NULL)
                                                                    : reply_error(&error);
}

Reply deck_write_take(Remote *remote, const char *id, bool voicing, FileContent *file) {
    double number;
    return write_take(remote, id && number_parse(id, &number) ? number : 0, voicing, file);
}

static cJSON *describe_transport(const Remote *remote) {
    if (!remote->song)
        return cJSON_CreateNull();
    const Playback *playback = &remote->playback;
    cJSON *object = cJSON_CreateObject();
    cJSON_AddStringToObject(object, "title", remote->title);
    cJSON_AddStringToObject(object, "warning", remote->song->warning);
    cJSON_AddNumberToObject(object, "take", remote->take);
    add_seconds(object, "duration_s", remote->song->duration_s);
    add_seconds(object, "position_s", fmin(playback->position_s, remote->song->duration_s));
    cJSON_AddBoolToObject(object, "playing", playback->playing);
    cJSON_AddNumberToObject(object, "speed", playback->speed);
    double loop[] = {playback->loop_start_s, playback->loop_end_s};
    cJSON *loop_s = loop[1] > 0 ? cJSON_CreateDoubleArray(loop, 2) : cJSON_CreateNull();
    if (!cJSON_AddItemToObject(object, "loop_s", loop_s))
        cJSON_Delete(loop_s);
    return object;
}

static Reply open_song(Remote *remote, const char *title, unsigned take, const uint8_t *data,
                       size_t size) {
    if (!remote_is_obeyed(remote))
        return sound_has_stopped();
    Song *song = calloc(1, sizeof *song);
    Error error;
    if (!song)
        return reply_ok(NULL);
    if (!song_parse(data, size, song, &error)) {
        song_free(song);
        free(song);
        return reply_refuse(error.cause == MODALPIANO_ERROR_FORMAT ? HTTP_BAD_REQUEST : HTTP_FAILED,
                            "%s", error.message);
    }
    remote_play_song(remote, song, title, take);
    return reply_ok(describe_transport(remote));
}

Reply deck_open_song(Remote *remote, const char *title, const uint8_t *data, size_t size) {
    return open_song(remote, title, 0, data, size);
}

static Reply play_take(Remote *remote, const cJSON *id) {
    FileContent file = {0};
    Reply reply = write_take(remote, cJSON_GetNumberValue(id), false, &file);
    if (reply.status != HTTP_OK)
        return reply;
    char title[32];
    snprintf(title, sizeof title, "Take %d", id->valueint);
    reply = open_song(remote, title, id->valueint, (const uint8_t *)file.data, file.size);
    free(file.data);
    return reply;
}

/* Each of these leaves the value alone if the request has no such member. */

static bool read_number(const cJSON *request, const char *name, double lowest, double highest,
                        double *value, Error *error) {
    const cJSON *item = request_member(request, name);
    if (!item)
        return true;
    *value = cJSON_GetNumberValue(item);
    return (*value >= lowest && *value <= highest) ||
           FAIL(error, ARGUMENT, "\"%s\" must be from %s to %s", name, number_exact(lowest).text,
                number_exact(highest).text);
}

static bool read_switch(const cJSON *request, const char *name, bool *value, Error *error) {
    const cJSON *item = request_member(request, name);
    *value = item ? cJSON_IsTrue(item) : *value;
    return !item || cJSON_IsBool(item) ||
           FAIL(error, ARGUMENT, "\"%s\" must be true or false", name);
}

static bool read_loop(const cJSON *loop, double duration_s, Playback *playback, Error *error) {
    if (!loop)
        return true;
    playback->loop_start_s = playback->loop_end_s = 0;
    if (cJSON_IsNull(loop))
        return true;
    if (cJSON_IsArray(loop) && cJSON_GetArraySize(loop) == 2) {
        double end_s = cJSON_GetNumberValue(loop->child->next);
        playback->loop_start_s = cJSON_GetNumberValue(loop->child);
        playback->loop_end_s = end_s > duration_s ? duration_s : end_s;
    }
    return (playback->loop_start_s >= 0 &&
            playback->loop_end_s >= playback->loop_start_s + SHORTEST_LOOP_S) ||
           FAIL(error, ARGUMENT,
                "a loop needs a start and an end within the song, at least 0.1 s apart");
}

Reply deck_set_transport(Remote *remote, const cJSON *request) {
    Error error;
    const cJSON *take = request_member(request, "take");
    if (take)
        return REQUEST_HAS_ONLY(request, &error, "take") ? play_take(remote, take)
                                                         : reply_error(&error);
    if (!REQUEST_HAS_ONLY(request, &error, "playing", "position_s", "speed", "loop_s"))
        return reply_error(&error);
    if (!remote->song)
        return reply_refuse(HTTP_CONFLICT, "there is nothing to play; open a MIDI file or a take");
    remote_poll(remote);
    Playback playback = remote->playback;
    double duration_s = remote->song->duration_s;
    if (!read_switch(request, "playing", &playback.playing, &error) ||
        !read_number(request, "position_s", 0, SONG_MAX_HOURS * 3600.0, &playback.position_s,
                     &error) ||
        !read_number(request, "speed", SLOWEST_SPEED, FASTEST_SPEED, &playback.speed, &error) ||
        !read_loop(request_member(request, "loop_s"), duration_s, &playback, &error))
        return reply_error(&error);
    if (!remote_is_obeyed(remote))
        return sound_has_stopped();
    playback.position_s = fmin(playback.position_s, duration_s);
    remote_set_playback(remote, playback);
    return reply_ok(describe_transport(remote));
}

static cJSON *describe_metronome(const Remote *remote) {
    cJSON *object = cJSON_CreateObject();
    cJSON_AddBoolToObject(object, "on", remote->metronome.on);
    cJSON_AddNumberToObject(object, "bpm", remote->metronome.beats_per_minute);
    cJSON_AddNumberToObject(object, "beats_per_bar", remote->metronome.beats_per_bar);
    cJSON_AddNumberToObject(object, "level_db", remote->metronome.level_db);
    cJSON_AddNumberToObject(object, "beat", remote->beat);
    return object;
}

Reply deck_set_metronome(Remote *remote, const cJSON *request) {
    remote_poll(remote);
    MetronomeSettings settings = remote->metronome;
    const cJSON *beats = request_member(request, "beats_per_bar");
    Error error;
    if (!REQUEST_HAS_ONLY(request, &error, "on", "bpm", "beats_per_bar", "level_db") ||
        !read_switch(request, "on", &settings.on, &error) ||
        !read_number(request, "bpm", SLOWEST_BPM, FASTEST_BPM, &settings.beats_per_minute,
                     &error) ||
        !read_number(request, "level_db", SOFTEST_CLICK_DB, 0, &settings.level_db, &error))
        return reply_error(&error);
    if (beats && !json_whole_number(beats, 1, MOST_BEATS_PER_BAR, &settings.beats_per_bar))
        return reply_refuse(HTTP_BAD_REQUEST, "\"beats_per_bar\" must be from 1 to %d",
                            MOST_BEATS_PER_BAR);
    if (!remote_is_obeyed(remote))
        return sound_has_stopped();
    remote_set_metronome(remote, settings);
    return reply_ok(describe_metronome(remote));
}

void deck_describe(Remote *remote, cJSON *status) {
    remote_poll(remote);
    if (!status)
        return;
    cJSON_AddItemToObject(status, "transport", describe_transport(remote));
    cJSON_AddItemToObject(status, "metronome", describe_metronome(remote));
    cJSON_AddNumberToObject(status, "takes_revision", remote->takes.revision);
    cJSON *names = cJSON_AddArrayToObject(status, "keyboard_names");
    for (int port = 0; names && port < MIDI_PORTS; port++)
        if (remote->keyboards[port].name[0])
            cJSON_AddItemToArray(names, cJSON_CreateString(remote->keyboards[port].name));
}

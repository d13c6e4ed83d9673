/* The panel's JSON interface, for the site. It has the routes of docs/panel.md that need the
 * preset, and some of its own for files. */
#include "base/maths.h"
#include "io/settings_file.h"
#include "live/save_as_new.h"
#include "panel/deck_requests.h"
#include "panel/describe.h"
#include "panel/editor.h"
#include "web/deck.h"

/* Call it first. */
EXPORTED bool web_panel_open(modalpiano *piano);

/* Follows the controllers and the deck. True if the state has changed. */
EXPORTED bool web_panel_follow(void);

/* Takes a route such as "GET state" and a JSON object. Returns {"status", "body"}, for free(). */
EXPORTED char *web_panel_answer(const char *route, const char *json);

/* Plays a MIDI file, and answers in the same way. */
EXPORTED char *web_panel_open_song(const char *title, const uint8_t *data, size_t size);

/* A take as a MIDI file, whose data is for free(). See takes_write(). */
EXPORTED const FileContent *web_panel_take(const char *id, bool voicing);

static modalpiano *piano;
static Editor editor;
static Remote remote;
static unsigned saves; /* that a controller has asked for */

bool web_panel_open(modalpiano *opened) {
    piano = opened;
    web_deck_open(piano);
    remote_init(&remote, web_deck, piano->rate_hz);
    return editor_init(&editor, &piano->calibrator, &web_failure);
}

bool web_panel_follow(void) {
    remote_poll(&remote);
    bool changed = editor_follow(&editor);
    Path path;
    bool asked = saves != editor.seen.save_requests;
    saves = editor.seen.save_requests;
    if (!asked || !save_as_new(piano, &path, NULL))
        return changed;
    cJSON *request = cJSON_CreateObject();
    cJSON_AddStringToObject(request, "path", path.text);
    cJSON_Delete(editor_note_save(&editor, request).body);
    cJSON_Delete(request);
    return true;
}

static const char *text_of(const cJSON *request, const char *name) {
    return cJSON_GetStringValue(request_member(request, name));
}

static Reply get_parameters(Editor *self, const cJSON *request) {
    (void)self, (void)request;
    return reply_ok(describe_parameters());
}

static Reply get_status(Editor *self, const cJSON *request) {
    (void)self, (void)request;
    cJSON *status = describe_status(&piano->status, atomic_load(&piano->status.late_blocks));
    deck_describe(&remote, status);
    return reply_ok(status);
}

/* The preset as it is voiced now, as the text of its file. */
static Reply get_text(Editor *self, const cJSON *request) {
    (void)request;
    FileContent text;
    if (!preset_to_text(history_present(&self->sides[self->side])->preset, &text, &web_failure))
        return reply_error(&web_failure);
    cJSON *body = cJSON_CreateString(text.data);
    free(text.data);
    return reply_ok(body);
}

/* Loads the preset at {"path"}. */
static Reply open_preset(Editor *self, const cJSON *request) {
    Preset *preset = web_preset_load(text_of(request, "path"));
    if (!preset)
        return reply_error(&web_failure);
    web_replace(piano, preset);
    editor_follow(self);
    return editor_get_state(self, NULL);
}

/* Says which keyboard has a port: {"port", "name"}, with "" for none. */
static Reply name_port(Remote *self, const cJSON *request) {
    const char *name = text_of(request, "name");
    int port;
    if (!name || !json_whole_number(request_member(request, "port"), 1, MIDI_PORTS - 1, &port))
        return reply_refuse(HTTP_BAD_REQUEST, "a port needs its number and a name");
    return remote_name_port(self, port, name, &web_failure) ? reply_ok(cJSON_CreateObject())
                                                            : reply_error(&web_failure);
}

static Reply follow_route(const char *route, const cJSON *request) {
    static const struct {
        const char *name;
        EditorRequest *in_editor; /* or NULL, and then the next */
        DeckRequest *in_deck;
    } routes[] = {
        {"GET parameters", .in_editor = get_parameters},
        {"GET state", .in_editor = editor_get_state},
        {"GET status", .in_editor = get_status},
        {"GET partials", .in_editor = editor_get_key},
        {"GET text", .in_editor = get_text},
        {"POST parameters", .in_editor = editor_set_parameters},
        {"POST controllers", .in_editor = editor_set_controllers},
        {"POST preset", .in_editor = editor_act_on_preset},
        {"POST open", .in_editor = open_preset},
        {"POST tuning", .in_editor = editor_set_tuning},
        {"POST port", .in_deck = name_port},
        {"GET keyboards", .in_deck = deck_get_keyboards},
        {"POST keyboards", .in_deck = deck_set_touch},
        {"GET takes", .in_deck = deck_get_takes},
        {"POST transport", .in_deck = deck_set_transport},
        {"POST metronome", .in_deck = deck_set_metronome},
    };
    if (!cJSON_IsObject(request))
        return reply_refuse(HTTP_BAD_REQUEST, "the request is not a JSON object");
    for (int i = 0; i < COUNT_OF(routes); i++)
        if (strcmp(route, routes[i].name) == 0)
            return routes[i].in_editor ? routes[i].in_editor(&editor, request)
                                       : routes[i].in_deck(&remote, request);
    return reply_refuse(HTTP_NOT_FOUND, "there is no route %s", route);
}

static char *print_reply(Reply reply) {
    cJSON *answer = cJSON_CreateObject();
    cJSON_AddNumberToObject(answer, "status", reply.status);
    char *text = NULL;
    if (cJSON_AddItemToObject(answer, "body", reply.body))
        text = cJSON_PrintUnformatted(answer);
    else
        cJSON_Delete(reply.body);
    cJSON_Delete(answer);
    if (!text)
        error_no_memory(&web_failure);
    return text;
}

char *web_panel_answer(const char *route, const char *json) {
    cJSON *request = cJSON_Parse(json);
    Reply reply = follow_route(route, request);
    cJSON_Delete(request);
    return print_reply(reply);
}

char *web_panel_open_song(const char *title, const uint8_t *data, size_t size) {
    return print_reply(deck_open_song(&remote, title, data, size));
}

const FileContent *web_panel_take(const char *id, bool voicing) {
    static FileContent file;
    Reply reply = deck_write_take(&remote, id, voicing, &file);
    const char *reason = text_of(reply.body, "error");
    if (reply.status != HTTP_OK)
        error_set(&web_failure, MODALPIANO_ERROR_ARGUMENT, "%s", reason ? reason : "out of memory");
    cJSON_Delete(reply.body);
    return reply.status == HTTP_OK ? &file : NULL;
}

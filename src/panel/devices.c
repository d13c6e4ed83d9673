#include "panel/devices.h"

#include "io/settings_file.h"

struct DeviceCall {
    const cJSON *request;
    Reply reply;
    bool done;
};

static void add_output(cJSON *outputs, const char *api, const char *device) {
    cJSON *output = cJSON_CreateObject();
    cJSON_AddStringToObject(output, "audio_api", api);
    cJSON_AddStringToObject(output, "device", device);
    if (!cJSON_AddItemToArray(outputs, output))
        cJSON_Delete(output);
}

void device_requests_find_outputs(DeviceRequests *self, Session *session, ApiList apis) {
    cJSON_Delete(self->outputs);
    cJSON *outputs = self->outputs = cJSON_CreateArray();
    const AudioStream *stream = &session->stream;
    for (int i = 0; i < apis.count; i++) {
        AudioDevices devices;
        session_find_outputs(session, apis.names[i], &devices);
        /* A card that we hold cannot be probed. */
        bool missing = stream->api && strcmp(stream->api, apis.names[i]) == 0;
        for (int n = 0; n < devices.count; n++) {
            add_output(outputs, apis.names[i], devices.at[n].name.text);
            missing &= strcmp(devices.at[n].name.text, stream->device.text) != 0;
        }
        if (missing)
            add_output(outputs, stream->api, stream->device.text);
    }
    add_output(outputs, NO_API, "");
}

static void add_keyboard(void *keyboards, const char *name, bool listen) {
    if (!request_member(keyboards, name))
        cJSON_AddBoolToObject(keyboards, name, listen);
}

static Reply describe_devices(const DeviceRequests *self, const Session *session) {
    const AudioStream *stream = &session->stream;
    cJSON *body = cJSON_CreateObject();
    cJSON_AddStringToObject(body, "audio_api", stream->api ? stream->api : NO_API);
    cJSON_AddStringToObject(body, "device", stream->api ? stream->device.text : "");
    cJSON_AddNumberToObject(body, "buffer_frames", stream->period_frames);
    cJSON_AddNumberToObject(body, "rate_hz", stream->rate_hz);
    cJSON_AddNumberToObject(body, "latency_s", audio_stream_latency_s(stream));
    cJSON *outputs = cJSON_Duplicate(self->outputs, true);
    if (!cJSON_AddItemToObject(body, "outputs", outputs))
        cJSON_Delete(outputs);
    midi_inputs_list(&session->inputs, add_keyboard, cJSON_AddObjectToObject(body, "listen"));
    return reply_ok(body);
}

static bool read_name(const cJSON *item, char *name, size_t size, Error *error) {
    if (!item)
        return true;
    if (!cJSON_IsString(item) || strlen(item->valuestring) >= size)
        return FAIL(error, ARGUMENT, "\"%s\" must be one of those in \"outputs\"", item->string);
    snprintf(name, size, "%s", item->valuestring);
    return true;
}

static bool read_output(const cJSON *request, OutputChoice *output, Error *error) {
    const cJSON *api = request_member(request, "audio_api");
    const cJSON *buffer = request_member(request, "buffer_frames");
    if (api)
        output->device.text[0] = '\0';
    return read_name(api, output->api, sizeof output->api, error) &&
           read_name(request_member(request, "device"), output->device.text,
                     sizeof output->device.text, error) &&
           (!buffer ||
            json_whole_number(buffer, SHORTEST_PERIOD_FRAMES, LONGEST_PERIOD_FRAMES,
                              &output->period_frames) ||
            FAIL(error, ARGUMENT, "\"buffer_frames\" must be from %d to %d frames",
                 SHORTEST_PERIOD_FRAMES, LONGEST_PERIOD_FRAMES));
}

static bool read_keyboards(const cJSON *keyboards, KeyboardChoices *choices, Error *error) {
    bool ok = !keyboards || cJSON_IsObject(keyboards);
    for (const cJSON *item = ok && keyboards ? keyboards->child : NULL; item; item = item->next) {
        ok &= cJSON_IsBool(item);
        keyboard_choices_set(choices, item->string, cJSON_IsTrue(item));
    }
    return ok ||
           FAIL(error, ARGUMENT, "\"listen\" takes keyboards' names, each with true or false");
}

static Reply answer(DeviceRequests *self, Session *session, const cJSON *request) {
    if (!request) {
        device_requests_find_outputs(self, session, audio_apis());
        return describe_devices(self, session);
    }
    OutputChoice output = session_output(session);
    KeyboardChoices keyboards = session->inputs.choice.keyboards;
    Error error;
    if (!REQUEST_HAS_ONLY(request, &error, "audio_api", "device", "buffer_frames", "listen") ||
        !read_output(request, &output, &error) ||
        !read_keyboards(request_member(request, "listen"), &keyboards, &error))
        return reply_error(&error);
    bool moves = request_member(request, "audio_api") || request_member(request, "device");
    if (moves ? !session_choose_output(session, &output, &error)
              : request_member(request, "buffer_frames") &&
                    !session_choose_period(session, output.period_frames, &error))
        return reply_refuse(HTTP_CONFLICT, "%s", error.message);
    session->inputs.choice.keyboards = keyboards;
    midi_inputs_poll(&session->inputs);
    return describe_devices(self, session);
}

void device_requests_init(DeviceRequests *self) {
    mutex_init(&self->mutex);
    condition_init(&self->changed);
}

void device_requests_free(DeviceRequests *self) {
    cJSON_Delete(self->outputs);
    condition_free(&self->changed);
    mutex_free(&self->mutex);
}

Reply device_requests_ask(DeviceRequests *self, const cJSON *request) {
    DeviceCall call = {.request = request};
    mutex_lock(&self->mutex);
    while (self->call && !self->closed)
        condition_wait(&self->changed, &self->mutex);
    self->call = &call;
    while (!call.done && !self->closed)
        condition_wait(&self->changed, &self->mutex);
    self->call = NULL;
    condition_broadcast(&self->changed);
    mutex_unlock(&self->mutex);
    return call.done ? call.reply : reply_refuse(HTTP_UNAVAILABLE, "the piano is closing");
}

void device_requests_serve(DeviceRequests *self, Session *session) {
    mutex_lock(&self->mutex);
    DeviceCall *call = self->call && !self->call->done ? self->call : NULL;
    mutex_unlock(&self->mutex);
    if (!call)
        return;
    call->reply = answer(self, session, call->request);
    mutex_lock(&self->mutex);
    call->done = true;
    condition_broadcast(&self->changed);
    mutex_unlock(&self->mutex);
}

void device_requests_close(DeviceRequests *self) {
    mutex_lock(&self->mutex);
    self->closed = true;
    condition_broadcast(&self->changed);
    mutex_unlock(&self->mutex);
}

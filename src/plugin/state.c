#include "plugin/state.h"

#include "base/text.h"
#include "plugin/description.h"

static const char SIGNATURE[12] = PLUGIN_NAME;

enum { FORMAT_AT = sizeof SIGNATURE, SIZE_AT = FORMAT_AT + 4, HASH_AT = SIZE_AT + 4 };
enum { LARGEST_STATE_BYTES = 32 << 20 }; /* above the largest preset */

static bool transfer_all(Stream stream, char *data, size_t size) {
    for (size_t done = 0; done < size;) {
        int64_t count = stream.transfer(stream.context, data + done, size - done);
        if (count <= 0)
            return false;
        done += (size_t)count;
    }
    return true;
}

static void put_word(char *bytes, uint32_t word) {
    for (int i = 0; i < 4; i++)
        bytes[i] = (char)(uint8_t)(word >> 8 * i);
}

static uint32_t get_word(const char *bytes) {
    uint32_t word = 0;
    for (int i = 0; i < 4; i++)
        word |= (uint32_t)(uint8_t)bytes[i] << 8 * i;
    return word;
}

bool state_write(const PluginState *state, const uint8_t places[CHOICES], Stream stream,
                 Error *error) {
    FileContent text;
    if (!preset_to_text(state->preset, &text, error))
        return false;
    char *bytes = malloc(PLUGIN_STATE_HEADER_BYTES + CHOICES + sizeof state->choices + text.size);
    if (!bytes) {
        free(text.data);
        return error_no_memory(error);
    }
    char *body = bytes + PLUGIN_STATE_HEADER_BYTES;
    size_t size = 0;
    for (int choice = 0; choice < CHOICES; choice++) {
        const char *name = state->choices.names[choice].text;
        body[size++] = (char)places[choice];
        memcpy(body + size, name, strlen(name) + 1);
        size += strlen(name) + 1;
    }
    memcpy(body + size, text.data, text.size);
    size += text.size;
    memcpy(bytes, SIGNATURE, sizeof SIGNATURE);
    put_word(bytes + FORMAT_AT, PLUGIN_STATE_FORMAT);
    put_word(bytes + SIZE_AT, (uint32_t)size);
    put_word(bytes + HASH_AT, text_hash(body, size));
    bool ok = transfer_all(stream, bytes, PLUGIN_STATE_HEADER_BYTES + size);
    free(bytes);
    free(text.data);
    return ok || FAIL(error, FILE, "the host did not take all of it");
}

static bool read_header(char header[PLUGIN_STATE_HEADER_BYTES], Stream stream, Error *error) {
    if (!transfer_all(stream, header, PLUGIN_STATE_HEADER_BYTES) ||
        memcmp(header, SIGNATURE, sizeof SIGNATURE) != 0)
        return FAIL(error, FORMAT, "it is not a state of " PLUGIN_NAME);
    uint32_t format = get_word(header + FORMAT_AT);
    if (format > PLUGIN_STATE_FORMAT)
        return FAIL(error, FORMAT, "it has format %u, and needs a later " PLUGIN_NAME,
                    (unsigned)format);
    return (format > 0 && get_word(header + SIZE_AT) <= LARGEST_STATE_BYTES) ||
           FAIL(error, FORMAT, "it is damaged");
}

/* A name that is too long for this system is only cut short, since the piano does not need it. */
static bool read_body(PluginState *state, uint8_t places[CHOICES], const char *body, size_t size,
                      Error *error) {
    const char *end = body + size;
    for (int choice = 0; choice < CHOICES; choice++) {
        const char *name_end = body < end ? memchr(body + 1, '\0', end - body - 1) : NULL;
        if (!name_end || (uint8_t)body[0] >= LIST_PLACES)
            return FAIL(error, FORMAT, "it is damaged");
        places[choice] = (uint8_t)body[0];
        snprintf(state->choices.names[choice].text, sizeof(Path), "%s", body + 1);
        body = name_end + 1;
    }
    state->preset = preset_parse(body, end - body, "state", error);
    for (int id = 0; state->preset && id < PARAM_COUNT; id++)
        state->positions[id] = (float)state->preset->voicing.whole[id];
    return state->preset != NULL;
}

bool state_read(PluginState *state, uint8_t places[CHOICES], Stream stream, Error *error) {
    char header[PLUGIN_STATE_HEADER_BYTES];
    if (!read_header(header, stream, error))
        return false;
    size_t size = get_word(header + SIZE_AT);
    char *body = calloc(size + 1, 1);
    if (!body)
        return error_no_memory(error);
    bool ok = (transfer_all(stream, body, size) || FAIL(error, FORMAT, "it is cut short")) &&
              (text_hash(body, size) == get_word(header + HASH_AT) ||
               FAIL(error, FORMAT, "it is damaged")) &&
              read_body(state, places, body, size, error);
    free(body);
    return ok;
}

#include "plugin/state.h"
#include "base/text.h"
#include "fuzz/fuzz.h"
#include "plugin/description.h"

typedef struct {
    char *data;
    size_t left;
} Bytes;

static int64_t take(const void *context, void *data, size_t size) {
    Bytes *bytes = (Bytes *)context;
    size = size < bytes->left ? size : bytes->left;
    memcpy(data, bytes->data, size);
    bytes->data += size;
    bytes->left -= size;
    return (int64_t)size;
}

static void read_state(Bytes bytes) {
    static PluginState state;
    uint8_t places[CHOICES];
    Error error = {0};
    if (!state_read(&state, places, (Stream){take, &bytes}, &error)) {
        REQUIRE(error.message[0]);
        return;
    }
    REQUIRE(design_check(&state.preset->design, NULL));
    for (int choice = 0; choice < CHOICES; choice++)
        REQUIRE(places[choice] < LIST_PLACES);
    free(state.preset);
}

/* Reads it as it is, and again with its size and hash made right, to get past those. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enum { HEADER = PLUGIN_STATE_HEADER_BYTES };
    if (size > HEADER && memchr(data + HEADER, '/', size - HEADER))
        return 0; /* so that it inherits from no file of the machine's */
    unsetenv("HOME");
    unsetenv("XDG_CONFIG_HOME");
    char *copy = malloc(size + 1);
    REQUIRE(copy);
    read_state((Bytes){memcpy(copy, data, size), size});
    if (size >= HEADER) {
        uint64_t words = (uint64_t)text_hash(copy + HEADER, size - HEADER) << 32 | (size - HEADER);
        for (int i = 0; i < 8; i++)
            copy[HEADER - 8 + i] = (char)(uint8_t)(words >> 8 * i);
        read_state((Bytes){copy, size});
    }
    free(copy);
    return 0;
}

#include "midi/message.h"
#include "fuzz/fuzz.h"

static void check(void *context, MidiMessage message) {
    ++*(int *)context;
    REQUIRE(message.kind != 0 && message.channel < MIDI_CHANNELS);
    REQUIRE((message.number | message.value) <= MIDI_MAX_VALUE);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    int messages = 0;
    bool whole = midi_interpret(data, size, check, &messages);
    REQUIRE(whole || messages == 0);
    return 0;
}

#include "fuzz/fuzz.h"
#include "preset/scala.h"

#include <math.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static Scale scale;
    static KeyMapping mapping;
    scale_init(&scale);
    key_mapping_init(&mapping);
    Error error = {0};
    if (!key_mapping_parse((const char *)data, size, "fuzz", &mapping, &error)) {
        REQUIRE(strstr(error.message, "fuzz:"));
        return 0;
    }
    TuningTable table;
    scala_tune(&scale, &mapping, &table);
    for (int note = 0; note < MIDI_NOTES; note++)
        REQUIRE(isfinite(table.pitch_hz[note]) && table.pitch_hz[note] >= 0);
    return 0;
}

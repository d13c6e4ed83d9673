/* The state of the CLAP and VST3 plug-ins as bytes. It holds the piano itself, and needs no file.
 *
 *   "modalpiano\0\0"
 *   the format, the size of the rest, and the rest's hash    each 32 bits, lowest byte first
 *   for each Choice: its place in the list as a byte, then its name, which ends in a zero byte
 *   the text of a preset
 */
#pragma once

#include "plugin/plugin.h"

enum { PLUGIN_STATE_FORMAT = 1, PLUGIN_STATE_HEADER_BYTES = 24 };

/* A host's stream. `transfer` reads or writes up to `size` bytes, and returns how many: none at the
 * end, or after a failure. */
typedef struct {
    int64_t (*transfer)(const void *context, void *data, size_t size);
    const void *context;
} Stream;

bool state_write(const PluginState *state, const uint8_t places[CHOICES], Stream stream,
                 Error *error);

/* Reads no further than the state's end. The knobs stand at the preset's values. */
bool state_read(PluginState *state, uint8_t places[CHOICES], Stream stream, Error *error);

/* The requests for the keyboards' touch, the takes, the transport and the metronome. The caller
 * holds the remote's mutex. docs/panel.md gives the members. */
#pragma once

#include "deck/remote.h"
#include "panel/reply.h"

typedef Reply DeckRequest(Remote *remote, const cJSON *request);
DeckRequest deck_get_keyboards, deck_set_touch, deck_get_takes;
DeckRequest deck_set_transport, deck_set_metronome;

/* Reads a MIDI file and plays it. */
Reply deck_open_song(Remote *remote, const char *title, const uint8_t *data, size_t size);

/* The take with that id, given as text, as for takes_write(). The reply has a body on failure. */
Reply deck_write_take(Remote *remote, const char *id, bool voicing, FileContent *file);

/* Adds the deck's members to the status. */
void deck_describe(Remote *remote, cJSON *status);

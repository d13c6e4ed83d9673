/* Renders a take on a piano of its own, and sends it as a WAV file while it does. */
#pragma once

#include "engine/engine.h"
#include "panel/http.h"

/* [server] `midi` is the take, and `live` the piano whose voicing it gets. The work has a thread of
 * low priority, and ends early if the client leaves or `stopping` is set. */
HttpStatus take_sound_send(Connection *connection, FileContent midi, modalpiano *live,
                           const atomic_bool *stopping);

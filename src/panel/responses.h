/* Measured responses as the panel knows them: by name alone, so that no request reaches any file
 * but those in the user's folder of them, or learns whether another exists. */
#pragma once

#include "preset/library.h"
#include "preset/measurement.h"

/* $XDG_CONFIG_HOME/modalpiano/responses, which need not exist. */
bool responses_folder(Path *folder, Error *error);

/* Calls `visit` with the name of each file there, in order. */
void responses_list(void (*visit)(const char *name, void *context), void *context);

/* "" is the designed board. Release it with free(). */
Measurement *responses_load(const char *name, Error *error);

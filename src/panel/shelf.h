/* Presets as the panel knows them: by name alone, so that no request reaches any file but those in
 * the user's folder. */
#pragma once

#include "preset/preset.h"

/* Whether a built-in or user's preset has this name. */
bool shelf_has(const char *name);

/* Release it with free(). */
Preset *shelf_load(const char *name, Error *error);

/* Whether a preset may be saved under this name. */
bool shelf_check_name(const char *name, Error *error);

bool shelf_save(const Preset *preset, const char *name, Error *error);

/* Saving from the keyboard, where there is no way to type a name. */
#pragma once

#include "engine/engine.h"
#include "preset/library.h"

/* Saves the piano as it is voiced now among the user's presets, under its preset's name and the
 * next free number: "grand-1", then "grand-2". It replaces no file. */
bool save_as_new(modalpiano *piano, Path *path, Error *error);

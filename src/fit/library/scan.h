/* Finds the notes of a sample library, whatever its form. docs/libraries.md has the rules. */
#pragma once

#include "fit/library/catalog.h"

/* False for a file of another kind, which may be one long recording. */
bool is_library(const char *path);

/* `path` is a folder, or an .sfz, .sf2 or .csv file. */
bool scan_library(const char *path, const Selection *selection, const Notices *notices,
                  Catalog *catalog, Error *error);

/* A Design's part of a preset: the sections [soundboard] and [key N]. */
#pragma once

#include "preset/design.h"

#include <stdio.h>

/* Each reads one `name = value` line of its section. */
bool design_read_board(BoardDesign *board, const char *name, const char *value, Error *error);
bool design_read_key(KeyDesign *key, const char *name, const char *value, Error *error);

/* Writes where `design` differs from `base`. */
void design_write(FILE *out, const Design *design, const Design *base);

/* Small JSON files among the user's settings. Each is one object, with the number of its format. */
#pragma once

#include "preset/library.h"

#include <cJSON.h>

enum { SETTINGS_FORMAT = 1 };

/* Each returns an object for cJSON_Delete(), or NULL if the file is damaged or from a later
 * release. A file that does not exist is an empty object. */
cJSON *settings_file_parse(const char *data, size_t size, Error *error);
cJSON *settings_file_read(const char *name, Error *error);

/* Never replaces a later release's file. A damaged one is first copied to NAME.damaged. */
bool settings_file_write(const char *name, cJSON *settings, Error *error);

/* Makes the folders that lead to a file. A failure shows when the file is made. */
void settings_make_folders(Path path);

/* Whether `item` is a whole number in that range. */
bool json_whole_number(const cJSON *item, int lowest, int highest, int *number);

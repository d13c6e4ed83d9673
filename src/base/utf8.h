/* Other encodings, turned into UTF-8. */
#pragma once

#include <stddef.h>

/* Each returns the end of what it wrote at `text`, or NULL if the data is not in its encoding.
 * Narrow data is UTF-8 or Windows-1252. `text` has UTF8_GROWTH bytes for each byte of data. */
char *utf8_from_wide(const char *encoding, const char *data, size_t size, char *text);
char *utf8_from_narrow(const char *data, size_t size, char *text);
enum { UTF8_GROWTH = 3 };

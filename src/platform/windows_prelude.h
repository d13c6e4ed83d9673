/* The build includes this before every source file, for what POSIX has and Windows' headers lack.
 * An ordinary include could be forgotten, and a struct would then have two sizes. */
#pragma once

#include <limits.h>
#include <stdlib.h>

/* Windows' 260 is neither its real limit, nor room for as many letters in UTF-8. */
#undef PATH_MAX
#define PATH_MAX 4096
#define NAME_MAX 255

#ifndef __cplusplus
char *strndup(const char *text, size_t limit);
#endif

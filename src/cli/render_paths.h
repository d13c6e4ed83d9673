/* Where `render` writes each of its inputs. "-" is standard input or standard output. */
#pragma once

#include "base/file.h"

typedef struct {
    const char **inputs;
    int count;
    const char *output;    /* a file, a folder, or NULL */
    const char *extension; /* of the files that we name */
} RenderPaths;

typedef struct {
    char text[PATH_MAX];
} OutputPath;

/* The output of input `index`. */
OutputPath render_paths_output(const RenderPaths *paths, int index);

/* Refuses to write two things to one place, or over an input or one of the files in `kept`, which
 * may have NULLs in it. `saved` is one more output, or NULL. Then makes the output folder. */
bool render_paths_prepare(const RenderPaths *paths, const char *const *kept, int kept_count,
                          const char *saved, Error *error);

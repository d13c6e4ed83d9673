/* libsndfile takes a path in UTF-8, but not a long one. The linker sends the program's calls here.
 * The libraries' other faults are mended in their sources; see tools/windows/patches. */
#include "platform/windows_files.h"

#define ENABLE_SNDFILE_WINDOWS_PROTOTYPES 1
#include <sndfile.h>

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses the name
SNDFILE *__wrap_sf_open(const char *path, int mode, SF_INFO *info);

SNDFILE *__wrap_sf_open(const char *path, int mode, SF_INFO *info) {
    WidePath wide;
    return sf_wchar_open(wide_path(path, &wide) ? wide.text : L"", mode, info);
}
// NOLINTEND(bugprone-reserved-identifier)

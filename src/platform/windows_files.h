/* What windows_files.c offers to the other files for Windows. */
#pragma once

#include "platform/system.h"

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

typedef struct {
    wchar_t text[PATH_MAX];
} WidePath;

/* A full path in the form that may be longer than 260 letters. Sets errno if it fails. */
bool wide_path(const char *path, WidePath *wide);

/* False if there is no room. */
bool utf8_from_system(const wchar_t *wide, char *text, size_t size);

/* Sets errno from GetLastError(), and returns false. */
bool fail_with_last_error(void);

/* CreateFileW() on a path, shared with everyone. Sets errno if it returns INVALID_HANDLE_VALUE. */
HANDLE path_open(const char *path, DWORD access, DWORD disposition);

HANDLE descriptor_handle(int descriptor);

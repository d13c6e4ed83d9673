/* Paths and files on Windows. Every path goes through the wide calls, since a plug-in cannot choose
 * its host's code page. */
#include "platform/windows_files.h"

#include "base/file.h"
#include "base/maths.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <wchar.h>

#define SHARED (FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE)
#define LONG_PREFIX L"\\\\?\\"
#define LONG_NETWORK_PREFIX L"\\\\?\\UNC"
#define DEVICE_PREFIX L"\\\\.\\"
enum { TEMPORARY_NAME_TRIES = 1000, LARGEST_WRITE_BYTES = 1 << 24 };

/* A virus scanner or the search index may hold a file for a moment. */
#define BUSY_PAUSE_S 0.05
enum { BUSY_TRIES = 20 };

static int errno_of(DWORD code) {
    switch (code) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_DRIVE:
    case ERROR_NOT_READY:
    case ERROR_BAD_NETPATH:
    case ERROR_BAD_NET_NAME:
        return ENOENT;
    case ERROR_ACCESS_DENIED:
        return EACCES;
    case ERROR_WRITE_PROTECT:
        return EROFS;
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
    case ERROR_USER_MAPPED_FILE:
        return EBUSY;
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS:
        return EEXIST;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
        return ENOSPC;
    case ERROR_FILE_TOO_LARGE:
        return EFBIG;
    case ERROR_BROKEN_PIPE:
    case ERROR_NO_DATA:
    case ERROR_PIPE_NOT_CONNECTED:
        return EPIPE;
    case ERROR_DIRECTORY:
        return ENOTDIR;
    case ERROR_FILENAME_EXCED_RANGE:
        return ENAMETOOLONG;
    case ERROR_INVALID_NAME:
    case ERROR_BAD_PATHNAME:
    case ERROR_NO_UNICODE_TRANSLATION:
        return EILSEQ;
    case ERROR_NOT_ENOUGH_MEMORY:
    case ERROR_OUTOFMEMORY:
        return ENOMEM;
    default:
        return EIO;
    }
}

static bool fail_with(int cause) {
    errno = cause;
    return false;
}

bool fail_with_last_error(void) {
    return fail_with(errno_of(GetLastError()));
}

const char *errno_text(int cause) {
    return cause == EBUSY    ? "it is open in another program"
           : cause == EILSEQ ? "Windows does not allow that name"
                             : strerror(cause);
}

bool path_is_separator(char letter) {
    return letter == '/' || letter == '\\';
}

size_t path_root_length(const char *path) {
    if (path_is_separator(path[0]) && path_is_separator(path[1])) { /* a server and its share */
        size_t length = 2;
        for (int parts = 0; parts < 2 && path[length]; length++)
            parts += path_is_separator(path[length]);
        return length;
    }
    bool is_letter = (path[0] | 0x20) >= 'a' && (path[0] | 0x20) <= 'z';
    size_t drive = is_letter && path[1] == ':' ? 2 : 0;
    return drive + path_is_separator(path[drive]);
}

/* These name a device, whatever extension follows. */
static bool is_reserved(const char *name) {
    static const char *const devices[] = {"CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"};
    char stem[16];
    snprintf(stem, sizeof stem, "%.*s", (int)strcspn(name, "."), name);
    for (size_t length = strlen(stem); length > 0 && stem[length - 1] == ' ';)
        stem[--length] = '\0';
    for (int i = 0; i < COUNT_OF(devices); i++)
        if (text_same_word(stem, devices[i]))
            return true;
    return (text_starts_with(stem, "COM") || text_starts_with(stem, "LPT")) && strlen(stem) == 4 &&
           stem[3] >= '1' && stem[3] <= '9';
}

bool file_name_is_allowed(const char *name) {
    for (const char *letter = name; *letter; letter++)
        if ((unsigned char)*letter < ' ' || strchr("<>:\"/\\|?*", *letter))
            return false;
    return name[0] && !strchr(". ", name[strlen(name) - 1]) && !is_reserved(name);
}

static bool starts_with(const wchar_t *text, const wchar_t *start) {
    return wcsncmp(text, start, wcslen(start)) == 0;
}

bool wide_path(const char *path, WidePath *wide) {
    WidePath given;
    if (!path[0])
        return fail_with(ENOENT);
    if (!MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, given.text, PATH_MAX))
        return fail_with(GetLastError() == ERROR_INSUFFICIENT_BUFFER ? ENAMETOOLONG : EILSEQ);
    DWORD room = PATH_MAX - wcslen(LONG_NETWORK_PREFIX);
    wchar_t *full = wide->text + wcslen(LONG_NETWORK_PREFIX);
    DWORD length = GetFullPathNameW(given.text, room, full, NULL);
    if (length == 0 || length >= room)
        return length == 0 ? fail_with_last_error() : fail_with(ENAMETOOLONG);

    const wchar_t *prefix = LONG_PREFIX;
    if (starts_with(full, LONG_PREFIX) || starts_with(full, DEVICE_PREFIX)) {
        prefix = L"";
    } else if (starts_with(full, L"\\\\")) {
        prefix = LONG_NETWORK_PREFIX;
        full++;
    }
    wmemmove(wide->text + wcslen(prefix), full, wcslen(full) + 1);
    wmemcpy(wide->text, prefix, wcslen(prefix));
    return true;
}

bool utf8_from_system(const wchar_t *wide, char *text, size_t size) {
    return WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, (int)size, NULL, NULL) ||
           fail_with(ENAMETOOLONG);
}

/* With the slashes that the rest of a path will have, and without the prefix of a long one. */
static bool narrow_path(const wchar_t *wide, char *path, size_t size) {
    bool network = starts_with(wide, LONG_NETWORK_PREFIX L"\\");
    wide += network                          ? wcslen(LONG_NETWORK_PREFIX) - 1
            : starts_with(wide, LONG_PREFIX) ? wcslen(LONG_PREFIX)
                                             : 0;
    if (!utf8_from_system(wide, path, size))
        return false;
    if (network)
        path[0] = '/';
    for (char *slash = path; (slash = strchr(slash, '\\'));)
        *slash = '/';
    return true;
}

static HANDLE duplicate(HANDLE handle) {
    HANDLE us = GetCurrentProcess();
    if (DuplicateHandle(us, handle, us, &handle, 0, FALSE, DUPLICATE_SAME_ACCESS))
        return handle;
    errno = EBADF;
    return INVALID_HANDLE_VALUE;
}

/* The stream that a path names, as it would on other systems; or 0. */
static DWORD standard_stream(const char *path) {
    return strcmp(path, "/dev/stdin") == 0    ? STD_INPUT_HANDLE
           : strcmp(path, "/dev/stdout") == 0 ? STD_OUTPUT_HANDLE
                                              : 0;
}

HANDLE path_open(const char *path, DWORD access, DWORD disposition) {
    if (standard_stream(path))
        return duplicate(GetStdHandle(standard_stream(path)));
    WidePath wide;
    if (!wide_path(path, &wide))
        return INVALID_HANDLE_VALUE;
    DWORD folders_too = access == 0 ? FILE_FLAG_BACKUP_SEMANTICS : 0;
    HANDLE handle = CreateFileW(wide.text, access, SHARED, NULL, disposition, folders_too, NULL);
    if (handle == INVALID_HANDLE_VALUE) {
        int cause = errno_of(GetLastError());
        bool is_folder = cause == EACCES && path_kind(path) == PATH_FOLDER;
        errno = !is_folder ? cause : disposition == CREATE_NEW ? EEXIST : EISDIR;
    }
    return handle;
}

/* It opens nothing, since to open a pipe would use up its connection. */
PathKind path_kind(const char *path) {
    if (standard_stream(path))
        return GetFileType(GetStdHandle(standard_stream(path))) == FILE_TYPE_DISK ? PATH_FILE
                                                                                  : PATH_DEVICE;
    WidePath wide;
    if (!wide_path(path, &wide))
        return PATH_MISSING;
    if (starts_with(wide.text, DEVICE_PREFIX))
        return PATH_DEVICE;
    DWORD attributes = GetFileAttributesW(wide.text);
    if (attributes == INVALID_FILE_ATTRIBUTES) {
        fail_with_last_error();
        return PATH_MISSING;
    }
    return attributes & FILE_ATTRIBUTE_DIRECTORY ? PATH_FOLDER : PATH_FILE;
}

bool path_is_readable(const char *path) {
    WidePath wide;
    if (!wide_path(path, &wide))
        return false;
    HANDLE handle = CreateFileW(wide.text, GENERIC_READ, SHARED, NULL, OPEN_EXISTING,
                                FILE_FLAG_BACKUP_SEMANTICS, NULL);
    return handle != INVALID_HANDLE_VALUE ? CloseHandle(handle) : fail_with_last_error();
}

static bool folder_in_variable(const wchar_t *name, char *path, size_t size) {
    WidePath wide;
    DWORD length = GetEnvironmentVariableW(name, wide.text, PATH_MAX);
    return length > 0 && length < PATH_MAX && narrow_path(wide.text, path, size);
}

bool folder_home(char *path, size_t size) {
    return folder_in_variable(L"USERPROFILE", path, size);
}

bool folder_settings(char *path, size_t size, Error *error) {
    return folder_in_variable(L"APPDATA", path, size) ||
           FAIL(error, FILE, "there is no folder for your presets: set APPDATA");
}

bool folder_working(char *path, size_t size) {
    WidePath wide;
    return wide_path(".", &wide) && narrow_path(wide.text, path, size);
}

static int by_name(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static bool add_name(char ***names, int count, const wchar_t *wide) {
    char name[3 * MAX_PATH]; /* UTF-8 takes up to three bytes for each unit */
    char **grown = realloc(*names, sizeof *grown * next_power_of_two(count + 1));
    if (!grown)
        return false;
    *names = grown;
    return utf8_from_system(wide, name, sizeof name) && (grown[count] = strdup(name));
}

int folder_list(const char *folder, char ***names) {
    *names = NULL;
    char every[PATH_MAX + sizeof "/*"];
    snprintf(every, sizeof every, "%s%s*", folder, *file_name(folder) ? "/" : "");
    WidePath pattern;
    if (!wide_path(folder[0] ? every : "", &pattern))
        return -1;
    WIN32_FIND_DATAW entry;
    HANDLE search = FindFirstFileW(pattern.text, &entry);
    if (search == INVALID_HANDLE_VALUE) {
        bool is_empty_drive = GetLastError() == ERROR_FILE_NOT_FOUND;
        fail_with_last_error();
        return is_empty_drive && path_kind(folder) == PATH_FOLDER ? 0 : -1;
    }
    int count = 0;
    bool whole;
    do {
        whole = add_name(names, count, entry.cFileName);
        count += whole;
    } while (whole && FindNextFileW(search, &entry));
    FindClose(search);
    if (!whole) {
        folder_list_free(*names, count);
        *names = NULL;
        errno = ENOMEM;
        return -1;
    }
    qsort(*names, count, sizeof **names, by_name);
    return count;
}

void folder_list_free(char **names, int count) {
    for (int i = 0; i < count; i++)
        free(names[i]);
    free(names);
}

/* Each of these two takes over what it is given, and passes a failure on. */

static int descriptor_of(HANDLE handle) {
    if (handle == INVALID_HANDLE_VALUE)
        return -1;
    int descriptor = _open_osfhandle((intptr_t)handle, _O_BINARY | _O_NOINHERIT);
    if (descriptor < 0)
        CloseHandle(handle);
    return descriptor;
}

static FILE *stream_of(int descriptor, const char *mode) {
    FILE *stream = descriptor < 0 ? NULL : _fdopen(descriptor, mode);
    if (!stream && descriptor >= 0)
        _close(descriptor);
    return stream;
}

HANDLE descriptor_handle(int descriptor) {
    return (HANDLE)_get_osfhandle(descriptor); // NOLINT(performance-no-int-to-ptr): so it is kept
}

/* "con.mid" would wait for the keyboard. A device may be meant only by its bare name. */
static bool is_hidden_device(const char *path) {
    return path_kind(path) == PATH_DEVICE && is_reserved(file_name(path)) && *file_extension(path);
}

FILE *file_open(const char *path) {
    if (is_hidden_device(path)) {
        errno = EILSEQ;
        return NULL;
    }
    return stream_of(descriptor_of(path_open(path, GENERIC_READ, OPEN_EXISTING)), "rb");
}

int file_open_sound(const char *path, Error *error) {
    PathKind kind = path_kind(path);
    if (kind == PATH_FOLDER || kind == PATH_DEVICE) {
        error_set(error, MODALPIANO_ERROR_FILE, "it is not an ordinary file");
        return -1;
    }
    int descriptor = descriptor_of(path_open(path, GENERIC_READ, OPEN_EXISTING));
    if (descriptor < 0) {
        error_set(error, MODALPIANO_ERROR_FILE, "%s", errno_text(errno));
    } else if (_filelengthi64(descriptor) == 0) {
        error_set(error, MODALPIANO_ERROR_FORMAT, "it is empty");
        _close(descriptor);
        return -1;
    }
    return descriptor;
}

/* FAT has only the older, shorter kind of id, and some servers give every file 0. */
static bool identify(const char *path, FILE_ID_INFO *id) {
    HANDLE handle =
        path_kind(path) == PATH_DEVICE ? INVALID_HANDLE_VALUE : path_open(path, 0, OPEN_EXISTING);
    if (handle == INVALID_HANDLE_VALUE)
        return false;
    *id = (FILE_ID_INFO){0};
    BY_HANDLE_FILE_INFORMATION older;
    if (!GetFileInformationByHandleEx(handle, FileIdInfo, id, sizeof *id) &&
        GetFileInformationByHandle(handle, &older)) {
        DWORD index[] = {older.nFileIndexLow, older.nFileIndexHigh};
        id->VolumeSerialNumber = older.dwVolumeSerialNumber;
        memcpy(&id->FileId, index, sizeof index);
    }
    CloseHandle(handle);
    return memcmp(&id->FileId, &(FILE_ID_128){{0}}, sizeof id->FileId) != 0;
}

bool file_same(const char *a, const char *b) {
    WidePath paths[2];
    if (wide_path(a, &paths[0]) && wide_path(b, &paths[1]) &&
        CompareStringOrdinal(paths[0].text, -1, paths[1].text, -1, TRUE) == CSTR_EQUAL)
        return true;
    FILE_ID_INFO first;
    FILE_ID_INFO second;
    if (!identify(a, &first) || !identify(b, &second))
        return false;
    /* Wine knows no volume for a stream that it was given, and a doubt must spare the file. */
    bool same_volume = first.VolumeSerialNumber == second.VolumeSerialNumber ||
                       !first.VolumeSerialNumber || !second.VolumeSerialNumber;
    return same_volume && memcmp(&first.FileId, &second.FileId, sizeof first.FileId) == 0;
}

/* Windows has no stream into memory. It keeps a temporary file there while it can. */
FILE *memory_stream(char **data, size_t *size) {
    *data = NULL;
    *size = 0;
    wchar_t folder[MAX_PATH + 1];
    wchar_t path[MAX_PATH];
    if (!GetTempPathW(COUNT_OF(folder), folder) || !GetTempFileNameW(folder, L"mp", 0, path))
        return NULL;
    HANDLE handle = CreateFileW(path, GENERIC_READ | GENERIC_WRITE, SHARED, NULL, CREATE_ALWAYS,
                                FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE, NULL);
    return stream_of(descriptor_of(handle), "w+b");
}

bool memory_stream_close(FILE *stream, char **data, size_t *size) {
    long length = fflush(stream) == 0 && !ferror(stream) ? ftell(stream) : -1;
    rewind(stream);
    *data = length < 0 ? NULL : calloc((size_t)length + 1, 1);
    *size = *data ? fread(*data, 1, length, stream) : 0;
    fclose(stream);
    return *data && *size == (size_t)length;
}

/* Says why a file cannot be replaced, if it cannot. Windows refuses while a program has it open. */
static bool can_replace(const WidePath *path) {
    for (int tries = 1;; tries++) {
        HANDLE alone =
            CreateFileW(path->text, GENERIC_WRITE | DELETE, 0, NULL, OPEN_EXISTING, 0, NULL);
        if (alone != INVALID_HANDLE_VALUE)
            return CloseHandle(alone);
        if (errno_of(GetLastError()) != EBUSY || tries == BUSY_TRIES)
            return fail_with_last_error();
        clock_sleep_s(BUSY_PAUSE_S);
    }
}

static void follow_link(const WidePath *link, char path[PATH_MAX]) {
    if (!(GetFileAttributesW(link->text) & FILE_ATTRIBUTE_REPARSE_POINT))
        return;
    HANDLE handle = path_open(path, 0, OPEN_EXISTING);
    if (handle == INVALID_HANDLE_VALUE)
        return;
    WidePath target;
    char text[PATH_MAX];
    DWORD length = GetFinalPathNameByHandleW(handle, target.text, PATH_MAX, 0);
    if (length > 0 && length < PATH_MAX && narrow_path(target.text, text, sizeof text))
        memcpy(path, text, sizeof text);
    CloseHandle(handle);
}

/* The temporary file lies beside the final one, since a rename cannot cross drives. */
static HANDLE open_temporary(NewFile *file) {
    int folder_length = (int)(file_name(file->path) - file->path);
    for (int attempt = 0; attempt < TEMPORARY_NAME_TRIES; attempt++) {
        snprintf(file->temporary, sizeof file->temporary, "%.*s.modalpiano-%lu-%d.part",
                 folder_length, file->path, GetCurrentProcessId(), attempt);
        HANDLE handle = path_open(file->temporary, GENERIC_READ | GENERIC_WRITE, CREATE_NEW);
        if (handle != INVALID_HANDLE_VALUE || errno != EEXIST)
            return handle;
    }
    return INVALID_HANDLE_VALUE;
}

static bool may_write(NewFile *file, PathKind kind) {
    WidePath wide;
    if (!wide_path(file->path, &wide))
        return false;
    if (kind == PATH_FOLDER)
        return fail_with(EISDIR);
    if (kind == PATH_DEVICE ? is_hidden_device(file->path)
                            : !file_name_is_allowed(file_name(file->path)))
        return fail_with(EILSEQ);
    if (kind != PATH_FILE)
        return true;
    follow_link(&wide, file->path);
    return can_replace(&wide);
}

bool new_file_open(NewFile *file, const char *path, Error *error) {
    if (standard_stream(path) == STD_OUTPUT_HANDLE)
        return new_file_open_output(file, error);
    file->temporary[0] = '\0';
    PathKind kind = path_kind(path);
    bool fits = snprintf(file->path, sizeof file->path, "%s", path) < (int)sizeof file->path;
    if (!(fits || fail_with(ENAMETOOLONG)) || !may_write(file, kind))
        return file_cannot("write", path, error);
    file->descriptor = descriptor_of(
        kind == PATH_DEVICE ? path_open(path, GENERIC_WRITE, OPEN_EXISTING) : open_temporary(file));
    return file->descriptor >= 0 || file_cannot("write", path, error);
}

bool new_file_open_output(NewFile *file, Error *error) {
    file->temporary[0] = '\0';
    snprintf(file->path, sizeof file->path, STANDARD_OUTPUT);
    file->descriptor = descriptor_of(duplicate(GetStdHandle(STD_OUTPUT_HANDLE)));
    return file->descriptor >= 0 || file_cannot("write", file->path, error);
}

static bool move(const char *from, const char *to, DWORD flags) {
    WidePath paths[2];
    return wide_path(from, &paths[0]) && wide_path(to, &paths[1]) &&
           (MoveFileExW(paths[0].text, paths[1].text, flags | MOVEFILE_WRITE_THROUGH) ||
            fail_with_last_error());
}

/* A rename onto an open file says only that access is denied, so can_replace() is asked why. */
static bool replace(const NewFile *file) {
    WidePath old;
    for (int tries = 1; !move(file->temporary, file->path, MOVEFILE_REPLACE_EXISTING); tries++) {
        if ((errno != EACCES && errno != EBUSY) || tries == BUSY_TRIES ||
            (path_kind(file->path) == PATH_FILE &&
             !(wide_path(file->path, &old) && can_replace(&old))))
            return false;
        clock_sleep_s(BUSY_PAUSE_S);
    }
    return true;
}

/* The old file was opened while the new one was made, which may have been an hour's playing. */
static bool keep_beside(const NewFile *file, char kept[PATH_MAX]) {
    const char *extension = file_extension(file->path);
    extension -= *extension != '\0';
    const char *end = *extension ? extension : file->path + strlen(file->path);
    for (int number = 2; number < TEMPORARY_NAME_TRIES; number++) {
        snprintf(kept, PATH_MAX, "%.*s (%d)%s", (int)(end - file->path), file->path, number, end);
        if (move(file->temporary, kept, 0))
            return true;
        if (errno != EEXIST)
            break;
    }
    return false;
}

static void remove_temporary(const NewFile *file) {
    WidePath wide;
    if (file->temporary[0] && wide_path(file->temporary, &wide))
        DeleteFileW(wide.text);
}

bool new_file_commit(NewFile *file, Error *error) {
    bool flushed = !file->temporary[0] || FlushFileBuffers(descriptor_handle(file->descriptor)) ||
                   fail_with_last_error();
    _close(file->descriptor);
    if (!file->temporary[0] || (flushed && replace(file)))
        return true;
    int cause = errno;
    char kept[PATH_MAX];
    if (flushed && cause == EBUSY && keep_beside(file, kept))
        return FAIL(error, FILE, "cannot replace %s: %s; the new file is %s", file->path,
                    errno_text(cause), file_name(kept));
    remove_temporary(file);
    errno = cause;
    return file_cannot("write", file->path, error);
}

void new_file_abandon(NewFile *file) {
    _close(file->descriptor);
    remove_temporary(file);
}

bool file_write_all(const NewFile *file, const void *data, size_t size) {
    for (size_t done = 0; done < size;) {
        DWORD part = size - done < LARGEST_WRITE_BYTES ? (DWORD)(size - done) : LARGEST_WRITE_BYTES;
        if (!WriteFile(descriptor_handle(file->descriptor), (const char *)data + done, part, &part,
                       NULL))
            return fail_with_last_error();
        done += part;
    }
    return true;
}

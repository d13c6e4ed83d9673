#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FIRST_READ_BYTES = 1 << 16, TEMPORARY_NAME_TRIES = 1000 };

static bool cannot(const char *verb, const char *path, Error *error) {
    return FAIL(error, FILE, "cannot %s %s: %s", verb, path, strerror(errno));
}

static bool read_stream(FILE *stream, const char *path, size_t limit_bytes, FileContent *content,
                        Error *error) {
    for (size_t capacity = FIRST_READ_BYTES;; capacity *= 2) {
        capacity = capacity > limit_bytes ? limit_bytes + 1 : capacity;
        char *grown = realloc(content->data, capacity + 1);
        if (!grown)
            return error_no_memory(error);
        content->data = grown;
        content->size += fread(grown + content->size, 1, capacity - content->size, stream);
        grown[content->size] = '\0';
        if (ferror(stream))
            return cannot("read", path, error);
        if (content->size > limit_bytes)
            return FAIL(error, FORMAT, "%s is larger than the limit of %zu MB", path,
                        limit_bytes >> 20);
        if (content->size < capacity)
            return true;
    }
}

bool file_read(const char *path, size_t limit_bytes, FileContent *content, Error *error) {
    *content = (FileContent){0};
    FILE *stream = fopen(path, "rbe");
    if (!stream)
        return cannot("read", path, error);
    bool ok = read_stream(stream, path, limit_bytes, content, error);
    fclose(stream);
    if (!ok) {
        free(content->data);
        *content = (FileContent){0};
    }
    return ok;
}

bool file_read_input(size_t limit_bytes, FileContent *content, Error *error) {
    *content = (FileContent){0};
    if (read_stream(stdin, STANDARD_INPUT, limit_bytes, content, error))
        return true;
    free(content->data);
    *content = (FileContent){0};
    return false;
}

const char *file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *file_extension(const char *path) {
    const char *dot = strrchr(file_name(path), '.');
    return dot ? dot + 1 : "";
}

bool file_same(const char *a, const char *b) {
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

/* The temporary file lies beside the final one, since a rename cannot cross file systems. */
static int open_temporary(NewFile *file) {
    int folder_length = (int)(file_name(file->path) - file->path);
    for (int attempt = 0; attempt < TEMPORARY_NAME_TRIES; attempt++) {
        snprintf(file->temporary, sizeof file->temporary, "%.*s.modalpiano-%ld-%d.part",
                 folder_length, file->path, (long)getpid(), attempt);
        int descriptor = open(file->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0 || errno != EEXIST)
            return descriptor;
    }
    return -1;
}

bool new_file_open(NewFile *file, const char *path, Error *error) {
    file->temporary[0] = '\0';
    if (!realpath(path, file->path)) { /* as also for /dev/stdout, when that is a pipe */
        if (errno != ENOENT || !*path)
            return cannot("write", path, error);
        snprintf(file->path, sizeof file->path, "%s", path);
    }
    struct stat old;
    bool exists = stat(file->path, &old) == 0;
    if (exists && access(file->path, W_OK) != 0)
        return cannot("write", path, error);
    bool direct = exists && !S_ISREG(old.st_mode);
    file->descriptor = direct ? open(file->path, O_WRONLY | O_CLOEXEC) : open_temporary(file);
    if (file->descriptor < 0)
        return cannot("write", path, error);
    if (exists && !direct)
        fchmod(file->descriptor, old.st_mode & 0777);
    return true;
}

bool new_file_open_output(NewFile *file, Error *error) {
    file->temporary[0] = '\0';
    snprintf(file->path, sizeof file->path, STANDARD_OUTPUT);
    file->descriptor = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    return file->descriptor >= 0 || cannot("write", file->path, error);
}

bool new_file_commit(NewFile *file, Error *error) {
    if (file->temporary[0] &&
        (fsync(file->descriptor) != 0 || rename(file->temporary, file->path) != 0)) {
        cannot("write", file->path, error);
        new_file_abandon(file);
        return false;
    }
    close(file->descriptor);
    return true;
}

void new_file_abandon(NewFile *file) {
    close(file->descriptor);
    if (file->temporary[0])
        unlink(file->temporary);
}

bool file_check_writable(const char *path, Error *error) {
    NewFile file;
    if (!new_file_open(&file, path, error))
        return false;
    new_file_abandon(&file);
    return true;
}

bool file_write_all(int descriptor, const void *data, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t written = write(descriptor, (const char *)data + done, size - done);
        if (written < 0 && errno != EINTR)
            return false;
        done += written > 0 ? (size_t)written : 0;
    }
    return true;
}

bool file_write(const char *path, const void *data, size_t size, Error *error) {
    NewFile file;
    if (!new_file_open(&file, path, error))
        return false;
    if (!file_write_all(file.descriptor, data, size)) {
        cannot("write", path, error);
        new_file_abandon(&file);
        return false;
    }
    return new_file_commit(&file, error);
}

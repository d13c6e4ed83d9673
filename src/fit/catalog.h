/* What a folder of recordings says about its files: from index.csv, or else from their names. */
#pragma once

#include "base/file.h"

typedef struct {
    char name[NAME_MAX + 1]; /* within the folder */
    int key;                 /* as named, which may be in another octave than the sound */
    int velocity;
} CatalogEntry;

typedef struct {
    CatalogEntry *entries; /* for free() */
    int count;
} Catalog;

/* Told of each file that is passed over. */
typedef struct {
    void (*say)(void *context, const char *text);
    void *context;
} Notices;

PRINTF_LIKE(2) void notice(const Notices *notices, const char *format, ...);

bool catalog_read(const char *folder, const Notices *notices, Catalog *catalog, Error *error);

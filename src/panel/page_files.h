/* The files of the page, generated from the folder `page`. */
#pragma once

typedef struct {
    const char *name;          /* NULL ends the list */
    const unsigned char *text; /* ends with a zero byte */
} PageFile;

extern const PageFile PAGE_FILES[];

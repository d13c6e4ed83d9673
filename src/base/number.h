/* Numbers as text, whatever the locale of the program that hosts us. They are written with a
 * decimal point, and read with a point or a comma. */
#pragma once

#include <stdbool.h>

typedef struct {
    char text[32];
} NumberText;

/* Reads a finite decimal number at `*text`, after any blanks, and moves past it and past a comma
 * or semicolon that ends it. */
bool number_scan(const char **text, double *value);

/* Reads text that holds one number and nothing else. */
bool number_parse(const char *text, double *value);

/* At most `digits` significant digits. */
NumberText number_rounded(double value, int digits);

/* The shortest text that reads back as the same value. */
NumberText number_exact(double value);
NumberText number_exact_float(float value);

/* Numbers as text, with a decimal point whatever the locale of the program that hosts us. */
#pragma once

#include <stdbool.h>

typedef struct {
    char text[32];
} NumberText;

/* Reads a finite decimal number at `*text`, after any blanks, and moves past it. */
bool number_scan(const char **text, double *value);

/* Reads text that holds one number and nothing else. */
bool number_parse(const char *text, double *value);

/* At most `digits` significant digits. */
NumberText number_rounded(double value, int digits);

/* The shortest text that reads back as the same value. */
NumberText number_exact(double value);
NumberText number_exact_float(float value);

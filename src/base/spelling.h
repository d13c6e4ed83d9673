/* Finds the known word that a misspelt one most likely meant. */
#pragma once

/* Set `typed`, offer every known word, and read `best`. */
typedef struct {
    const char *typed;
    const char *best; /* NULL if nothing is close */
    int distance;
} Suggestion;

/* Keeps `known`, not a copy of it. */
void suggestion_consider(Suggestion *suggestion, const char *known);

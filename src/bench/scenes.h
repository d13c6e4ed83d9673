/* What the benchmark plays. */
#pragma once

#include "engine/engine.h"

typedef struct {
    const char *name;

    /* Sends what happens in millisecond `ms` of the scene. */
    void (*play)(modalpiano *piano, int ms);
} Scene;

/* A NULL name ends the list. */
extern const Scene SCENES[];

/* The value of every parameter.
 *
 * A key's value does not replace the whole piano's, but trims it, so a controller on the whole
 * piano still moves a key that was voiced on its own. */
#pragma once

#include "base/keys.h"
#include "preset/params.h"

typedef struct {
    double whole[PARAM_COUNT];
    double by_key[PARAM_COUNT][KEY_COUNT]; /* the parameter's initial value leaves a key as it is */
} Voicing;

void voicing_init(Voicing *voicing);

/* `value` has passed param_check(). */
void voicing_set(Voicing *voicing, ParamTarget target, double value);

/* What was set; for a range of keys, on its first. */
double voicing_get(const Voicing *voicing, ParamTarget target);

/* The value that acts on a key: the whole piano's, trimmed, and held to the range. */
double voicing_at_key(const Voicing *voicing, ParamId id, int key);

/* The historical temperaments, numbered from 0, which is equal temperament. */
#pragma once

#include "base/error.h"

bool temperament_find(const char *name, int *temperament, Error *error);
const char *temperament_name(int temperament);

/* How far a key lies from equal temperament when A does not. `root` is the pitch class that takes
 * the place of C. */
double temperament_cents(int temperament, int root, int key);

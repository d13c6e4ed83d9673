/* The knock's spectrum for each recorded key, and how its level follows the dynamics. */
#pragma once

#include "fit/project.h"

/* Corrects them by the latest renderings, whole and of the knock alone. */
void knock_refine(Project *project);

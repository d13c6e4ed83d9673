/* The level and the damping of the longitudinal motion, from the loudest notes' phantom partials.
 */
#pragma once

#include "fit/project.h"

/* Moves them towards the recordings, once the takes have been imitated. */
void phantoms_refine(Project *project);

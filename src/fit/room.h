/* The decay of the case and of the room, from how the knock dies away. */
#pragma once

#include "fit/project.h"

/* Corrects them by the latest renderings. */
void room_refine(Project *project);

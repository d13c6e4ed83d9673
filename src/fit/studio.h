/* Records the piano being fitted, through the real engine. Each worker has its own piano. */
#pragma once

#include "fit/project.h"

/* Call it whenever the preset has changed, and at the end. */
void studio_reset(Project *project);

/* One held note, from its onset. False without memory; clip_free() is safe either way. */
bool studio_record(Project *project, int worker, int key, int velocity, double seconds, Clip *clip);

/* Records and analyses every take that is used, into its `rendered`, and sets its `gain_db`. */
bool studio_imitate_takes(Project *project, Error *error);

/* Records each of those takes with all but one source muted, into its `knock` or `phantoms`. */
bool studio_hear_alone(Project *project, Source source, Error *error);

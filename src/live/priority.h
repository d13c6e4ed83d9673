/* What the audio thread asks of the system: to run first, and never to wait for a page. */
#pragma once

#include <stdbool.h>

/* [audio] Gives the calling thread real-time priority, unless it has one. False if refused. */
bool priority_raise(void);

/* [audio] Makes it an ordinary thread. */
void priority_drop(void);

/* False if refused. */
bool priority_lock_memory(void);

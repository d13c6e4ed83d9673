/* Brackets each call into the sound system, which cannot be trusted to return or to keep quiet.
 *
 * Inside, standard error is shut, since ALSA and JACK print pages while they probe; signals wait,
 * so that the libraries' threads never take them; and a watchdog counts. There is one guard in the
 * process, for its main thread. */
#pragma once

#include "base/error.h"

#define GUARD_OPENING_S 10.0 /* to probe or open a device */
#define GUARD_USUAL_S 3.0

/* Runs on the watchdog's thread while the main thread is stuck inside the guard, which it then
 * never leaves. The process ends with the status that it returns. */
typedef int Rescue(void *context, const Error *error);

/* With `verbose`, the libraries may print. */
bool guard_start(Rescue *rescue, void *context, bool verbose, Error *error);
void guard_stop(void);

/* These do not nest. */
void guard_enter(double limit_s);
void guard_leave(void);

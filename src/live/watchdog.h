/* Brackets each call into the sound system, which cannot be trusted to return or to keep quiet.
 *
 * Inside, standard error is shut, since ALSA and JACK print pages while they probe; signals wait,
 * so that the libraries' threads never take them; and a watchdog counts. There is one watchdog in
 * the process, for its main thread. */
#pragma once

#include "base/error.h"

#define WATCHDOG_OPENING_S 10.0 /* to probe or open a device */
#define WATCHDOG_USUAL_S 7.0    /* JACK2 itself waits 5 s for a client that does not answer */

/* Runs on the watchdog's thread while the main thread is stuck inside the watchdog's bracket, which
 * it then never leaves. The process ends with the status that it returns. */
typedef int Rescue(void *context, const Error *error);

/* With `verbose`, the libraries may print. */
bool watchdog_start(Rescue *rescue, void *context, bool verbose, Error *error);
void watchdog_stop(void);

/* These do not nest. */
void watchdog_enter(double limit_s);
void watchdog_leave(void);

/* Makes the first calls into a sound system in a child process. Its libraries can crash
 * or hang on a device that they do not expect, and that must cost us only that sound system. */

/* Runs inside the watchdog's bracket, in the child. No change to memory comes back. */
typedef void ChildProbe(void *context);

/* False if `probe` crashes or does not return. `api` names the sound system in the message. For the
 * main thread, outside the watchdog's bracket. */
bool probe_in_child(ChildProbe *probe, void *context, const char *api, Error *error);

/* What no control port can carry: the files of a piano, a scale, a key map, a soundboard and a
 * room. Each is a property with a path, which the host sets and asks for by patch messages. The
 * file is read by the host's worker thread. */
#pragma once

#include "lv2/instance.h"

#include <lv2/worker/worker.h>

extern const LV2_Worker_Interface WORKER_INTERFACE;

void paths_init(Paths *paths, LV2_URID_Map *map, const LV2_Feature *const *features);

/* [audio] Acts on an event, if it is a patch message about one of the properties. */
void paths_take_event(Instance *instance, const LV2_Atom_Event *event);

/* [audio] Fills the notify port with the paths that are due, if any. */
void paths_notify(Paths *paths);

/* [audio, or no other call running] The path that the host is to be told. */
void paths_show(Paths *paths, int which, const char *path);

/* One of the PATHS, or "". */
const char *paths_in_state(const PluginState *state, int which);

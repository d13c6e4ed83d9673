/* The plug-in's state: a format version, and the whole piano as the text of a preset. That holds
 * its tuning and any measured response too. The paths of their files are kept beside it, as the
 * host maps them.
 *
 * The host saves the knobs itself. Where a MIDI controller has taken a parameter away from its
 * knob, the state also says where the knob stood, so that its return there is not taken for a
 * move. */
#pragma once

#include "lv2/instance.h"

#include <lv2/state/state.h>

extern const LV2_State_Interface STATE_INTERFACE;

/* Maps the keys and types of the state. */
void state_map_urids(Instance *instance, const LV2_URID_Map *map);

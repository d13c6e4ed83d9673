/* The room as a feedback delay network, with the level and the decay time that the responses of
 * room_response.h have at each frequency. Their octaves overlap, so a frequency there may die away
 * at several rates; here it has one, which takes as long to fall from -5 to -25 dB. */
#pragma once

#include "dsp/network.h"
#include "preset/preset.h"

/* For free(); NULL without memory. */
NetworkTuning *room_network_create(const Preset *preset, double rate_hz);

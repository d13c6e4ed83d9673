/* Notes of one key and channel that overlap in a file.
 *
 * Played as they come, the first note's release would cut off the second. Counting strikes against
 * releases would instead leave a key stuck where a file strikes twice and releases once. A file
 * can be read ahead, so a release is dropped only where the later one really follows. */
#pragma once

#include "midi/song.h"

bool overlaps_resolve(Song *song, Error *error);

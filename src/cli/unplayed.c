#include "cli/unplayed.h"

#include "cli/cli.h"

Unplayed unplayed_of(const modalpiano *piano) {
    return (Unplayed){atomic_load(&piano->status.drum_notes),
                      atomic_load(&piano->status.keyless_notes)};
}

static void say(const char *source, unsigned count, const char *why) {
    if (count > 0)
        cli_say("%s%sleft out %u note%s %s", source ? source : "", source ? ": " : "", count,
                count > 1 ? "s" : "", why);
}

void unplayed_say(Unplayed unplayed, const char *source) {
    say(source, unplayed.drums, "on a drum channel; '--channels all' plays them");
    say(source, unplayed.keyless, "outside the piano's compass or its tuning");
}

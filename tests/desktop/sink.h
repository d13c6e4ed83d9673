/* One note played to a sink, and what the sink received compared with a render of that note. */
#pragma once

#include "support/rig.h"

/* An A4 that starts after the output has settled. */
#define NOTE "note.mid --set room.level=0 "
#define PLAY_NOTE "$MODALPIANO play " NOTE

/* The raw floats that the sink received. */
#define HEARD "heard.raw"

void write_note(void);

/* Runs a shell command that must succeed. */
Run run_ok(const char *command);

/* Asserts that `heard` has the note's pitch, and its level in each channel. Frees `heard`. */
void check_note(Sound heard, int channels);

/* The same for HEARD, which it then removes. Only the first two channels may have sound. */
void check_heard(int channels, int rate_hz);

/* Makes ALSA's default a mock card that writes to HEARD. `access` is "rw" or "mmap". */
void card_plug(const char *format, int rate_hz, int channels, const char *access);

/* Plays the note on a piano that was started with `--panel 0`, and waits until it has died. */
void play_note_by_panel(const Process *piano);

/* Kills the rig's server under a piano, which must go on on a stereo card at the same rate. */
void check_card_takes_over(Rig *rig);

/* Stops the rig's server under a piano and starts it again. The panel must bring the piano back. */
void check_server_may_return(Rig *rig);

/* Suspends a piano that is started by `command` a few times, and checks that it counts each gap. */
void check_dropouts_are_counted(const char *command);

/* Whatever a MIDI file holds, played live, gives takes that can be written and read again. */
#include "fuzz/fuzz.h"
#include "midi/song.h"
#include "takes/takes.h"

enum { RATE_HZ = 44100 };

static void check_take(const Takes *takes, const KeptTake *take) {
    FileContent file;
    Song song;
    REQUIRE(takes_write(takes, take, true, &file, NULL));
    REQUIRE(song_parse((const uint8_t *)file.data, file.size, &song, NULL) && !song.warning[0]);
    HeldNotes held = {0};
    unsigned notes = 0;
    for (size_t i = 0; i < song.count; i++) {
        held_notes_follow(&held, song.events[i].message, NULL, NULL);
        notes += song.events[i].message.kind == MIDI_NOTE_ON;
    }
    REQUIRE(held.count == 0 && notes == take->notes);
    song_free(&song);
    free(file.data);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static Takes takes;
    memset(&takes, 0, sizeof takes);
    takes.rate_hz = RATE_HZ;
    Song song;
    bool parsed = song_parse(data, size, &song, NULL);
    for (size_t i = 0; parsed && i < song.count; i++)
        takes_follow(&takes, (uint64_t)(song.events[i].time_s * RATE_HZ), song.events[i].message,
                     song.events[i].message.value >= MIDI_SWITCH_ON);
    for (int i = 0; i < takes.count; i++)
        check_take(&takes, &takes.at[i]);
    takes_free(&takes);
    song_free(&song);
    return 0;
}

#include "midi/song.h"
#include "midi/sysex.h"
#include "support/check.h"

#define BYTES(text) (const uint8_t *)(text), sizeof(text) - 1
#define END "\0\xFF\x2F\0"

/* 100 ticks to the quarter. The tempo, in a track of its own, doubles at tick 200. */
#define TWO_TRACKS(format)                                                                         \
    "MThd\0\0\0\6\0" format "\0\2\0\x64"                                                           \
    "MTrk\0\0\0\x0C\x81\x48\xFF\x51\3\x03\xD0\x90" END "MTrk\0\0\0\x0F\x64\x90\x3C\x40"            \
    "\x81\x48\x3E\x41\x64\x3C\0" END

static void assert_times(const Song *song, double first_s, double second_s, double third_s) {
    assert_int_equal(song->count, 3);
    assert_near(song->events[0].time_s, first_s, 1e-9);
    assert_near(song->events[1].time_s, second_s, 1e-9);
    assert_near(song->events[2].time_s, third_s, 1e-9);
    assert_near(song->duration_s, third_s, 1e-9);
}

TEST(the_tempo_map_applies_across_tracks) {
    Song song;
    assert_true(song_parse(BYTES(TWO_TRACKS("\1")), &song, NULL));
    assert_times(&song, 0.5, 1.25, 1.5);
    assert_memory_equal(&song.events[1].message, "\x90\0\x3E\x41", 4); /* by running status */
    assert_string_equal(song.warning, "");
    song_free(&song);
}

TEST(format_2_plays_its_tracks_in_turn) {
    Song song;
    assert_true(song_parse(BYTES(TWO_TRACKS("\2")), &song, NULL));
    assert_times(&song, 1.5, 2.5, 3);
    song_free(&song);
}

static void assert_refused(const uint8_t *data, size_t size, const char *message) {
    Song song;
    Error error;
    assert_false(song_parse(data, size, &song, &error));
    assert_contains(error.message, message);
    song_free(&song);
}

TEST(an_invalid_file_is_refused_with_its_cause) {
    assert_refused(BYTES(""), "empty");
    assert_refused(BYTES("Dear pianist, this is a letter."), "not a Standard MIDI File");
    assert_refused(BYTES("MThd\0\0\0\6\0\1"), "cut short");
    assert_refused(BYTES("MThd\0\0\0\6\0\1\0\1\0\x60"), "no tracks");
    assert_refused(BYTES("MThd\0\0\0\6\0\1\0\1\0\0"), "division of zero");
    assert_refused(BYTES(TWO_TRACKS("\7")), "format 7");
    assert_refused(BYTES("MThd\0\0\0\6\0\0\0\1\0\1MTrk\0\0\0\7\xFF\xFF\xFF\x7F\xFF\x2F\0"),
                   "24 hours");
}

#define HEADER "MThd\0\0\0\6\0\0\0\1\0\x64"
#define NOTE "\0\x90\x3C\x40\x64\x3C\0" /* half a second long */
#define TRACK "MTrk\0\0\0\x0B" NOTE END

static void assert_one_note(const uint8_t *data, size_t size, const char *warning) {
    Song song;
    Error error;
    if (!song_parse(data, size, &song, &error))
        fail_msg("%s", error.message);
    assert_int_equal(song.count, 2);
    assert_int_equal(song.events[1].message.kind, MIDI_NOTE_OFF);
    assert_near(song.events[1].time_s - song.events[0].time_s, 0.5, 1e-9);
    assert_contains(song.warning, warning);
    assert_int_equal(!song.warning[0], !warning[0]);
    song_free(&song);
}

TEST(wrappers_and_unknown_chunks_are_passed_over) {
    assert_one_note(BYTES("RIFF\x39\0\0\0RMIDdata\x21\0\0\0" HEADER TRACK "\0LIST\4\0\0\0INFO"),
                    "");
    assert_one_note(BYTES("\0\4song\0\0\0Midi\0\0" HEADER TRACK), "");
    assert_one_note(BYTES(HEADER "XFIH\0\0\0\x08MTrk\0\0\0\0" TRACK "XFKM\0\0\0\1x"), "");
    assert_one_note(BYTES("MThd\0\0\0\x08\0\0\0\1\0\x64\0\0" TRACK), "");
}

TEST(smpte_time_ignores_the_tempo) {
    assert_one_note(BYTES("MThd\0\0\0\6\0\0\0\1\xE7\x08MTrk\0\0\0\x12\0\xFF\x51\3\1\0\0" NOTE END),
                    "");
}

TEST(running_status_outlives_lyrics_sysex_and_malformed_metas) {
    assert_one_note(BYTES(HEADER "MTrk\0\0\0\x1F\0\x90\x3C\x40\0\xFF\5\2la\0\xF0\2\1\xF7"
                                 "\0\xFF\x59\1\x7F\0\xFF\x58\0\x64\x3C\0" END),
                    "");
}

TEST(damage_is_played_around_with_a_warning) {
    assert_one_note(BYTES(HEADER TRACK "*"), "stray bytes");
    assert_one_note(BYTES(HEADER "\0\0" TRACK), "stray bytes");
    assert_one_note(BYTES(HEADER "MTrk\0\0\0\7" NOTE), "no end mark");
    assert_one_note(BYTES(HEADER "MTrk\0\0\0\x0B" NOTE "\0\xFF\x2F"), "length is wrong");
    assert_one_note(BYTES(HEADER "MTrk\0\0\0\0" NOTE END), "length is wrong");
    assert_one_note(BYTES(HEADER "MTrk\0\0\0\6" END TRACK), "length is wrong");
    assert_one_note(BYTES(HEADER "MTrk\xFF\xFF\xFF\xFF" END TRACK), "length is wrong");
    assert_one_note(BYTES("MThd\0\0\0\6\0\1\0\2\0\x64" TRACK), "missing");
    assert_one_note(BYTES(HEADER "MTrk\0\0\0\x12\0\xFF\x51\3\0\0\0" NOTE END), "invalid tempo");
    assert_one_note(BYTES(HEADER "MTrk\0\0\0\x0E\0\xF1\5" NOTE END), "no place in a file");
    assert_one_note(BYTES(HEADER "MTrk\0\0\0\x0E" NOTE "\xFF\xFF\xFF\x7F\xFF\x2F\0"), "of silence");
}

TEST(a_sysex_may_come_in_packets) {
    Song song;
    assert_true(song_parse(BYTES(HEADER "MTrk\0\0\0\x0F\0\xF0\2\x7E\x7F\x64\xF7\3\x09\1\xF7" END),
                           &song, NULL));
    assert_int_equal(song.count, 1);
    assert_int_equal(song.events[0].message.kind, SYSEX_RESET);
    assert_near(song.events[0].time_s, 0.5, 1e-9);
    song_free(&song);
}

/* In both, + strikes a key, - releases it, and each . is 20 s. */
static void assert_resolved(const char *written, const char *played) {
    uint8_t data[200] = HEADER "MTrk";
    size_t size = sizeof HEADER "MTrk" + 3;
    static const uint8_t events[][5] = {
        {0x80, 1, 0x90, 60, 64}, {0x80, 1, 0x80, 60, 64}, {0x9F, 0x20, 0xFF, 1, 0}};
    for (const char *at = written; *at; at++, size += sizeof *events)
        memcpy(data + size, events[*at == '+' ? 0 : (*at == '-' ? 1 : 2)], sizeof *events);
    Song song;
    assert_true(song_parse(data, size, &song, NULL));
    char kinds[32] = "";
    for (size_t i = 0; i < song.count; i++)
        kinds[i] = song.events[i].message.kind == MIDI_NOTE_ON ? '+' : '-';
    assert_string_equal(kinds, played);
    song_free(&song);
}

TEST(overlapping_notes_neither_cut_each_other_off_nor_stick) {
    assert_resolved("++--", "++-");
    assert_resolved("++-+--", "+++-");
    assert_resolved("++-", "++-");
    assert_resolved("++-+-+-", "++-+-+-");
    assert_resolved("++-.-", "++--");
    assert_resolved("-+-+-", "-+-+-");
}

TEST(the_limits_are_kept) {
    assert_refused(BYTES(HEADER "MTrk\0\0\0\x0D\0\x90\x3C\x40\xC0\x80\0\x3C\0" END),
                   "no note for longer than the limit of 1 hour");
    static const char start[] = HEADER "MTrk\0\0\0\0\0\xC0";
    size_t size = sizeof start + 2 * (size_t)SONG_MAX_EVENTS;
    uint8_t *crowded = memcpy(must(calloc(size, 1)), start, sizeof start);
    assert_refused(crowded, size, "limit of 8000000 events");
    free(crowded);
    Song song;
    Error error;
    assert_false(song_load("/dev/zero", &song, &error));
    assert_contains(error.message, "limit of 64 MB");
}

/* Parses a copy of exactly `size` bytes, so that a sanitizer sees any read past it. */
static void check_survives(const uint8_t *data, size_t size) {
    uint8_t *copy = memcpy(must(malloc(size ? size : 1)), data, size);
    Song song;
    Error error = {0};
    if (song_parse(copy, size, &song, &error)) {
        for (size_t i = 0; i < song.count; i++)
            assert_between(song.events[i].time_s, i ? song.events[i - 1].time_s : 0,
                           song.duration_s);
    } else {
        assert_int_equal(error.cause, MODALPIANO_ERROR_FORMAT);
    }
    song_free(&song);
    free(copy);
}

TEST(every_truncation_and_corruption_is_played_or_refused) {
    uint8_t data[] = TWO_TRACKS("\1");
    for (size_t at = 0; at < sizeof data - 1; at++) {
        check_survives(data, at);
        for (int step = 0; step < 256; step++) {
            data[at]++;
            check_survives(data, sizeof data - 1);
        }
    }
    Song song;
    assert_true(song_parse(data, sizeof data - 7, &song, NULL));
    assert_int_equal(song.count, 2);
    assert_contains(song.warning, "cut short");
    song_free(&song);
}

RUN_TESTS(CASE(the_tempo_map_applies_across_tracks), CASE(format_2_plays_its_tracks_in_turn),
          CASE(an_invalid_file_is_refused_with_its_cause),
          CASE(wrappers_and_unknown_chunks_are_passed_over), CASE(smpte_time_ignores_the_tempo),
          CASE(running_status_outlives_lyrics_sysex_and_malformed_metas),
          CASE(damage_is_played_around_with_a_warning), CASE(a_sysex_may_come_in_packets),
          CASE(overlapping_notes_neither_cut_each_other_off_nor_stick), CASE(the_limits_are_kept),
          CASE(every_truncation_and_corruption_is_played_or_refused))

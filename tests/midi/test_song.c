#include "midi/song.h"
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
    assert_memory_equal(song.events[1].bytes, "\x90\x3E\x41", 3); /* by running status */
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
          CASE(every_truncation_and_corruption_is_played_or_refused))

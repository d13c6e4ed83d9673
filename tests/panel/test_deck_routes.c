/* The routes of the takes, the transport, the metronome, the tuning and the devices. */
#include "midi/song.h"
#include "support/rig.h"
#include "support/web.h"

static void check_refused(Answer answer, int status, const char *reason) {
    assert_contains(answer.body, reason);
    assert_int_equal(answer.status, status);
}

TEST(bad_requests_are_refused_with_their_reason) {
    hide_sound_systems();
    Served piano = served_start("--preset light");
    static const struct {
        const char *route, *body;
        int status;
        const char *reason;
    } cases[] = {
        {"keyboards", "{'name': 'A', 'touch': {}}", 404, "no keyboard of that name"},
        {"keyboards", "{'name': '', 'touch': {}}", 404, "no keyboard of that name"},
        {"keyboards", "{'name': 'A', 'touch': {'velocity': [[0, 1]]}}", 400, "rising points"},
        {"keyboards", "{'name': 'A', 'touch': {'soft': [5, 5]}}", 400, "two different values"},
        {"keyboards", "{'name': 'A'}", 400, "must be an object"},
        {"transport", "{'playing': true}", 409, "nothing to play"},
        {"transport", "{'take': 1}", 404, "no such take"},
        {"transport", "{'take': 'x'}", 404, "no such take"},
        {"transport", "{'path': '/etc/passwd'}", 400, "takes no"},
        {"song?title=a", "no music", 400, "MThd"},
        {"song", "", 400, "empty"},
        {"metronome", "{'on': true, 'bpm': 1000}", 400, "from 20 to 300"},
        {"metronome", "{'bpm': '80'}", 400, "from 20 to 300"},
        {"metronome", "{'beats_per_bar': 2.5}", 400, "from 1 to 12"},
        {"metronome", "{'on': 1}", 400, "true or false"},
        {"tuning", "{'temperament': 'valotti'}", 400, "did you mean 'vallotti'"},
        {"tuning", "{'temperament': 'just', 'scl': ''}", 400, "a tuning is"},
        {"tuning", "{'scl': '/etc/passwd'}", 400, "scl:1: the file ends"},
        {"devices", "{'buffer_frames': 8}", 400, "from 16 to 8192"},
        {"devices", "{'audio_api': 'oss4'}", 409, "the sound system must be"},
        {"devices", "{'audio_api': 'alsa', 'device': 'x'}", 409, "the output stays as it was"},
        {"devices", "{'listen': ['A']}", 400, "each with true or false"},
    };
    for (int i = 0; i < COUNT_OF(cases); i++)
        check_refused(web_post(&piano, cases[i].route, cases[i].body), cases[i].status,
                      cases[i].reason);
    check_refused(web_get(&piano, "take?id=../1"), 404, "no such take");
    check_refused(web_get(&piano, "take?id=1&format=flac"), 400, "mid or wav");
    assert_contains(web_get(&piano, "status").body, "\"metronome\":{\"on\":false,\"bpm\":80");

    static const char *const lines[] = {"POST /api/quit", "POST /api/song", "GET /api/take?id=1",
                                        "POST /api/devices"};
    for (int i = 0; i < COUNT_OF(lines); i++)
        check_refused(
            web_send(&piano, lines[i], "Host: 127.0.0.1\r\nOrigin: http://a.example\r\n", ""), 403,
            "another Origin");
    check_refused(web_answer(web_open(&piano, "POST /api/song HTTP/1.1\r\nHost: 127.0.0.1\r\n"
                                              "Content-Length: 8388609\r\n\r\n")),
                  413, "8388608 bytes");

    web_post(&piano, "midi", "{'messages': [[144, 60, 80]]}");
    web_await(&piano, "takes", "'notes':1");
    assert_int_equal(web_post(&piano, "transport", "{'take': 1}").status, 200);
    check_refused(web_post(&piano, "transport", "{'speed': 0}"), 400, "from 0.25 to 4");
    check_refused(web_post(&piano, "transport", "{'loop_s': [0.2, 0.25]}"), 400, "0.1 s apart");
    check_refused(web_post(&piano, "transport", "{'loop_s': [0, null]}"), 400, "0.1 s apart");
    served_stop(&piano);
    assert_int_equal(count_files(), 1); /* its log: nothing goes to disk unasked */
}

TEST(panic_does_not_undo_the_request_after_it) {
    Served piano = served_start("--preset light --buffer 2048");
    for (int i = 0; i < 4; i++) {
        web_post(&piano, "panic", "");
        web_post(&piano, "metronome", "{'on': true}");
        web_post(&piano, "midi", "{'messages': [[144, 60, 80]], 'hold_s': 60}");
        web_await(&piano, "status", "'down':[60]");
        assert_contains(web_get(&piano, "status").body, "\"on\":true");
    }
    served_stop(&piano);
}

static int count_kind(const Song *song, int kind) {
    int count = 0;
    for (size_t i = 0; i < song->count; i++)
        count += song->events[i].message.kind == kind;
    return count;
}

TEST(a_midi_recording_is_whole_after_an_interrupt) {
    WRITE_SONG("song.mid", "\0\x90\x30\x50\xCE\x10\x80\x30\x40");
    Served piano = served_start("song.mid --loop --preset light --record take.MID");
    web_post(&piano, "midi", "{'messages': [[176, 64, 127], [144, 60, 80]], 'hold_s': 60}");
    web_await(&piano, "status", "'down':[48,60]");
    served_stop(&piano);
    Song song;
    assert_true(song_load("take.MID", &song, NULL));
    assert_string_equal(song.warning, "");
    assert_true(count_kind(&song, MIDI_NOTE_ON) >= 2);
    assert_int_equal(count_kind(&song, MIDI_NOTE_ON), count_kind(&song, MIDI_NOTE_OFF));
    assert_int_equal(song.events[song.count - 1].message.number, CC_RESET_CONTROLLERS);
    song_free(&song);

    Run run = run_shell(PLAY_UNHEARD "--preset light --record absent/take.mid");
    assert_contains(run.text, "absent/take.mid");
    assert_int_equal(run.status, 1);
}

RUN_TESTS(SCRATCH_CASE(bad_requests_are_refused_with_their_reason),
          SCRATCH_CASE(panic_does_not_undo_the_request_after_it),
          SCRATCH_CASE(a_midi_recording_is_whole_after_an_interrupt))

#include "support/live.h"
#include "support/scratch.h"

/* Two pedalled chords, of which the second is on another port and is never released. */
static const SongEvent EVENTS[] = {
    {0, {MIDI_CONTROL, 0, CC_VOLUME, 90}},
    {0, {MIDI_CONTROL, 0, 20, 127}},
    {0.1, {MIDI_NOTE_ON, 0, 57, 100}},
    {0.2, {MIDI_CONTROL, 0, CC_SUSTAIN, 127}},
    {0.9, {MIDI_NOTE_OFF, 0, 57, 64}},
    {1, {MIDI_CONTROL, 0, CC_SOFT, 127}},
    {1.5, {MIDI_NOTE_ON, MIDI_CHANNELS, 62, 80}},
    {1.8, {MIDI_CONTROL, 0, CC_VOLUME, 60}},
};

static Processor *start_song(void) {
    Processor *processor = live_create(piano_with("room.level=0"));
    Song *song = must(malloc(sizeof *song));
    *song = (Song){must(malloc(sizeof EVENTS)), COUNT_OF(EVENTS), .duration_s = 2};
    memcpy(song->events, EVENTS, sizeof EVENTS);
    remote_play_song(&processor->remote, song, "", 0);
    return processor;
}

static void check_state(const Processor *processor, int key, float sustain, float soft,
                        int volume) {
    const modalpiano *piano = processor->piano;
    for (int each = FIRST_KEY; each <= LAST_KEY; each++)
        assert_int_equal(keyboard_holds(&piano->keyboard, each), each == key);
    assert_true(piano->status.pedals[PEDAL_SUSTAIN] == sustain);
    assert_true(piano->status.pedals[PEDAL_SOFT] == soft);
    assert_int_equal(piano->channels.of[0].volume, volume);
}

TEST(seeking_restores_pedals_and_controllers_and_leaves_no_note_sounding) {
    Processor *processor = start_song();
    Remote *remote = &processor->remote;
    Sound before = live_perform(processor, NULL, (Score){0}, 0.5);
    check_state(processor, 57, 1, 0, 90);
    assert_near(remote->playback.position_s, 0.5, 1e-6);
    assert_int_equal(
        calibrator_status(&processor->piano->calibrator).changed_by[PARAM_HARDNESS_SOFT], 0);

    remote_set_playback(remote, (Playback){.playing = true, .position_s = 1.1, .speed = 1});
    Sound after = live_perform(processor, NULL, (Score){0}, 0.38);
    check_state(processor, 0, 1, 1, 90);
    assert_below(sound_partial_db(&after, (Stretch){0.28, 0.38}, 220),
                 sound_partial_db(&before, (Stretch){0.4, 0.5}, 220) - 20);
    live_wait(processor, 0.4);
    check_state(processor, 62, 1, 1, 60);

    remote_set_playback(remote, (Playback){.playing = true, .position_s = 0.15, .speed = 1});
    live_wait(processor, 0.02);
    check_state(processor, 0, 0, 0, 90);
    live_wait(processor, 0.1);
    Playback paused = remote->playback;
    paused.playing = false;
    remote_set_playback(remote, paused);
    live_wait(processor, 0.1);
    check_state(processor, 0, 0, 0, 100);
    assert_near(remote->playback.position_s, 0.27, 1e-6);

    remote_set_playback(remote, (Playback){.playing = true, .position_s = 1.4, .speed = 4});
    live_wait(processor, 0.2); /* to the end */
    check_state(processor, 0, 0, 0, 100);
    assert_true(!remote->playback.playing && remote->playback.position_s == 0);
    assert_int_equal(remote->takes.count, 0);
    sound_free(&before);
    sound_free(&after);
    live_destroy(processor);
}

TEST(a_loop_keeps_time_at_its_speed_and_spares_the_keyboard) {
    Processor *processor = start_song();
    Remote *remote = &processor->remote;
    MidiWriter *writer = remote->recording = must(midi_writer_create(TEST_RATE_HZ));
    midi_queue_push(must(processor_claim(processor)), (MidiMessage){MIDI_NOTE_ON, 0, 90, 60});
    remote_set_playback(remote, (Playback){true, 0, 0.8, 0.05, 0.251});
    live_wait(processor, 1);
    assert_true(keyboard_holds(&processor->piano->keyboard, 90));
    FileContent file;
    assert_true(midi_writer_finish(writer, remote->frame, &file, NULL));
    Song heard = song_of(file);
    int rounds = 0;
    for (const SongEvent *event = heard.events; event < heard.events + heard.count; event++)
        if (event->message.kind == MIDI_NOTE_ON && event->message.number == 57) {
            assert_near(event->time_s, (0.1 + 0.201 * rounds) / 0.8, 0.5 / TEST_RATE_HZ);
            rounds++;
        }
    assert_int_equal(rounds, 4);
    song_free(&heard);
    midi_writer_free(writer);
    live_destroy(processor);
}

TEST(the_metronome_keeps_time_and_stays_out_of_recordings) {
    Processor *processor = live_create(piano_with(""));
    Remote *remote = &processor->remote;
    processor->recorder = must(recorder_start(
        "take.wav", (AudioFormat){.rate_hz = (int)TEST_RATE_HZ, .longest_s = 9}, NULL));
    MidiWriter *writer = remote->recording = must(midi_writer_create(TEST_RATE_HZ));
    size_t empty_size = writer->size;
    remote_set_metronome(remote, (MetronomeSettings){true, 233, 3, -10});
    Sound sound = live_perform(processor, NULL, (Score){0}, 1.2);
    for (int beat = 0; beat < 5; beat++) {
        double time_s = beat * 60.0 / 233;
        size_t frame = (size_t)lround(time_s * TEST_RATE_HZ);
        assert_true(fabsf(sound.left[frame]) > 0.01F && (beat == 0 || sound.left[frame - 1] == 0));
        assert_near(sound_peak_hz(&sound, (Stretch){time_s, time_s + 0.02}, 1750, 400),
                    beat % 3 ? 1500 : 2000, 30);
    }
    assert_near(gain_to_db(sound_peak(&sound)), -10, 0.5);
    assert_int_equal(remote->beat, 2);

    processor->panics_asked++;
    live_wait(processor, 0.01);
    assert_false(remote->metronome.on);
    assert_true(writer->size == empty_size && remote->takes.count == 0);
    assert_true(recorder_finish(processor->recorder, &(RecordedTime){0}, NULL));
    Sound recorded = sound_read("take.wav");
    assert_true(recorded.frames > sound.frames && sound_peak(&recorded) == 0);
    sound_free(&sound);
    sound_free(&recorded);
    recorder_free(processor->recorder);
    midi_writer_free(writer);
    live_destroy(processor);
}

RUN_TESTS(CASE(seeking_restores_pedals_and_controllers_and_leaves_no_note_sounding),
          CASE(a_loop_keeps_time_at_its_speed_and_spares_the_keyboard),
          SCRATCH_CASE(the_metronome_keeps_time_and_stays_out_of_recordings))

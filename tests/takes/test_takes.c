#include "midi/sysex.h"
#include "support/live.h"
#include "support/scratch.h"

static Takes *takes_of(Score score, double until_s) {
    Takes *takes = must(calloc(1, sizeof *takes));
    takes->rate_hz = TEST_RATE_HZ;
    for (const Cue *cue = score.cues; cue < score.cues + score.count; cue++) {
        MidiMessage message;
        assert_true(midi_decode(cue->bytes, sizeof cue->bytes, &message));
        takes_follow(takes, (uint64_t)(cue->time_s * TEST_RATE_HZ), message, message.value > 30);
    }
    takes_advance(takes, (uint64_t)(until_s * TEST_RATE_HZ));
    return takes;
}

static void discard(Takes *takes) {
    takes_free(takes);
    free(takes);
}

/* Each has about half a second before its first note and after its last release. */
static void check_lengths(Score score, double first_s, double second_s) {
    Takes *takes = takes_of(score, 1000);
    assert_false(takes->open);
    assert_int_equal(takes->count, second_s > 0 ? 2 : 1);
    assert_near((double)takes->at[0].frames / TEST_RATE_HZ, first_s + 1.025, 0.025);
    if (second_s > 0)
        assert_near((double)takes->at[1].frames / TEST_RATE_HZ, second_s + 1.025, 0.025);
    discard(takes);
}

TEST(takes_are_split_at_pauses_in_which_nothing_holds_a_sound) {
    check_lengths(SCORE(ON(1, 60, 80), OFF(2, 60), ON(5.9, 62, 80), OFF(7, 62)), 6, 0);
    check_lengths(SCORE(ON(1, 60, 80), OFF(2, 60), ON(6.1, 62, 80), OFF(8.1, 62)), 1, 2);
    check_lengths(SCORE(ON(1, 60, 80), OFF(40, 60), ON(41, 62, 80), OFF(42, 62)), 41, 0);
    for (int pedal = CC_SUSTAIN; pedal <= CC_SOSTENUTO; pedal += 2)
        check_lengths(SCORE(ON(1, 60, 80), CC(1.5, pedal, 127), OFF(2, 60), CC(10, pedal, 0),
                            CC(10.2, pedal, 127), ON(20, 62, 80), OFF(21, 62), CC(25, pedal, 0)),
                      24, 0);
    /* A pedal that is pressed in the silence, or has outlasted the sound, holds nothing. */
    check_lengths(
        SCORE(ON(1, 60, 80), OFF(2, 60), CC(4, CC_SUSTAIN, 127), ON(9, 62, 80), OFF(10, 62)), 1,
        1 + 30);
    check_lengths(SCORE(ON(1, 60, 80), ON(200, 62, 80), OFF(201, 62)), 120, 1); /* a stuck key */
}

static Song song_of_take(const Takes *takes, int index, bool voicing) {
    FileContent file;
    assert_true(takes_write(takes, &takes->at[index], voicing, &file, NULL));
    return song_of(file);
}

static void check_messages(const Song *song, const MidiMessage *expected, size_t count) {
    assert_int_equal(song->count, count);
    for (size_t i = 0; i < count; i++)
        assert_memory_equal(&song->events[i].message, &expected[i], sizeof *expected);
}

#define CHECK_MESSAGES(song, ...)                                                                  \
    check_messages(song, (const MidiMessage[]){__VA_ARGS__},                                       \
                   COUNT_OF(((const MidiMessage[]){__VA_ARGS__})))
// clang-format off
#define CONTROL(number, value) {MIDI_CONTROL, 0, number, value}
// clang-format on

TEST(a_take_starts_with_what_was_in_force_and_leaves_nothing_down) {
    Takes *takes = takes_of(
        SCORE(CC(0, CC_VOLUME, 50), CC(0, CC_RPN, 0), CC(0, CC_RPN_FINE, 0), CC(0, CC_DATA, 3),
              CC(0, CC_DATA, 12), CC(0, CC_SOSTENUTO, 127), CC(0, CC_RESET_CONTROLLERS, 0),
              CC(0, 20, 99), CC(1, CC_VOLUME, 90), CC(2, CC_SOFT, 127), CC(8, CC_SUSTAIN, 40),
              CC(9, CC_SUSTAIN, 50), CC(9, CC_SUSTAIN, 60), CC(10, CC_VELOCITY_PREFIX, 5),
              ON(10, 60, 80), CC(10.5, 21, 99), CC(11, CC_VELOCITY_PREFIX, 7), ON(11, 60, 90)),
        12);
    assert_true(takes->open && takes->at[0].notes == 2);
    Song song = song_of_take(takes, 0, false);
    CHECK_MESSAGES(&song, CONTROL(CC_RPN, 0), CONTROL(CC_RPN_FINE, 0), CONTROL(CC_DATA, 12),
                   CONTROL(CC_VOLUME, 90), CONTROL(CC_SOFT, 127), CONTROL(CC_SUSTAIN, 60),
                   CONTROL(CC_VELOCITY_PREFIX, 5), {MIDI_NOTE_ON, 0, 60, 80},
                   {MIDI_NOTE_OFF, 0, 60, 64}, CONTROL(CC_VELOCITY_PREFIX, 7),
                   {MIDI_NOTE_ON, 0, 60, 90}, {MIDI_NOTE_OFF, 0, 60, 64},
                   CONTROL(CC_RESET_CONTROLLERS, 0));
    assert_true(song.events[5].time_s == 0);
    Song voiced = song_of_take(takes, 0, true);
    assert_true(voiced.count == song.count + 1 && voiced.events[8].message.number == 21);
    song_free(&song);
    song_free(&voiced);
    discard(takes);
}

static Song finish(MidiWriter *writer, uint64_t frame) {
    FileContent file;
    assert_true(midi_writer_finish(writer, frame, &file, NULL));
    midi_writer_free(writer);
    return song_of(file);
}

TEST(a_file_keeps_each_frame_at_any_rate) {
    static const double rates_hz[] = {22050, 22051, 44100, 48000, 88200, 96000, 176400, 192000};
    Random random = test_random();
    for (int i = 0; i < COUNT_OF(rates_hz); i++) {
        MidiWriter *writer = must(midi_writer_create(rates_hz[i]));
        uint64_t frames[200] = {0};
        for (int n = 1; n < COUNT_OF(frames); n++) {
            frames[n] = frames[n - 1] + random_bits(&random) % (1 << (n % 24));
            midi_writer_add(writer, frames[n],
                            (MidiMessage){n % 2 ? MIDI_NOTE_ON : MIDI_NOTE_OFF, 0, 60, 9});
        }
        uint64_t after_a_night = frames[199] + (uint64_t)(10 * 3600 * rates_hz[i]);
        midi_writer_add(writer, after_a_night, (MidiMessage){MIDI_NOTE_ON, 0, 61, 9});
        Song song = finish(writer, after_a_night);
        for (int n = 1; n < COUNT_OF(frames); n++)
            assert_int_equal(llround(song.events[n - 1].time_s * rates_hz[i]), frames[n]);
        assert_near(song.duration_s - song.events[198].time_s, 600, 1e-3);
        song_free(&song);
    }
}

TEST(a_file_keeps_ports_and_system_messages) {
    static const MidiMessage messages[] = {
        {MIDI_NOTE_ON, 2, 60, 80},       {MIDI_NOTE_ON, 18, 60, 70},
        {MIDI_NOTE_OFF, 2, 60, 30},      {SYSEX_VOLUME, 16, 1, 99},
        {SYSEX_FINE_TUNING, 0, 2, 70},   {SYSEX_COARSE_TUNING, 0, 0, 66},
        {SYSEX_DRUM_PART, 9, 0, 0},      {SYSEX_DRUM_PART, 3, 0, 1},
        {SYSEX_TUNING_PROGRAM, 0, 5, 0}, {SYSEX_NOTE_SEMITONE, 0, 60, 61},
        {SYSEX_NOTE_FRACTION, 0, 3, 4},  {MIDI_PROGRAM, 1, 2, 0},
        {MIDI_PITCH_BEND, 1, 2, 3},      {MIDI_CONTROL, 1, CC_RESET_CONTROLLERS, 0},
        {SYSEX_RESET, 0, 0, 0},          {MIDI_NOTE_OFF, 18, 60, 64}};
    MidiWriter *writer = must(midi_writer_create(TEST_RATE_HZ));
    for (int i = 0; i < COUNT_OF(messages); i++)
        midi_writer_add(writer, i, messages[i]);
    for (int channel = 0; channel < MIDI_CHANNELS; channel++) /* these would change nothing */
        midi_writer_add(writer, 99, (MidiMessage){MIDI_CONTROL, channel, CC_ALL_NOTES_OFF, 0});
    midi_writer_add(writer, 99, (MidiMessage){.kind = SYSEX_RESET});
    Song song = finish(writer, 100);
    check_messages(&song, messages, COUNT_OF(messages));
    song_free(&song);

    writer = must(midi_writer_create(TEST_RATE_HZ));
    MidiMessage tuning = {SYSEX_CLASS_TUNING + 4, 15, 5, 50};
    midi_writer_add(writer, 0, tuning);
    song = finish(writer, 0);
    assert_int_equal(song.count, PITCH_CLASSES);
    assert_memory_equal(&song.events[4].message, &tuning, sizeof tuning);
    assert_int_equal(midi_wide_value(song.events[5].message), MIDI_WIDE_CENTRE);
    song_free(&song);
}

/* Frees the song. */
static double difference_db(const Sound *heard, Song song, const char *settings) {
    modalpiano *piano = piano_with(settings);
    piano->channels.skip_drums = true; /* as `render` does */
    Sound rendered = sound_make((double)heard->frames / TEST_RATE_HZ, TEST_RATE_HZ);
    Player player = player_make(&song, TEST_RATE_HZ, LONGEST_TAIL_S);
    player_render(&player, piano, rendered.left, rendered.right, rendered.frames);
    double db = sound_difference_db(heard, &rendered);
    print_message("the rendering differs from what was heard by %.1f dB\n", db);
    sound_free(&rendered);
    song_free(&song);
    modalpiano_destroy(piano);
    return db;
}

TEST(a_recorded_take_renders_as_it_was_heard) {
    Processor *processor = live_create(piano_with(""));
    MidiWriter *writer = processor->remote.recording = must(midi_writer_create(TEST_RATE_HZ));
    MidiQueue *keyboard = live_plug(processor, "Weak");
    KeyboardTouch touch = {
        .points = {{20, 24}, {100, 127}}, .point_count = 2, .pedals = {[PEDAL_SUSTAIN] = {90, 10}}};
    assert_true(remote_set_touch(&processor->remote, "Weak", &touch, NULL));
    MidiQueue *page = must(processor_claim(processor));
    Sound heard = sound_make(2.4, TEST_RATE_HZ);
    const struct {
        MidiQueue *queue;
        Score score;
    } parts[] = {
        {keyboard,
         SCORE(ON(0.102, 36, 90), CC(0.2, CC_SUSTAIN, 10), CC(0.25, CC_VELOCITY_PREFIX, 77),
               ON(0.25, 55, 41), ON(0.25, 64, 30), OFF(0.3, 36), ON(0.41, 55, 70))},
        {page, SCORE(ON(0, 55, 50), {0.05, {MIDI_NOTE_ON | MIDI_DRUM_CHANNEL, 72, 99}},
                     CC(0.2, CC_SOFT, 127), ON(0.21, 79, 80), OFF(0.5, 55))},
        {keyboard, SCORE(CC(0.01, CC_SUSTAIN, 55), {0.1, {MIDI_NOTE_OFF, 64, 110}},
                         {0.2, {MIDI_PITCH_BEND, 0, 70}}, CC(0.3, CC_VOLUME, 80), ON(0.4, 48, 60))},
        {keyboard, SCORE(ON(0.3, 67, 60), OFF(0.4, 67))},
    };
    for (int i = 0; i < COUNT_OF(parts); i++) {
        if (i == 3)
            processor_release(processor, page);
        Sound part = live_perform(processor, parts[i].queue, parts[i].score, 0.6);
        memcpy(heard.left + i * part.frames, part.left, sizeof(float) * part.frames);
        memcpy(heard.right + i * part.frames, part.right, sizeof(float) * part.frames);
        sound_free(&part);
    }
    assert_above(sound_level_db(&heard, (Stretch){0, 2.4}), -35);
    assert_below(difference_db(&heard, finish(writer, heard.frames), ""), -120);
    assert_below(difference_db(&heard, song_of_take(&processor->remote.takes, 0, true), ""), -120);
    sound_free(&heard);
    live_destroy(processor);
}

static double later_take_difference_db(const char *settings) {
    Processor *processor = live_create(piano_with(settings));
    MidiQueue *queue = must(processor_claim(processor));
    const Takes *takes = &processor->remote.takes;
    Sound earlier = live_perform(processor, queue,
                                 SCORE(CC(0, CC_SOFT, 127), ON(0, 60, 40), OFF(0.1, 60)), 4.3);
    Sound heard =
        live_perform(processor, queue,
                     SCORE(ON(0.6, 43, 90), CC(0.7, CC_SUSTAIN, 127), ON(0.8, 62, 70), OFF(0.9, 43),
                           ON(1, 71, 80), OFF(1.1, 62), OFF(1.2, 71), CC(1.6, CC_SUSTAIN, 0)),
                     2);
    assert_int_equal(takes->count, 2);
    size_t start = takes->at[1].start_frame - earlier.frames;
    Sound part = {heard.left + start, heard.right + start, heard.frames - start, TEST_RATE_HZ};
    double db = difference_db(&part, song_of_take(takes, 1, true), settings);
    sound_free(&earlier);
    sound_free(&heard);
    live_destroy(processor);
    return db;
}

/* Only the noises of keys and pedals differ, since they are random. */
TEST(a_later_take_renders_as_it_was_heard) {
    assert_below(later_take_difference_db(""), -35);
    assert_below(later_take_difference_db("noise.key=0 noise.damper=0 noise.pedal=0"), -75);
}

RUN_TESTS(CASE(takes_are_split_at_pauses_in_which_nothing_holds_a_sound),
          CASE(a_take_starts_with_what_was_in_force_and_leaves_nothing_down),
          CASE(a_file_keeps_each_frame_at_any_rate), CASE(a_file_keeps_ports_and_system_messages),
          SCRATCH_CASE(a_recorded_take_renders_as_it_was_heard),
          CASE(a_later_take_renders_as_it_was_heard))

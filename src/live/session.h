/* One run of live play: the output, the keyboards and the recording around a piano. For the main
 * thread, once the watchdog has started.
 *
 * Open it to learn the sample rate, start it with a piano, poll it, finish it, and close it. */
#pragma once

#include "live/audio_stream.h"
#include "live/midi_inputs.h"
#include "preset/library.h"

#define SESSION_POLL_S 0.025

/* An AudioChoice that owns its names. "" or 0 leaves a choice to the stream. */
typedef struct {
    char api[32];
    DeviceName device;
    int period_frames;
} OutputChoice;

/* The strings and the song must outlive the session. */
typedef struct {
    AudioChoice audio;
    MidiChoice midi;
    const Song *song;        /* or NULL */
    const char *record;      /* a sound file or a MIDI file, or NULL */
    const char *save_preset; /* a preset file, or NULL */
    bool persevere;          /* goes on in silence without an output, until another is chosen */
    Logger *inform;          /* of what goes as it should */
    Logger *complain;        /* of a failure that play goes on after */
} SessionOptions;

/* Starts as zeros. */
typedef struct {
    SessionOptions options;
    OutputChoice chosen;  /* what the user wants, which the stream may lack */
    Error trouble;        /* why it lacks that, in a session that perseveres; or no cause */
    OutputChoice playing; /* holds the names of the stream's choice, once that has changed */
    AudioStream stream;
    Processor processor;
    MidiInputs inputs;
    Recorder *recorder;
    MidiWriter *midi_recording;
    bool started, finished;
    bool memory_locked;
    bool recorder_failed;
    unsigned saves;  /* requests from the keyboard that have been dealt with */
    Path saved_as;   /* the file that the last save wrote, until its reader clears it */
    double restarts; /* of the stream, slowly forgotten */
} Session;

bool session_open(Session *session, SessionOptions options, Error *error);

/* `piano` is live, at the stream's rate, and must outlive the session. */
bool session_start(Session *session, modalpiano *piano, Error *error);

/* Call it every SESSION_POLL_S until the processor has ended. False if the output is lost. */
bool session_poll(Session *session, Error *error);

/* The output that plays now, with the period that was asked of it. */
OutputChoice session_output(const Session *session);

/* Moves to another output or period, with the notes and voicing kept. If that fails, it returns to
 * the former one. */
bool session_choose_output(Session *session, const OutputChoice *output, Error *error);

/* The same for the period alone. An output that stands in for the chosen one stays a stand-in. */
bool session_choose_period(Session *session, int period_frames, Error *error);

/* Lists a sound system's outputs. */
void session_find_outputs(Session *session, const char *api, AudioDevices *devices);

/* Fades out, and writes the recording and the preset; false, after complaining, if it cannot. It
 * makes no call into the sound system, so the watchdog's rescue may use it. */
bool session_finish(Session *session);

/* Safe at any point. */
void session_close(Session *session);

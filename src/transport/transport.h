/* Plays a song beside the keyboards: from any place, at any speed, and round a loop. The song
 * changes no voicing. */
#pragma once

#include "midi/chase.h"
#include "midi/song.h"

#define SHORTEST_LOOP_S 0.1

/* A place in a song, with the pedals and controllers that are in force there. */
typedef struct {
    double time_s;
    size_t next_event;
    Chase chase;
} SongPlace;

/* Reads the song up to there, so it is not for the audio thread. */
void song_place_find(const Song *song, double time_s, SongPlace *place);

/* Gets each message with its frame in the next block, and its channel as the piano numbers it. */
typedef struct {
    void (*send)(void *context, size_t frame, MidiMessage message);
    void *context;
} TransportOutput;

/* The audio thread's. Set the first three fields, and zero the rest. */
typedef struct {
    TransportOutput output;
    double rate_hz;
    double speed;
    const Song *song; /* not owned; may be NULL */
    bool playing;
    double position_s;
    size_t next_event;
    SongPlace loop_start;
    double loop_end_s;         /* 0 without a loop */
    uint16_t used[MIDI_PORTS]; /* a bit for each channel that it has sent to */
} Transport;

/* Each of these two first releases the song's keys and pedals. */
void transport_cue(Transport *transport, const Song *song, const SongPlace *place, bool play);
void transport_pause(Transport *transport);

/* Sends the messages of the next block. At the song's end it stops, and goes back to the start. */
void transport_run(Transport *transport, size_t frames);

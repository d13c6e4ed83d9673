/* The other end of a deck's rings. It gives the orders, owns the song, and keeps what is played.
 * Any thread but the audio thread may use it, and holds its mutex while it does. */
#pragma once

#include "deck/deck.h"
#include "takes/midi_writer.h"
#include "takes/takes.h"

enum { KEYBOARD_NAME_BYTES = 512, RECENT_MESSAGES = 128, TITLE_BYTES = 256 };

typedef struct {
    char name[KEYBOARD_NAME_BYTES]; /* "" if no keyboard has the port */
    KeyboardTouch touch;
    bool stale;                          /* the deck has yet to be given the touch */
    MidiMessage recent[RECENT_MESSAGES]; /* its notes and pedals as it sent them, in a circle */
    unsigned sent_count;
} RemoteKeyboard;

typedef struct {
    bool playing;
    double position_s, speed;
    double loop_start_s, loop_end_s; /* the end is 0 without a loop */
} Playback;

/* Starts as zeros. */
typedef struct {
    Mutex mutex;
    Deck *deck; /* not owned */
    unsigned orders_given;
    uint64_t frame;
    RemoteKeyboard keyboards[MIDI_PORTS];
    Takes takes;
    MidiWriter *recording; /* gets all that is played, or NULL; not owned */
    Song *song;            /* or NULL */
    Song *former_songs;    /* linked by `next`, until the deck has let go of them */
    char title[TITLE_BYTES];
    unsigned take; /* that the song is, or 0 */
    Playback playback;
    MetronomeSettings metronome;
    int beat;
} Remote;

void remote_init(Remote *remote, Deck *deck, double rate_hz);

/* The audio thread must have stopped. Safe on zeros. */
void remote_free(Remote *remote);

/* Catches up with the deck. Call it many times a second, and before reading any of the above. */
void remote_poll(Remote *remote);

/* Says which keyboard has a port from now on, or with "" that none has. False if the touch that was
 * kept for it cannot be read; it then plays as it sends. */
bool remote_name_port(Remote *remote, int port, const char *keyboard, Error *error);

/* Applies the touch, and keeps it for the keyboard of that name. False if it could not be kept. */
bool remote_set_touch(Remote *remote, const char *keyboard, const KeyboardTouch *touch,
                      Error *error);

/* False while the deck takes no orders, because the sound has stopped. Ask before the rest. */
bool remote_is_obeyed(const Remote *remote);

/* Takes over `song`, which is from malloc(), and plays it from its start. */
void remote_play_song(Remote *remote, Song *song, const char *title, unsigned take);

/* There must be a song, and the times must lie within it. */
void remote_set_playback(Remote *remote, Playback playback);

void remote_set_metronome(Remote *remote, MetronomeSettings settings);

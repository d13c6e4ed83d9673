/* What stands round a live piano on the audio thread, as a tape deck would: it passes each keyboard
 * through its touch, reports all that is played, plays a song, and clicks. remote.h controls it.
 *
 * Orders come in through one ring, and events go out through another. Both hold plain values, so in
 * a browser they can be carried between two memories. A deck never allocates. */
#pragma once

#include "engine/engine.h"
#include "touch/keyboard_touch.h"
#include "transport/metronome.h"
#include "transport/transport.h"

typedef enum { ORDER_TOUCH, ORDER_CUE, ORDER_PAUSE, ORDER_PACE, ORDER_METRONOME } OrderKind;

typedef struct {
    OrderKind kind;
    union {
        struct {
            int port;
            KeyboardTouch touch;
        } touch;
        struct {
            const Song *song;
            SongPlace place;
            bool play;
        } cue;
        struct {
            double speed, loop_end_s;
            SongPlace loop_start;
        } pace;
        MetronomeSettings metronome;
    };
} Order;

typedef enum {
    EVENT_SENT,      /* a note or pedal as its keyboard sent it */
    EVENT_PLAYED,    /* what the piano got from a keyboard or a page */
    EVENT_FROM_SONG, /* what it got from a song */
} EventOrigin;

typedef struct {
    uint64_t frame;
    MidiMessage message; /* its channel is numbered through all ports */
    uint8_t origin;
    bool lifts; /* see takes_follow() */
} DeckEvent;

/* The audio thread writes these after each block, `orders_done` last. */
typedef struct {
    _Atomic uint64_t frame;
    _Atomic double position_s;
    atomic_bool playing, clicking;
    atomic_int beat;
    atomic_uint lost_events;
    atomic_uint orders_done;
} DeckStatus;

/* The events last through a minute of the densest playing, should their reader be held up. */
enum { DECK_ORDERS = 32, DECK_EVENTS = 32768 };

/* Starts as zeros, and must not move. */
typedef struct {
    Ring orders, events;
    DeckStatus status;

    /* The audio thread's. */
    modalpiano *piano; /* not owned */
    TouchFilter filters[MIDI_PORTS];
    uint16_t used[MIDI_PORTS]; /* a bit for each channel that has been played since a panic */
    Transport transport;
    Metronome metronome;
    unsigned orders_done;

    Order order_room[DECK_ORDERS];
    DeckEvent event_room[DECK_EVENTS];
} Deck;

void deck_init(Deck *deck, modalpiano *piano);

/* The rest is for the audio thread. For each block: take the orders, play what has come, start the
 * block, render the piano, and end the block. */

void deck_take_orders(Deck *deck);

/* As engine_play(). */
void deck_play(Deck *deck, int port, MidiMessage message);

/* As engine_panic(). It also stops the song and the metronome. */
void deck_panic(Deck *deck);

/* Reports a message that some other player of songs has sent to the piano. */
void deck_overhear(void *deck, uint64_t frame, MidiMessage message);

void deck_start_block(Deck *deck, size_t frames);

/* Adds the metronome, so record the sound before this. */
void deck_end_block(Deck *deck, float *left, float *right, size_t frames);

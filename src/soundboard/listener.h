/* What lies between the piano and the listener, apart from the room's reverberation.
 *
 *   piano -+-> direct sound, with the lid's and the floor's echoes -+
 *          +-> the walls' first reflections ------------------------+-> tone -> image
 *          +-> delay -> reverberation (room.h or network.h) --------+
 *
 * The board's own side signal makes each partial louder on one side, by chance. Away from the
 * recordings' place it gives way to one that is made from the finished mid signal. The part in
 * phase with the mid puts low pitches on one side and high ones on the other. The part in
 * quadrature gives width, and no difference in level at any frequency.
 *
 * A new tuning runs beside the old one and fades in. A plain one leaves every bit as it is. */
#pragma once

#include "dsp/kernels.h"
#include "dsp/mailbox.h"
#include "soundboard/shelf.h"
#include "soundboard/space.h"

#define LONGEST_PATH_S 0.9 /* twice across the largest room and back, after the longest delay */
#define LONGEST_WIDENING_S 0.003
#define LONGEST_FORESIGHT_S 0.19 /* a convolver's tail block, at the lowest rate */

enum { DIRECT_LANES = 0, WALLS_LANE = 2, MID_LANES = 0, SIDE_LANES = 2 };
enum { FLOOR_ECHO, LID_ECHO, NEAR_ECHOES };

typedef struct {
    int frames;
    float gain;
} Tap;

typedef struct {
    bool plain;     /* the listener is where the recordings were made, and the rest is unused */
    float own_side; /* the gain on the soundboard's side signal */
    int room_delay_frames;

    float direct_gain;
    Tap echoes[NEAR_ECHOES];
    int reflection_count;
    Tap reflections[MOST_WALL_REFLECTIONS];
    Shelves paths; /* two lanes for the direct sound's treble and the air, and one for the walls */
    Shelves
        tone; /* of the whole sound: two lanes for the mid's bass and treble, two for the side's */

    /* The mid signal is delayed by these frames. The difference of its copies that much earlier
     * and later is in quadrature with it (Zotter and Frank, Archives of Acoustics 38, 2013). */
    Tap widening;

    /* The same with allpass sections for delays, which put their centre between bass and treble. */
    bool panned;
    float allpass;   /* their coefficient */
    float pan, lead; /* of the bass to the left, in level and in phase */
} ListenerTuning;

/* For memory_free(); NULL without memory. */
ListenerTuning *listener_tuning_create(const Preset *preset, const Space *space, double rate_hz);

typedef struct Listener Listener;

/* Takes its first and every later ListenerTuning from `tunings`, which must hold one. The result is
 * one block, for memory_free(); NULL without memory. */
Listener *listener_create(double rate_hz, Mailbox *tunings);

/* [audio] Each block takes these three calls, in this order. The frames must not cross a multiple
 * of BLOCK_FRAMES, counted from the first call. */

/* Leaves as much of the soundboard's side signal as the listener hears. */
void listener_begin(Listener *listener, Block *side, int frames);

/* Writes the room's input. */
void listener_feed_room(Listener *listener, const Block *mid, Block *feed, int frames);

/* Turns the piano's sound and the room's answer into what is heard. */
void listener_hear(Listener *listener, Block sound[CHANNELS], const Block room[CHANNELS],
                   int frames);

/* [audio] Whether it has one tuning, the last. listener_begin() may then run ahead of the rest. */
bool listener_is_settled(const Listener *listener);

/* [audio] While it is settled, writes the room's input for the tick that is `ahead` frames after
 * the next listener_feed_room(). Give it the ticks in order, for LONGEST_FORESIGHT_S at most. */
void listener_foresee(Listener *listener, const Block *mid, Block *feed, int ahead);

/* [audio] Forgets all past input. */
void listener_clear(Listener *listener);

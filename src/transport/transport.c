#include "transport/transport.h"

#include "base/maths.h"
#include "preset/controller_map.h"

enum { EVENTS_AT_ONCE = 1024 }; /* more than these at one moment hold the song up */

static bool is_played(MidiMessage message) {
    return message.kind != MIDI_CONTROL || controller_is_reserved(message.number);
}

void song_place_find(const Song *song, double time_s, SongPlace *place) {
    place->time_s = time_s;
    place->chase.count = 0;
    size_t i = 0;
    for (; i < song->count && song->events[i].time_s < time_s; i++)
        if (is_played(song->events[i].message))
            chase_follow(&place->chase, song->events[i].message);
    place->next_event = i;
}

/* Keyboards take the piano's ports from 1 up, so a song's further ports go from the top down. */
static void send_own(Transport *self, size_t frame, MidiMessage message) {
    int port = (MIDI_PORTS - message.channel / MIDI_CHANNELS) % MIDI_PORTS;
    int channel = message.channel % MIDI_CHANNELS;
    self->used[port] |= 1U << channel;
    message.channel = port * MIDI_CHANNELS + channel;
    self->output.send(self->output.context, frame, message);
}

/* The pedal is lifted before the reset. If the next place has it down, the piano takes the two for
 * a pedal change, and damps the old chord. */
static void release(Transport *self, size_t frame) {
    for (int port = 0; port < MIDI_PORTS; port++) {
        int first = port * MIDI_CHANNELS;
        for (int channel = 0; channel < MIDI_CHANNELS; channel++)
            if (self->used[port] >> channel & 1)
                self->output.send(self->output.context, frame,
                                  (MidiMessage){MIDI_CONTROL, first + channel, CC_SUSTAIN, 0});
        if (self->used[port])
            self->output.send(self->output.context, frame,
                              (MidiMessage){MIDI_SYSTEM_RESET, first, 0, 0});
        self->used[port] = 0;
    }
}

static void go_to(Transport *self, size_t frame, const SongPlace *place) {
    release(self, frame);
    self->position_s = place->time_s;
    self->next_event = place->next_event;
    for (int i = 0; self->playing && i < place->chase.count; i++)
        send_own(self, frame, place->chase.messages[i]);
}

void transport_cue(Transport *self, const Song *song, const SongPlace *place, bool play) {
    self->song = song;
    self->playing = play;
    go_to(self, 0, place);
}

void transport_pause(Transport *self) {
    release(self, 0);
    self->playing = false;
}

/* Sends the events before frame `to`, and returns the frame that it got to. */
static size_t send_events(Transport *self, size_t from, size_t to) {
    double step_s = self->speed / self->rate_hz;
    for (int sent = 0; self->next_event < self->song->count; sent++, self->next_event++) {
        const SongEvent *event = &self->song->events[self->next_event];
        double offset = fmax(round((event->time_s - self->position_s) / step_s), 0);
        if (offset >= (double)(to - from))
            break;
        if (sent == EVENTS_AT_ONCE) {
            to = from + (size_t)offset;
            break;
        }
        if (is_played(event->message))
            send_own(self, from + (size_t)offset, event->message);
    }
    self->position_s += (double)(to - from) * step_s;
    return to;
}

void transport_run(Transport *self, size_t frames) {
    for (size_t done = 0; self->playing && done < frames;) {
        bool loops = self->loop_end_s > 0;
        double left_s = (loops ? self->loop_end_s : self->song->duration_s) - self->position_s;
        /* The song's last frame is played, and the loop's is its first again. */
        double left = fmax(round(left_s * self->rate_hz / self->speed) + !loops, 0);
        size_t end = left < (double)(frames - done) ? done + (size_t)left : frames;
        done = send_events(self, done, end);
        if (done < end || done == frames)
            return;
        if (loops) {
            go_to(self, done, &self->loop_start);
        } else {
            release(self, done);
            self->playing = false;
            self->position_s = 0;
        }
    }
}

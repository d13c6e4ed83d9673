#include "deck/remote.h"

#include "touch/touch_file.h"

enum { ORDERS_AT_ONCE = 4 }; /* that one request may lead to */

void remote_init(Remote *self, Deck *deck, double rate_hz) {
    mutex_init(&self->mutex);
    self->deck = deck;
    self->takes.rate_hz = rate_hz;
    self->playback.speed = 1;
    self->metronome =
        (MetronomeSettings){.beats_per_minute = 80, .beats_per_bar = 4, .level_db = -15};
}

static void free_songs(Song *song) {
    while (song) {
        Song *next = (Song *)song->next;
        song_free(song);
        free(song);
        song = next;
    }
}

void remote_free(Remote *self) {
    if (!self->deck)
        return;
    free_songs(self->song);
    free_songs(self->former_songs);
    takes_free(&self->takes);
    mutex_free(&self->mutex);
}

bool remote_is_obeyed(const Remote *self) {
    unsigned waiting = self->orders_given - atomic_load(&self->deck->status.orders_done);
    return waiting + ORDERS_AT_ONCE <= DECK_ORDERS;
}

static void give(Remote *self, const Order *order) {
    self->orders_given += ring_write(&self->deck->orders, order, 1);
}

static void give_touches(Remote *self) {
    for (int port = 0; port < MIDI_PORTS && remote_is_obeyed(self); port++) {
        RemoteKeyboard *keyboard = &self->keyboards[port];
        if (keyboard->stale)
            give(self, &(Order){ORDER_TOUCH, .touch = {port, keyboard->touch}});
        keyboard->stale = false;
    }
}

static void follow(Remote *self, DeckEvent event) {
    if (event.origin == EVENT_SENT) {
        RemoteKeyboard *keyboard = &self->keyboards[event.message.channel / MIDI_CHANNELS];
        keyboard->recent[keyboard->sent_count++ % RECENT_MESSAGES] = event.message;
        return;
    }
    if (self->recording)
        midi_writer_add(self->recording, event.frame, event.message);
    if (event.origin == EVENT_PLAYED) {
        takes_follow(&self->takes, event.frame, event.message, event.lifts);
        self->frame = event.frame > self->frame ? event.frame : self->frame;
    }
}

void remote_poll(Remote *self) {
    const DeckStatus *status = &self->deck->status;
    uint64_t frame = atomic_load(&status->frame); /* all events before it are in the ring */
    DeckEvent event;
    for (int i = 0; i < DECK_EVENTS && ring_read(&self->deck->events, &event, 1); i++)
        follow(self, event);
    self->frame = frame > self->frame ? frame : self->frame;
    takes_advance(&self->takes, self->frame);
    if (atomic_load(&status->orders_done) == self->orders_given) {
        self->playback.playing = atomic_load(&status->playing);
        self->playback.position_s = atomic_load(&status->position_s);
        self->metronome.on = atomic_load(&status->clicking);
        self->beat = atomic_load(&status->beat);
        free_songs(self->former_songs);
        self->former_songs = NULL;
    }
    give_touches(self);
}

bool remote_name_port(Remote *self, int port, const char *name, Error *error) {
    RemoteKeyboard *keyboard = &self->keyboards[port];
    if (!keyboard->name[0] && !name[0])
        return true;
    *keyboard = (RemoteKeyboard){.stale = true};
    snprintf(keyboard->name, sizeof keyboard->name, "%s", name);
    bool ok = !name[0] || touch_file_read(keyboard->name, &keyboard->touch, error);
    give_touches(self);
    return ok;
}

bool remote_set_touch(Remote *self, const char *name, const KeyboardTouch *touch, Error *error) {
    for (RemoteKeyboard *each = self->keyboards; each < self->keyboards + MIDI_PORTS; each++) {
        if (strcmp(each->name, name) == 0) {
            each->touch = *touch;
            each->stale = true;
        }
    }
    give_touches(self);
    return touch_file_write(name, touch, error);
}

static void give_pace(Remote *self) {
    const Playback *playback = &self->playback;
    Order order = {ORDER_PACE,
                   .pace = {.speed = playback->speed, .loop_end_s = playback->loop_end_s}};
    song_place_find(self->song, playback->loop_start_s, &order.pace.loop_start);
    give(self, &order);
}

static void give_cue(Remote *self) {
    Order order = {ORDER_CUE, .cue = {self->song, .play = self->playback.playing}};
    song_place_find(self->song, self->playback.position_s, &order.cue.place);
    give(self, &order);
}

/* The old loop goes first, since it has no meaning in the new song. */
void remote_play_song(Remote *self, Song *song, const char *title, unsigned take) {
    if (self->song) {
        self->song->next = self->former_songs;
        self->former_songs = self->song;
    }
    self->song = song;
    self->take = take;
    snprintf(self->title, sizeof self->title, "%s", title);
    self->playback = (Playback){.playing = true, .speed = 1};
    give_pace(self);
    give_cue(self);
}

void remote_set_playback(Remote *self, Playback playback) {
    Playback before = self->playback;
    self->playback = playback;
    if (playback.speed != before.speed || playback.loop_start_s != before.loop_start_s ||
        playback.loop_end_s != before.loop_end_s)
        give_pace(self);
    if (playback.position_s != before.position_s || (playback.playing && !before.playing))
        give_cue(self);
    else if (before.playing && !playback.playing)
        give(self, &(Order){.kind = ORDER_PAUSE});
}

void remote_set_metronome(Remote *self, MetronomeSettings settings) {
    self->metronome = settings;
    give(self, &(Order){ORDER_METRONOME, .metronome = settings});
}

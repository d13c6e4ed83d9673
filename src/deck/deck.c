#include "deck/deck.h"

#include "midi/sysex.h"

static void report(Deck *self, DeckEvent event) {
    if (!ring_write(&self->events, &event, 1))
        atomic_fetch_add(&self->status.lost_events, 1);
}

void deck_overhear(void *deck, uint64_t frame, MidiMessage message) {
    report(deck, (DeckEvent){frame, message, EVENT_FROM_SONG, false});
}

static void send_from_song(void *deck, size_t frame, MidiMessage message) {
    Deck *self = deck;
    engine_send(self->piano, (uint32_t)frame, message);
    deck_overhear(self, self->piano->frame + frame, message);
}

void deck_init(Deck *self, modalpiano *piano) {
    self->piano = piano;
    self->orders = (Ring){
        .items = (void *)self->order_room, .item_bytes = sizeof(Order), .capacity = DECK_ORDERS};
    self->events = (Ring){.items = (void *)self->event_room,
                          .item_bytes = sizeof(DeckEvent),
                          .capacity = DECK_EVENTS};
    self->transport.output = (TransportOutput){send_from_song, self};
    self->transport.rate_hz = self->metronome.rate_hz = piano->rate_hz;
    self->transport.speed = 1;
}

/* What the piano ignores stays out of recordings, so that they sound the same on any other. */
static bool is_ignored(const Channels *channels, MidiMessage message) {
    if (message.kind == MIDI_CONTROL && !controller_is_reserved(message.number))
        return !channels_voices(channels, message.channel);
    return (message.kind == MIDI_NOTE_ON || pedal_moved_by(message) != PEDALS) &&
           !channels_plays(channels, message.channel);
}

typedef struct {
    Deck *deck;
    int port;
} Sender;

static void play_touched(void *context, MidiMessage message) {
    const Sender *sender = context;
    Deck *self = sender->deck;
    modalpiano *piano = self->piano;
    MidiMessage numbered = message;
    numbered.channel += sender->port * MIDI_CHANNELS;
    bool ignored = is_ignored(&piano->channels, numbered);
    /* A recording must say so if the drum channel is played as a piano. */
    if (!ignored && message.kind == MIDI_NOTE_ON && piano->channels.of[numbered.channel].drums)
        play_touched(context, (MidiMessage){SYSEX_DRUM_PART, message.channel, 0, false});
    engine_play(piano, sender->port, message);
    Pedal pedal = pedal_moved_by(message);
    if (message.kind == MIDI_NOTE_ON || pedal != PEDALS)
        self->used[sender->port] |= 1U << message.channel;
    bool lifts = pedal != PEDALS && pedals_own_depth(&piano->keyboard.pedals, pedal,
                                                     numbered.channel, piano->settings) > 0;
    if (!ignored)
        report(self, (DeckEvent){piano->frame, numbered, EVENT_PLAYED, lifts});
}

static void set_touch(Deck *self, int port, KeyboardTouch touch) {
    touch_filter_set(&self->filters[port], touch, self->piano->settings->pedal_inverted,
                     play_touched, &(Sender){self, port});
}

void deck_play(Deck *self, int port, MidiMessage message) {
    MidiMessage numbered = message;
    numbered.channel += port * MIDI_CHANNELS;
    if (message.kind == MIDI_NOTE_ON || pedal_moved_by(message) != PEDALS)
        report(self, (DeckEvent){self->piano->frame, numbered, EVENT_SENT, false});
    touch_filter_pass(&self->filters[port], message, play_touched, &(Sender){self, port});
}

static void obey(Deck *self, const Order *order) {
    Transport *transport = &self->transport;
    switch (order->kind) {
    case ORDER_TOUCH:
        set_touch(self, order->touch.port, order->touch.touch);
        break;
    case ORDER_CUE:
        transport_cue(transport, order->cue.song, &order->cue.place, order->cue.play);
        break;
    case ORDER_PAUSE:
        transport_pause(transport);
        break;
    case ORDER_PACE:
        transport->speed = order->pace.speed;
        transport->loop_end_s = order->pace.loop_end_s;
        transport->loop_start = order->pace.loop_start;
        break;
    case ORDER_METRONOME:
        metronome_set(&self->metronome, order->metronome);
        break;
    }
}

void deck_take_orders(Deck *self) {
    Order order;
    for (int i = 0; i < DECK_ORDERS && ring_read(&self->orders, &order, 1); i++) {
        obey(self, &order);
        self->orders_done++;
    }
    for (int port = 0; port < MIDI_PORTS; port++)
        if (self->filters[port].inverts != self->piano->settings->pedal_inverted)
            set_touch(self, port, self->filters[port].touch);
}

void deck_panic(Deck *self) {
    static const uint8_t controllers[] = {CC_RESET_CONTROLLERS, CC_ALL_SOUND_OFF};
    for (size_t i = 0; i < sizeof controllers; i++)
        for (int channel = 0; channel < ALL_PORTS_CHANNELS; channel++)
            if (self->used[channel / MIDI_CHANNELS] >> channel % MIDI_CHANNELS & 1)
                report(self, (DeckEvent){self->piano->frame,
                                         {MIDI_CONTROL, channel, controllers[i], 0},
                                         EVENT_PLAYED,
                                         false});
    memset(self->used, 0, sizeof self->used);
    engine_panic(self->piano);
    transport_pause(&self->transport);
    metronome_set(&self->metronome, (MetronomeSettings){.on = false});
}

void deck_start_block(Deck *self, size_t frames) {
    transport_run(&self->transport, frames);
}

void deck_end_block(Deck *self, float *left, float *right, size_t frames) {
    metronome_add(&self->metronome, left, right, frames);
    DeckStatus *status = &self->status;
    atomic_store(&status->frame, self->piano->frame);
    atomic_store(&status->position_s, self->transport.position_s);
    atomic_store(&status->playing, self->transport.playing);
    atomic_store(&status->clicking, self->metronome.settings.on);
    atomic_store(&status->beat, self->metronome.beat);
    atomic_store(&status->orders_done, self->orders_done);
}

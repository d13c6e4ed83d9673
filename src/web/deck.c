#include "web/deck.h"

enum { REPORTED_EVENTS = 2048 }; /* any more wait for the next report */

typedef struct {
    DeckStatus status;
    size_t event_count;
    DeckEvent events[REPORTED_EVENTS];
} DeckReport;

Deck *web_deck;

static Deck only;
static union {
    Order order;
    DeckReport report;
} room;

void web_deck_open(modalpiano *piano) {
    web_deck = &only;
    deck_init(web_deck, piano);
}

void *web_deck_room(void) {
    return &room;
}

size_t web_deck_write_order(void) {
    return ring_read(&only.orders, &room.order, 1) * sizeof room.order;
}

/* A song is freed only after another has been cued, so a new one has another address. */
const Song *web_deck_new_song(void) {
    static const Song *carried;
    if (room.order.kind != ORDER_CUE || room.order.cue.song == carried)
        return NULL;
    return carried = room.order.cue.song;
}

void web_deck_read_order(void) {
    ring_write(&only.orders, &room.order, 1);
}

size_t web_deck_write_report(void) {
    if (!web_deck)
        return 0;
    DeckReport *report = &room.report;
    memcpy(&report->status, &only.status, sizeof only.status);
    report->event_count = ring_read(&only.events, report->events, REPORTED_EVENTS);
    return offsetof(DeckReport, events) + sizeof *report->events * report->event_count;
}

void web_deck_read_report(void) {
    ring_write(&only.events, room.report.events, room.report.event_count);
    memcpy(&only.status, &room.report.status, sizeof only.status);
}

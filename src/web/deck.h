/* The site's deck. The worklet's instance plays it, and the worker's has its remote control. Each
 * has a Deck at the same address, and JavaScript carries what is in the rings from one to the other
 * as bytes, through web_deck_room(). */
#pragma once

#include "deck/deck.h"
#include "web/piano.h"

/* NULL until it is opened, as it never is in the npm package. */
extern Deck *web_deck;

/* [both] */
EXPORTED void web_deck_open(modalpiano *piano);
EXPORTED void *web_deck_room(void);

/* [worker] Takes the next order into the room, and returns its size, or 0 if there is none. */
EXPORTED size_t web_deck_write_order(void);

/* [worker] The song that the worklet must have before it gets that order, or NULL. */
EXPORTED const Song *web_deck_new_song(void);

/* [worklet] */
EXPORTED void web_deck_read_order(void);
EXPORTED size_t web_deck_write_report(void); /* returns its size, or 0 if there is no deck */

/* [worker] */
EXPORTED void web_deck_read_report(void);

/* The events of one MTrk chunk, in ticks. */
#pragma once

#include "base/error.h"

/* The bytes that are left to read. */
typedef struct {
    const uint8_t *at, *end;
} Bytes;

typedef enum { TRACK_MESSAGE, TRACK_SYSEX, TRACK_TEMPO, TRACK_END } TrackEventKind;

typedef struct {
    TrackEventKind kind;
    uint32_t tempo_us; /* for a quarter note */
    uint8_t bytes[3];
    uint8_t size;
    Bytes packet; /* of a SysEx, whose first byte, 0xF0 or 0xF7, is in `bytes` */
} TrackEvent;

typedef struct {
    Bytes bytes;
    uint64_t tick;      /* of `event` */
    TrackEvent event;   /* the latest one read */
    uint8_t status;     /* the running status, or 0 */
    const char *damage; /* what ended the track early, or NULL */
    const char *flaw;   /* what was wrong with an event that was passed over or mended, or NULL */
} Track;

/* Reads the next event that matters to us. A damaged track ends where the damage is. */
void track_advance(Track *track);

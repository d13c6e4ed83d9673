#include "midi/track.h"

#include "base/text.h"
#include "midi/message.h"

#include <stdlib.h>
#include <string.h>

enum { META = 0xFF, LONGEST_QUANTITY_BYTES = 4 };
enum { META_DEVICE_NAME = 9, META_PORT = 0x21, META_END_OF_TRACK = 0x2F, META_TEMPO = 0x51 };

typedef enum { SKIPPED, FOUND } Outcome;

static Outcome end_track(Track *track, const char *damage) {
    track->event.kind = TRACK_END;
    track->damage = damage;
    return FOUND;
}

static Outcome cut_short(Track *track) {
    return end_track(track, "is cut short");
}

/* A variable-length quantity. */
static bool read_quantity(Bytes *bytes, uint32_t *value) {
    *value = 0;
    for (int i = 0; i < LONGEST_QUANTITY_BYTES && bytes->at < bytes->end; i++) {
        uint8_t byte = *bytes->at++;
        *value = *value << 7 | (byte & MIDI_MAX_VALUE);
        if (byte <= MIDI_MAX_VALUE)
            return true;
    }
    return false;
}

static bool read_payload(Bytes *bytes, Bytes *payload) {
    uint32_t size;
    if (!read_quantity(bytes, &size) || size > (size_t)(bytes->end - bytes->at))
        return false;
    *payload = (Bytes){bytes->at, bytes->at + size};
    bytes->at += size;
    return true;
}

/* A port's number overrules a device's name. */
static void choose_port(Track *track, uint8_t type, Bytes payload) {
    uint32_t before = track->port;
    if (type == META_PORT) {
        track->port = *payload.at;
    } else if (!track->has_port || track->port & NAMED_PORT) {
        track->port = text_hash((const char *)payload.at, payload.end - payload.at) | NAMED_PORT;
    }
    track->port_changed |= track->status && track->port != before;
    track->has_port = true;
}

static Outcome read_meta(Track *track) {
    if (track->bytes.at == track->bytes.end)
        return cut_short(track);
    uint8_t type = *track->bytes.at++;
    if (type == META_END_OF_TRACK)
        return end_track(track, NULL);
    Bytes payload;
    if (!read_payload(&track->bytes, &payload))
        return cut_short(track);
    if ((type == META_PORT || type == META_DEVICE_NAME) && payload.at < payload.end)
        choose_port(track, type, payload);
    if (type != META_TEMPO)
        return SKIPPED;
    uint32_t tempo_us =
        payload.end - payload.at < 3 ? 0 : payload.at[0] << 16 | payload.at[1] << 8 | payload.at[2];
    if (tempo_us == 0)
        track->flaw = "an invalid tempo is ignored";
    track->event = (TrackEvent){.kind = TRACK_TEMPO, .tempo_us = tempo_us};
    return tempo_us > 0 ? FOUND : SKIPPED;
}

static Outcome read_message(Track *track, uint8_t status) {
    int data_bytes = midi_data_bytes(status);
    if (track->bytes.end - track->bytes.at < data_bytes)
        return cut_short(track);
    track->event = (TrackEvent){TRACK_MESSAGE, .bytes = {status}, .size = 1 + data_bytes};
    for (int i = 1; i <= data_bytes; i++) {
        /* Some editors write a velocity or a value past its range. */
        uint8_t byte = *track->bytes.at++;
        track->event.bytes[i] = byte > MIDI_MAX_VALUE ? MIDI_MAX_VALUE : byte;
        if (byte > MIDI_MAX_VALUE)
            track->flaw = "a value above 127 is taken as 127";
    }
    if (status >= MIDI_SYSEX) {
        track->flaw = "a system message that has no place in a file is ignored";
        return SKIPPED;
    }
    track->status = status;
    return FOUND;
}

/* The standard has meta and SysEx events cancel the running status, but files rely on it. */
static Outcome read_event(Track *track) {
    Bytes *bytes = &track->bytes;
    if (bytes->at == bytes->end)
        return end_track(track, "has no end mark");
    uint32_t delta;
    if (!read_quantity(bytes, &delta) || bytes->at == bytes->end)
        return bytes->at == bytes->end ? cut_short(track) : end_track(track, "has an invalid time");
    track->tick += delta;
    uint8_t status = *bytes->at > MIDI_MAX_VALUE ? *bytes->at++ : track->status;
    if (!status)
        return end_track(track, "has data with no status byte");
    if (status == META)
        return read_meta(track);
    if (status == MIDI_SYSEX || status == MIDI_END_OF_SYSEX) {
        track->event = (TrackEvent){TRACK_SYSEX, .bytes = {status}};
        return read_payload(bytes, &track->event.packet) ? FOUND : cut_short(track);
    }
    return read_message(track, status);
}

void track_advance(Track *track) {
    uint64_t last_tick = track->tick;
    while (read_event(track) == SKIPPED)
        last_tick = track->tick;
    if (track->damage) /* the time of a broken event is not to be trusted */
        track->tick = last_tick;
}

void track_start(Track *track) {
    track_advance(track);
    Track ahead = *track;
    while (!ahead.has_port && ahead.event.kind != TRACK_END &&
           (ahead.event.bytes[0] & 0xF0) != MIDI_NOTE_ON)
        track_advance(&ahead);
    track->port = ahead.port;
    track->has_port = ahead.has_port;
}

enum {
    TAG_BYTES = 4,
    CHUNK_HEADER_BYTES = 8,
    FILE_HEADER_BYTES = 6,
    MAX_TRACKS = 65535,
    LONGEST_WRAPPER_BYTES = 4096, /* RIFF and MacBinary put far less before the header */
};

static uint32_t big_endian(const uint8_t *bytes, int count) {
    uint32_t value = 0;
    for (int i = 0; i < count; i++)
        value = value << 8 | bytes[i];
    return value;
}

static size_t size_of(Bytes bytes) {
    return bytes.end - bytes.at;
}

/* The first place of a tag, or the end. */
static const uint8_t *find_tag(Bytes bytes, const char *tag) {
    for (; size_of(bytes) >= TAG_BYTES; bytes.at++)
        if (*bytes.at == (uint8_t)*tag && memcmp(bytes.at, tag, TAG_BYTES) == 0)
            return bytes.at;
    return bytes.end;
}

/* Whether a chunk of any kind starts here, and fits. */
static bool is_chunk(Bytes rest) {
    if (size_of(rest) < CHUNK_HEADER_BYTES)
        return false;
    for (int i = 0; i < TAG_BYTES; i++)
        if (rest.at[i] < ' ' || rest.at[i] > '~')
            return false;
    return big_endian(rest.at + TAG_BYTES, 4) <= size_of(rest) - CHUNK_HEADER_BYTES;
}

static bool is_track(Bytes rest) {
    return size_of(rest) >= CHUNK_HEADER_BYTES && memcmp(rest.at, "MTrk", TAG_BYTES) == 0;
}

/* A RIFF file has the MIDI file as one chunk, and may have a sound bank after it. */
static Bytes unwrap(Bytes file) {
    Bytes start = {file.at, size_of(file) > LONGEST_WRAPPER_BYTES ? file.at + LONGEST_WRAPPER_BYTES
                                                                  : file.end};
    bool riff = size_of(file) >= TAG_BYTES && memcmp(file.at, "RIFF", TAG_BYTES) == 0;
    const uint8_t *at = find_tag(riff ? file : start, "MThd");
    Bytes inner = {at == start.end && !riff ? file.end : at, file.end};
    if (riff && at - file.at >= CHUNK_HEADER_BYTES &&
        memcmp(at - CHUNK_HEADER_BYTES, "data", TAG_BYTES) == 0) {
        size_t size = big_endian((uint8_t[]){at[-1], at[-2], at[-3], at[-4]}, 4);
        inner.end = size > 0 && size < size_of(inner) ? at + size : inner.end;
    }
    return inner;
}

static void note_damage(Chunks *chunks, const char *damage) {
    chunks->damage = chunks->damage ? chunks->damage : damage;
}

/* Takes the track at the start of `rest`. Its stated length holds if it ends in an end mark or at
 * another chunk. Otherwise the track runs up to the next one. */
static Bytes take_track(Bytes *rest, Chunks *chunks) {
    size_t size = big_endian(rest->at + TAG_BYTES, 4);
    Bytes body = {rest->at + CHUNK_HEADER_BYTES, rest->end};
    bool sound = size <= size_of(body);
    if (sound) {
        Bytes after = {body.at + size, body.end};
        sound = after.at == after.end || is_chunk(after) ||
                (size >= 3 && memcmp(after.at - 3, "\xFF\x2F\0", 3) == 0);
    }
    body.end = sound ? body.at + size : find_tag(body, "MTrk");
    if (size_of(body) != size)
        note_damage(chunks, "a track's length is wrong");
    rest->at = body.end;
    return body;
}

/* Counts the tracks, and also lists them if there is room. */
static void find_tracks(Bytes rest, Chunks *chunks) {
    for (chunks->count = 0; rest.at < rest.end && chunks->count <= MAX_TRACKS;) {
        if (is_track(rest)) {
            Bytes body = take_track(&rest, chunks);
            if (chunks->tracks)
                chunks->tracks[chunks->count] = (Track){.bytes = body};
            chunks->count++;
        } else if (is_chunk(rest)) {
            rest.at += CHUNK_HEADER_BYTES + big_endian(rest.at + TAG_BYTES, 4);
        } else {
            note_damage(chunks, "there are stray bytes outside the tracks");
            rest.at = find_tag((Bytes){rest.at + 1, rest.end}, "MTrk");
        }
    }
}

bool chunks_read(Bytes file, Chunks *chunks, Error *error) {
    *chunks = (Chunks){0};
    if (file.at == file.end)
        return FAIL(error, FORMAT, "the file is empty");
    Bytes rest = unwrap(file);
    if (rest.at == rest.end)
        return FAIL(error, FORMAT, "this is not a Standard MIDI File: it has no MThd header");
    if (size_of(rest) < CHUNK_HEADER_BYTES + FILE_HEADER_BYTES)
        return FAIL(error, FORMAT, "the MIDI header is cut short");
    const uint8_t *header = rest.at + CHUNK_HEADER_BYTES;
    chunks->format = big_endian(header, 2);
    chunks->division = big_endian(header + 4, 2);
    if (chunks->format > SEQUENTIAL_FORMAT)
        return FAIL(error, FORMAT, "MIDI file format %u is unknown; there are 0, 1 and 2",
                    chunks->format);
    if ((chunks->division & (chunks->division & SMPTE_DIVISION ? 0xFF : 0xFFFF)) == 0)
        return FAIL(error, FORMAT, "the MIDI header gives a time division of zero");
    size_t size = big_endian(rest.at + TAG_BYTES, 4);
    bool longer = size > FILE_HEADER_BYTES && is_chunk(rest) &&
                  !is_track((Bytes){header + FILE_HEADER_BYTES, rest.end});
    rest.at = header + (longer ? size : FILE_HEADER_BYTES);

    find_tracks(rest, chunks);
    if (chunks->count == 0)
        return FAIL(error, FORMAT, "the MIDI file has no tracks");
    if (chunks->count > MAX_TRACKS)
        return FAIL(error, FORMAT, "it has more than the limit of %d tracks", MAX_TRACKS);
    if ((unsigned)chunks->count < big_endian(header + 2, 2))
        note_damage(chunks, "some of the tracks that the header counts are missing");
    chunks->tracks = malloc(sizeof *chunks->tracks * chunks->count);
    if (!chunks->tracks)
        return error_no_memory(error);
    find_tracks(rest, chunks);
    return true;
}

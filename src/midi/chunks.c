#include "midi/chunks.h"

#include <stdlib.h>
#include <string.h>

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

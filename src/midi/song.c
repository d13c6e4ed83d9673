#include "midi/song.h"

#include "base/file.h"
#include "midi/track.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    CHUNK_HEADER_BYTES = 8,
    FILE_HEADER_BYTES = 6,
    MAX_TRACKS = 65535,
    SEQUENTIAL_FORMAT = 2,
    DEFAULT_TEMPO_US = 500000,
    SMPTE_DIVISION = 0x8000,
};

typedef struct {
    Song *song;
    size_t capacity; /* of the song's events */
    unsigned format, division;
} Reader;

static uint32_t big_endian(const uint8_t *bytes, int count) {
    uint32_t value = 0;
    for (int i = 0; i < count; i++)
        value = value << 8 | bytes[i];
    return value;
}

#define WARN(song, ...)                                                                            \
    ((song)->warning[0] ? 0 : snprintf((song)->warning, sizeof(song)->warning, __VA_ARGS__))

/* Takes the chunk at the start of `rest`, as far as the file has it. */
static bool next_chunk(Bytes *rest, const uint8_t **tag, Bytes *body) {
    if (rest->end - rest->at < CHUNK_HEADER_BYTES)
        return false;
    *tag = rest->at;
    body->at = rest->at + CHUNK_HEADER_BYTES;
    size_t size = big_endian(rest->at + 4, 4);
    body->end = size < (size_t)(rest->end - body->at) ? body->at + size : rest->end;
    rest->at = body->end;
    return true;
}

static bool read_header(Reader *reader, Bytes *rest, Error *error) {
    if (rest->at == rest->end)
        return FAIL(error, FORMAT, "the file is empty");
    const uint8_t *tag;
    Bytes body;
    if (!next_chunk(rest, &tag, &body) || memcmp(tag, "MThd", 4) != 0)
        return FAIL(error, FORMAT, "this is not a Standard MIDI File: it has no MThd header");
    if (body.end - body.at < FILE_HEADER_BYTES)
        return FAIL(error, FORMAT, "the MIDI header is cut short");
    reader->format = big_endian(body.at, 2);
    reader->division = big_endian(body.at + 4, 2);
    if (reader->format > SEQUENTIAL_FORMAT)
        return FAIL(error, FORMAT, "MIDI file format %u is unknown; there are 0, 1 and 2",
                    reader->format);
    if ((reader->division & (reader->division & SMPTE_DIVISION ? 0xFF : 0xFFFF)) == 0)
        return FAIL(error, FORMAT, "the MIDI header gives a time division of zero");
    return true;
}

/* Counts the tracks, and also lists them if `tracks` is not NULL. */
static int find_tracks(Bytes rest, Track *tracks) {
    int count = 0;
    const uint8_t *tag;
    for (Bytes body; count < MAX_TRACKS && next_chunk(&rest, &tag, &body);) {
        if (memcmp(tag, "MTrk", 4) != 0)
            continue;
        if (tracks)
            tracks[count] = (Track){.bytes = body};
        count++;
    }
    return count;
}

static double tick_s(const Reader *reader, uint32_t tempo_us) {
    if (!(reader->division & SMPTE_DIVISION))
        return tempo_us * 1e-6 / reader->division;
    int frames = 256 - (int)(reader->division >> 8);
    return 1 / ((frames == 29 ? 30 / 1.001 : frames) * (reader->division & 0xFF));
}

static bool append(Reader *reader, const TrackEvent *event, double time_s, Error *error) {
    Song *song = reader->song;
    if (song->count == SONG_MAX_EVENTS)
        return FAIL(error, FORMAT, "it has more than the limit of %d events", SONG_MAX_EVENTS);
    if (song->count == reader->capacity) {
        reader->capacity = 2 * reader->capacity + 1024;
        SongEvent *grown = realloc(song->events, sizeof *grown * reader->capacity);
        if (!grown)
            return error_no_memory(error);
        song->events = grown;
    }
    const uint8_t *bytes = event->bytes;
    song->events[song->count++] = (SongEvent){time_s, {bytes[0], bytes[1], bytes[2]}, event->size};
    return true;
}

/* Of two events at one tick, that of the earlier track comes first. */
static bool sooner(const Track *a, const Track *b) {
    return a->tick != b->tick ? a->tick < b->tick : a->bytes.end < b->bytes.end;
}

static void sift_down(Track *heap, int count, int parent) {
    for (int child; (child = 2 * parent + 1) < count; parent = child) {
        child += child + 1 < count && sooner(&heap[child + 1], &heap[child]);
        if (!sooner(&heap[child], &heap[parent]))
            return;
        Track moved = heap[parent];
        heap[parent] = heap[child];
        heap[child] = moved;
    }
}

/* Appends tracks that play together, merging them through a heap. */
static bool merge(Reader *reader, Track *heap, int count, Error *error) {
    Song *song = reader->song;
    for (int i = count - 1; i >= 0; i--) {
        track_advance(&heap[i]);
        sift_down(heap, count, i);
    }
    uint64_t tempo_tick = 0;
    double tempo_time_s = song->duration_s;
    uint32_t tempo_us = DEFAULT_TEMPO_US;
    while (count > 0) {
        Track *track = &heap[0];
        double time_s =
            tempo_time_s + (double)(track->tick - tempo_tick) * tick_s(reader, tempo_us);
        if (time_s > SONG_MAX_HOURS * 3600.0)
            return FAIL(error, FORMAT, "it lasts longer than the limit of %d hours",
                        SONG_MAX_HOURS);
        song->duration_s = time_s;
        if (track->event.kind == TRACK_TEMPO) {
            tempo_tick = track->tick;
            tempo_time_s = time_s;
            tempo_us = track->event.tempo_us;
        } else if (track->event.kind == TRACK_MESSAGE &&
                   !append(reader, &track->event, time_s, error)) {
            return false;
        }
        if (track->damage)
            WARN(song, "a track %s at %.1f s; it is played up to there", track->damage, time_s);
        if (track->event.kind == TRACK_END)
            *track = heap[--count];
        else
            track_advance(track);
        sift_down(heap, count, 0);
    }
    return true;
}

bool song_parse(const uint8_t *data, size_t size, Song *song, Error *error) {
    *song = (Song){0};
    Reader reader = {.song = song};
    Bytes rest = {data, data + size};
    if (!read_header(&reader, &rest, error))
        return false;
    int count = find_tracks(rest, NULL);
    if (count == 0)
        return FAIL(error, FORMAT, "the MIDI file has no tracks");
    Track *tracks = malloc(sizeof *tracks * count);
    if (!tracks)
        return error_no_memory(error);
    find_tracks(rest, tracks);

    int together = reader.format == SEQUENTIAL_FORMAT ? 1 : count;
    bool ok = true;
    for (int first = 0; ok && first < count; first += together)
        ok = merge(&reader, &tracks[first], together, error);
    free(tracks);
    if (ok && song->count == 0 && song->warning[0])
        return FAIL(error, FORMAT, "the MIDI file is damaged before its first event");
    return ok;
}

bool song_load(const char *path, Song *song, Error *error) {
    *song = (Song){0};
    FileContent content;
    if (!file_read(path, SONG_MAX_BYTES, &content, error))
        return false;
    bool ok = song_parse((const uint8_t *)content.data, content.size, song, error);
    free(content.data);
    if (!ok)
        error_prefix(error, "%s", path);
    return ok;
}

void song_free(Song *song) {
    free(song->events);
    *song = (Song){0};
}

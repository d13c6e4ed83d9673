#include "panel/take_sound.h"

#include "base/maths.h"
#include "engine/player.h"
#include "platform/program.h"

enum { SAMPLE_BYTES = 3, FRAME_BYTES = CHANNELS * SAMPLE_BYTES, FULL_SCALE = 1 << 23 };

typedef struct {
    Connection *connection;
    FileContent midi;
    modalpiano *live;
    const atomic_bool *stopping;
    HttpStatus status;
    float sound[CHANNELS][BATCH_FRAMES];
    uint8_t bytes[BATCH_FRAMES * FRAME_BYTES];
} Job;

static uint8_t *put_little_endian(uint8_t *at, uint32_t value, int bytes) {
    for (int i = 0; i < bytes; i++)
        *at++ = value >> 8 * i & 0xFF;
    return at;
}

/* The length is not known until the sound has died, so it is left open, as it is in a pipe. */
static bool send_header(Connection *connection, uint32_t rate_hz) {
    uint8_t header[] = "RIFF\xFF\xFF\xFF\xFFWAVEfmt \x10\0\0\0\1\0"
                       "..........\0\0\0\0"
                       "data\xFF\xFF\xFF\xFF";
    enum { CHANNELS_AT = 22 };
    uint8_t *at = put_little_endian(header + CHANNELS_AT, CHANNELS, 2);
    at = put_little_endian(at, rate_hz, 4);
    at = put_little_endian(at, rate_hz * FRAME_BYTES, 4);
    at = put_little_endian(at, FRAME_BYTES, 2);
    put_little_endian(at, 8 * SAMPLE_BYTES, 2);
    return http_start_chunks(connection, "audio/wav") &&
           http_send_chunk(connection, header, sizeof header - 1);
}

static bool send_sound(Job *job, size_t frames) {
    uint8_t *at = job->bytes;
    for (size_t n = 0; n < frames; n++) {
        for (int side = 0; side < CHANNELS; side++) {
            double steps = clamp(job->sound[side][n] * FULL_SCALE, -FULL_SCALE, FULL_SCALE - 1);
            at = put_little_endian(at, (uint32_t)lround(steps), SAMPLE_BYTES);
        }
    }
    return frames == 0 || http_send_chunk(job->connection, job->bytes, frames * FRAME_BYTES);
}

static void render(Job *job, modalpiano *piano, const Song *song) {
    Player player = player_make(song, piano->rate_hz, -1);
    piano->output.trim = job->live->output.trim;
    bool sent = send_header(job->connection, (uint32_t)piano->rate_hz);
    for (size_t frames = BATCH_FRAMES; sent && frames == BATCH_FRAMES;) {
        frames = player_render(&player, piano, job->sound[0], job->sound[1], BATCH_FRAMES);
        sent = send_sound(job, frames) && !atomic_load(job->stopping);
    }
    if (sent)
        http_send_chunk(job->connection, "", 0); /* without this, the client knows it was cut */
}

static void *run(void *argument) {
    Job *job = argument;
    Song song;
    Error error;
    bool parsed = song_parse((const uint8_t *)job->midi.data, job->midi.size, &song, &error);
    Preset *preset = parsed ? calibrator_snapshot(&job->live->calibrator, &error) : NULL;
    priority_lower(); /* only now, since the snapshot holds the live piano's lock */
    modalpiano *piano = preset ? engine_create_batch(job->live->rate_hz, preset, &error) : NULL;
    if (piano)
        render(job, piano, &song);
    job->status = piano ? HTTP_OK : http_send_reply(job->connection, reply_error(&error));
    modalpiano_destroy(piano);
    song_free(&song);
    return NULL;
}

HttpStatus take_sound_send(Connection *connection, FileContent midi, modalpiano *live,
                           const atomic_bool *stopping) {
    Job *job = malloc(sizeof *job);
    if (!job)
        return http_send_reply(connection, reply_ok(NULL));
    job->connection = connection;
    job->midi = midi;
    job->live = live;
    job->stopping = stopping;
    Thread thread;
    Error error;
    if (thread_start(&thread, run, job, &error))
        thread_join(&thread);
    else
        job->status = http_send_reply(connection, reply_error(&error));
    HttpStatus status = job->status;
    free(job);
    return status;
}

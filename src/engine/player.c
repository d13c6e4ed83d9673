#include "engine/player.h"

#include "base/maths.h"
#include "engine/engine.h"

#define AUDIBLE_LEVEL 3e-5F /* -90 dBFS, the last bit of 16 */
#define QUIET_S 0.25
#define FADE_S 0.01     /* where a tail is cut */
#define FADE_IN_S 0.002 /* short, to spare an attack at the very start */

/* Far below the queue's size, so that it also has room for a keyboard played along. */
enum { EVENTS_AT_ONCE = 1024 };

static uint64_t frame_at(const Player *player, double time_s) {
    return (uint64_t)llround(time_s * player->rate_hz);
}

Player player_make(const Song *song, double rate_hz, double tail_s) {
    Player player = {.song = song, .rate_hz = rate_hz, .until_quiet = tail_s < 0};
    player.song_frames = frame_at(&player, song->duration_s);
    player.last_frame =
        player.song_frames + frame_at(&player, tail_s < 0 ? LONGEST_TAIL_S : tail_s);
    return player;
}

void player_keep(Player *player, double from_s, double duration_s) {
    player->first_frame = frame_at(player, from_s);
    if (duration_s * player->rate_hz < (double)(player->last_frame - player->first_frame))
        player->last_frame = player->first_frame + frame_at(player, duration_s);
}

/* Sends the events of the next frames, and returns how many of those frames have all theirs. */
static size_t send_events(Player *player, modalpiano *piano, size_t frames) {
    for (int sent = 0; player->next_event < player->song->count; sent++) {
        const SongEvent *event = &player->song->events[player->next_event];
        uint64_t offset = frame_at(player, event->time_s) - player->frame;
        if (offset >= frames)
            break;
        if (sent == EVENTS_AT_ONCE)
            return offset;
        engine_send(piano, (uint32_t)offset, event->message);
        player->next_event++;
    }
    return frames;
}

/* Passes over rendered frames, and returns how many of them come before the end. */
static size_t follow_tail(Player *player, float *left, float *right, size_t frames) {
    uint64_t fade_frames = frame_at(player, FADE_S);
    uint64_t enough_quiet = frame_at(player, QUIET_S);
    uint64_t end = player->frame + frames + fade_frames;
    if (end < player->song_frames && end < player->last_frame) {
        player->frame += frames;
        return frames;
    }
    size_t n = 0;
    for (; n < frames && player->frame < player->last_frame; n++) {
        uint64_t frames_left = player->last_frame - ++player->frame;
        if (frames_left < fade_frames) {
            left[n] *= (float)frames_left / (float)fade_frames;
            right[n] *= (float)frames_left / (float)fade_frames;
        }
        bool quiet = player->frame > player->song_frames && fabsf(left[n]) < AUDIBLE_LEVEL &&
                     fabsf(right[n]) < AUDIBLE_LEVEL;
        player->quiet_frames = quiet ? player->quiet_frames + 1 : 0;
        if (player->until_quiet && player->quiet_frames >= enough_quiet)
            player->last_frame = player->frame;
    }
    return n;
}

static void fade_in(const Player *player, float *left, float *right, size_t frames) {
    uint64_t fade_frames = player->first_frame > 0 ? frame_at(player, FADE_IN_S) : 0;
    for (size_t n = 0; n < frames && player->frame + n < player->first_frame + fade_frames; n++) {
        double since = (double)(player->frame + n) - (double)player->first_frame;
        float gain = (float)fmax(since / (double)fade_frames, 0);
        left[n] *= gain;
        right[n] *= gain;
    }
}

/* A layer that sustains would never fall quiet under a key or a pedal that the song leaves down.
 * Returns how many of the next frames come before it is let go. */
static size_t end_layer(const Player *player, modalpiano *piano, size_t frames) {
    uint64_t end = player->song_frames + 2 * BLOCK_FRAMES; /* the last note has started */
    if (player->until_quiet && player->frame == end)
        layer_let_go(&piano->effects.layer);
    return player->frame < end && end - player->frame < frames ? end - player->frame : frames;
}

size_t player_render(Player *player, modalpiano *piano, float *left, float *right, size_t frames) {
    size_t done = 0;
    while (done < frames && player->frame < player->last_frame) {
        size_t ready = send_events(player, piano, end_layer(player, piano, frames - done));
        modalpiano_render(piano, left + done, right + done, ready);
        fade_in(player, left + done, right + done, ready);
        done += follow_tail(player, left + done, right + done, ready);
    }
    return done;
}

#include "engine/player.h"

#include "base/maths.h"
#include "engine/engine.h"
#include "midi/sysex.h"

#define QUIET_S 0.25
#define FADE_S 0.01     /* where a tail is cut */
#define FADE_IN_S 0.002 /* short, to spare an attack at the very start */
#define PAUSE_S 0.25    /* between songs, in which a live piano takes its own voicing again */
#define SHORTEST_LOOP_S 0.1

/* Far below the queue's size, so that it also has room for a keyboard played along. */
enum { EVENTS_AT_ONCE = 1024 };

static uint64_t frame_at(const Player *player, double time_s) {
    return (uint64_t)llround(time_s * player->rate_hz);
}

/* The last note, or a later message that could still turn its volume up. */
static double played_s(const Song *song) {
    size_t i = song->count;
    while (i > 0 && song->events[i - 1].message.kind != MIDI_NOTE_ON)
        i--;
    double note_s = i > 0 ? song->events[i - 1].time_s : 0;
    double last_s = note_s;
    for (; i < song->count && song->events[i].time_s < note_s + LONGEST_TAIL_S; i++)
        if (song->events[i].message.kind != MIDI_NOTE_OFF)
            last_s = song->events[i].time_s;
    return last_s;
}

/* Such a song starts again on the beat, while its last notes ring on. */
static bool loops(const Song *song) {
    return song->next == song && song->duration_s >= SHORTEST_LOOP_S;
}

static void begin(Player *player, const Song *song, double tail_s) {
    player->song = song;
    player->next_event = 0;
    player->frame = player->quiet_frames = 0;
    player->skipped_s = 0;
    player->played_frame = frame_at(player, played_s(song));
    player->song_frames = frame_at(player, song->duration_s);
    player->last_frame = player->song_frames + (loops(song) ? 0 : frame_at(player, tail_s));
}

Player player_make(const Song *song, double rate_hz, double tail_s) {
    Player player = {.rate_hz = rate_hz, .until_quiet = tail_s < 0};
    begin(&player, song, tail_s < 0 ? LONGEST_TAIL_S : tail_s);
    return player;
}

void player_keep(Player *player, double from_s, double duration_s) {
    player->first_frame = frame_at(player, from_s);
    if (duration_s * player->rate_hz < (double)(player->last_frame - player->first_frame))
        player->last_frame = player->first_frame + frame_at(player, duration_s);
}

/* Keyboards take the piano's ports from 1 up, so a song's further ports go from the top down. */
static MidiMessage take_event(Player *player) {
    MidiMessage message = player->song->events[player->next_event++].message;
    int port = (MIDI_PORTS - message.channel / MIDI_CHANNELS) % MIDI_PORTS;
    message.channel = port * MIDI_CHANNELS + message.channel % MIDI_CHANNELS;
    player->ports |= 1U << port;
    if (message.kind == MIDI_CONTROL)
        player->moved[message.number] = true;
    return message;
}

static void tell_listener(const Player *player, uint64_t frame, MidiMessage message) {
    if (player->overhear)
        player->overhear(player->listener, frame, message);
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
        MidiMessage message = take_event(player);
        engine_send(piano, (uint32_t)offset, message);
        tell_listener(player, piano->frame + offset, message);
    }
    return frames;
}

/* Whether the sound is over. A rest at the end of the song is kept, and a long silence is not. */
static bool has_died(Player *player) {
    uint64_t enough = frame_at(player, QUIET_S);
    if (!player->until_quiet || player->quiet_frames < enough)
        return false;
    if (player->frame + frame_at(player, LONGEST_SILENCE_S) >= player->song_frames)
        return player->frame >= player->song_frames + enough;
    if (player->frame < player->first_frame + enough)
        return false;
    player->skipped_s = (double)(player->song_frames - player->frame) / player->rate_hz;
    return true;
}

/* Passes over rendered frames, and returns how many of them come before the end. */
static size_t follow_tail(Player *player, float *left, float *right, size_t frames) {
    uint64_t fade_frames = loops(player->song) ? 0 : frame_at(player, FADE_S);
    uint64_t end = player->frame + frames + fade_frames;
    if (end < player->played_frame && end < player->last_frame) {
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
        bool quiet = player->frame > player->played_frame && fabsf(left[n]) < AUDIBLE_LEVEL &&
                     fabsf(right[n]) < AUDIBLE_LEVEL;
        player->quiet_frames = quiet ? player->quiet_frames + 1 : 0;
        if (quiet && has_died(player))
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

/* A note that sustains would never fall quiet under a key or a pedal that the song leaves down.
 * Returns how many of the next frames come before it is let go. */
static size_t end_notes(const Player *player, modalpiano *piano, size_t frames) {
    uint64_t end = player->song_frames + 2 * BLOCK_FRAMES; /* the last note has started */
    EACH_SOURCE(&piano->sources, each)
        if (player->until_quiet && player->frame == end && (*each)->type->let_go)
            (*each)->type->let_go(*each);
    return player->frame < end && end - player->frame < frames ? end - player->frame : frames;
}

/* Voicing in a silence that is left out still belongs in a preset that is saved afterwards. */
static void voice_to_end(Player *player, modalpiano *piano) {
    while (player->next_event < player->song->count) {
        MidiMessage message = take_event(player);
        if (message.kind == MIDI_PROGRAM ||
            (message.kind == MIDI_CONTROL && !controller_is_reserved(message.number)))
            engine_play(piano, 0, message);
    }
}

void player_release(Player *player, modalpiano *piano) {
    bool looping = loops(player->song);
    for (int port = 0; port < MIDI_PORTS; port++) {
        if (!(player->ports >> port & 1))
            continue;
        MidiMessage reset = {looping ? SYSEX_RESET : MIDI_SYSTEM_RESET, port * MIDI_CHANNELS, 0, 0};
        engine_play(piano, 0, reset);
        tell_listener(player, piano->frame, reset);
    }
    for (int controller = 0; controller < CONTROLLERS; controller++) {
        if (player->moved[controller] && !controller_is_reserved(controller))
            calibrator_undo_controller(&piano->calibrator, controller);
        player->moved[controller] = false;
    }
    player->ports = 0;
}

static void go_on(Player *player, modalpiano *piano) {
    player_release(player, piano);
    player->pause_frames = loops(player->song) ? 0 : frame_at(player, PAUSE_S);
    begin(player, player->song->next, LONGEST_TAIL_S);
    atomic_fetch_add(&player->songs_ended, 1);
}

static size_t at_most(size_t frames, uint64_t limit) {
    return limit < frames ? limit : frames;
}

static size_t render_pause(Player *player, modalpiano *piano, float *left, float *right,
                           size_t frames) {
    frames = at_most(frames, player->pause_frames);
    modalpiano_render(piano, left, right, frames);
    player->pause_frames -= frames;
    return frames;
}

static size_t render_song(Player *player, modalpiano *piano, float *left, float *right,
                          size_t frames) {
    frames = at_most(frames, player->last_frame - player->frame);
    frames = send_events(player, piano, end_notes(player, piano, frames));
    modalpiano_render(piano, left, right, frames);
    fade_in(player, left, right, frames);
    frames = follow_tail(player, left, right, frames);
    if (player->skipped_s > 0)
        voice_to_end(player, piano);
    if (player->frame == player->last_frame && player->song->next)
        go_on(player, piano);
    return frames;
}

size_t player_render(Player *player, modalpiano *piano, float *left, float *right, size_t frames) {
    size_t done = 0;
    while (done < frames && player->frame < player->last_frame)
        done += (player->pause_frames > 0 ? render_pause : render_song)(
            player, piano, left + done, right + done, frames - done);
    return done;
}

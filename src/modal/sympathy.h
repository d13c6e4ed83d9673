/* Sympathetic resonance (29): the primary strings of each region drive the open strings of every
 * region, and so does the case. Nothing flows back, so no setting can make it unstable.
 *
 * With the pedal down these are most of the piano's resonators, so they run in three bands, each at
 * a fraction of the sample rate:
 *
 *   drive -+-> decimate -> resonators -> interpolate -+-> bridge
 *          +-> head -----------------------------------+
 *
 * The filters delay a band by up to a millisecond. Each resonator makes up for that by its phase,
 * and the head, a short FIR filter, supplies the start of the response that is then missing. For
 * partials above the top band the head is all there is: they give way, but do not ring. The top
 * band is the dearest, and is seldom heard. It too is left to the head, unless it turns out to ring
 * after a blow or after a damper has risen. */
#pragma once

#include "modal/duplex.h"
#include "source/source.h"

enum { REGIONS = 8, REGION_KEYS = KEY_COUNT / REGIONS };

/* What shakes the open strings: each region's primary strings, by their force on the bridge; the
 * knocks and the action's noises, by theirs on the case; and the rising dampers. */
enum { SHAKER_CASE = REGIONS, SHAKER_DAMPERS, SHAKERS };

enum {
    OPEN_BANDS = 3,
    TOP_BAND = OPEN_BANDS - 1,
    OPEN_SPAN = 4,    /* of their lowpass filters */
    HEAD_STRIDES = 6, /* of the lowest band; the rest is 50 dB down */
    MOST_HEAD_TAPS = HEAD_STRIDES * LONGEST_STRIDE,
    DUPLEX_REGION = REGIONS - 2, /* the duplex strings lie about there on the bridge */
    DUPLEX_OWNER = REGION_KEYS,  /* the other owners of a region's modes are its keys */
    OWNERS,
    REGION_MODES = REGION_KEYS * LISTENING_PARTIALS + DUPLEX_MODES,
    REGION_GROUPS = REGION_MODES / LANES + OPEN_BANDS,
};

/* Which mode is in which lane. */
typedef struct {
    uint16_t modes[REGION_GROUPS][LANES]; /* counted through the owners; REGION_MODES for none */
    GroupSet of_band[OPEN_BANDS];
    GroupSet of_owner[OWNERS];
} OpenLayout;

static inline int owner_of(int mode) {
    return min_int(mode / LISTENING_PARTIALS, DUPLEX_OWNER);
}

typedef struct {
    Poles poles; /* at the band's rate */
    float force_to_v[LANES], force_to_y[LANES];
    uint8_t owners[LANES];
    int idle_lanes;
} OpenGroup;

typedef struct {
    OpenGroup groups[REGION_GROUPS];
    OpenLayout layout;
    float heads[2][OWNERS][MOST_HEAD_TAPS]; /* without and with the top band ringing */
    int costs[OWNERS]; /* in resonators at the full rate; 0 for one that takes no drive */
    float gains[SHAKERS];
} RegionModel;

typedef struct {
    RegionModel regions[REGIONS];
    Lowpass bands[OPEN_BANDS]; /* from the lowest up */
    int head_taps;
    float fading_loss; /* in a frame */
    int trial_surveys; /* in which the top band shows whether it rings */
} SympathyModel;

/* `model` starts as zeros. With `exact`, every mode runs at the full rate, as a reference. */
void sympathy_design(SympathyModel *model, const KeyModel keys[KEY_COUNT], const Preset *preset,
                     double rate_hz, bool exact);

/* The modes of one key, or the duplex strings. */
typedef struct {
    float lift, ratio; /* of the damper and the pitch */
    int fading_ticks;  /* left, in which they are silenced */
    bool open;         /* they take the drive */
} OpenString;

typedef struct {
    Resonators groups[REGION_GROUPS];                       /* a sleeping group is at rest */
    alignas(64) float drive[MOST_HEAD_TAPS + BLOCK_FRAMES]; /* ends with the present tick */
    float head[MOST_HEAD_TAPS];                             /* the sum over those that are open */
    OpenLayout layout;
    OpenString strings[OWNERS];
    GroupSet awake;
    GroupSet driven; /* those with a mode that is open */
    GroupSet stale;  /* those that are yet to be tuned */
    int top_surveys; /* for which the top band will still take the drive */
    bool any_open;
    bool outdated; /* it takes up a new model at its next survey */
    bool regated;  /* a string has opened or closed since the last block */
} OpenRegion;

/* The sound on its way to one input of the soundboard. */
typedef struct {
    alignas(64) float slow[OPEN_BANDS][LANES + 2 * BLOCK_FRAMES]; /* this tick's start at LANES */
    float spill[BLOCK_FRAMES + MOST_HEAD_TAPS]; /* from the tick's start; see change_head() */
    int spill_ticks, ticks_left;                /* until that is empty, and until both are */
} OpenOutput;

/* Starts as zeros, with the kernels set. Audio thread only. */
typedef struct {
    OpenRegion regions[REGIONS];
    OpenOutput outputs[BRIDGE_INPUTS];
    LaneSums sums;
    const SympathyModel *model; /* not owned */
    const Kernels *kernels;
} Sympathy;

/* The modes keep their motion. */
void sympathy_set_model(Sympathy *sympathy, const SympathyModel *model);

/* Opens the keys that `may_open`, and the duplex strings with them if `driven`, and closes the
 * others. Those that do not fit in `budget` resonators are silenced. Returns the cost. */
int sympathy_open(Sympathy *sympathy, const bool may_open[KEY_COUNT], bool driven, int budget);

/* A hammer is about to strike. */
void sympathy_expect_blow(Sympathy *sympathy);

/* Comes every BLOCK_FRAMES frames, and follows the dampers and the pitches. */
void sympathy_tick(Sympathy *sympathy, const KeyState keys[KEY_COUNT]);

/* Puts those groups of a region to sleep that are closed and under `faint_power`. */
void sympathy_survey(Sympathy *sympathy, int region, float faint_power);

/* Each takes a key's place, from 0. */
static inline bool sympathy_is_awake(const Sympathy *sympathy, int place) {
    const OpenRegion *region = &sympathy->regions[place / REGION_KEYS];
    return region->awake && region->awake & region->layout.of_owner[place % REGION_KEYS];
}
void sympathy_scale(Sympathy *sympathy, int place, float gain);
void sympathy_fade(Sympathy *sympathy, int place); /* within a few hundredths of a second */

bool sympathy_sounds(const Sympathy *sympathy);
void sympathy_clear(Sympathy *sympathy);

/* Adds the open strings to the buses' force. */
void sympathy_run(Sympathy *sympathy, const Block shaking[SHAKERS], Buses *buses);

static inline int board_input_of_region(int region) {
    return board_input_of(FIRST_KEY + region * REGION_KEYS);
}

/* One key as it sounds: its hammer and its resonators. Audio thread only.
 *
 * A group of the strings that rings freely, and whose tuning stands still, coasts: it is taken
 * through each tick at once, at a lower rate. */
#pragma once

#include "modal/key.h"
#include "source/source.h"

typedef struct {
    GroupSet awake;
    GroupSet fading;              /* awake, but being silenced to save their cost */
    GroupSet coasting;            /* awake, with a plan that holds */
    uint8_t bands[STRING_GROUPS]; /* in which they coast */
    bool outdated;                /* its tuning is still that of the model before */
    bool struck;                  /* `force` applies */
    bool surveyed;                /* `power` has been measured since the last blow */
    float lift, ratio;            /* of the damper and the pitch, as the resonators are tuned now */
    float primary_power;          /* the sum of `power` over the primary string */
    float met_power;              /* of the string, as the last blow found it */
    float declick;         /* the force that a restrike took out of the resonators; it dies away */
    float blow_m_per_s;    /* of the last blow, until the key is released */
    float fading_loss;     /* the extra loss of a fading group */
    const KeyModel *model; /* not owned */
    const Kernels *kernels;
    Longitudinal longitudinal;
    float power[KEY_GROUPS];              /* of each group, at the last survey */
    float y_to_motion[STRING_RESONATORS]; /* of the model that it was last struck with */
    Resonators groups[KEY_GROUPS];        /* a sleeping group is at rest */
    Coasting plans[STRING_GROUPS];
    Block force; /* the hammer's, in this block */
    Hammer hammer;
} Voice;

/* `voice` starts as zeros. */
void voice_init(Voice *voice, const KeyModel *model, const Kernels *kernels, double rate_hz);

/* Pitches and decays follow the new model at the next survey; the rest from the next blow. */
void voice_set_model(Voice *voice, const KeyModel *model);

/* Tunes it to a damper's lift, and to a ratio on every frequency. */
void voice_follow(Voice *voice, float lift, float ratio);

/* Makes what sounds now weaker, at once. The next blow has its full strength. */
void voice_scale(Voice *voice, float gain);

/* Stops the strings without a click, unless they mostly ring from before the last blow. */
void voice_take_back_blow(Voice *voice);

void voice_strike(Voice *voice, Blow blow);

/* Silences groups within a few hundredths of a second. */
void voice_fade(Voice *voice, GroupSet groups);

/* Stops it dead. */
void voice_clear(Voice *voice);

/* Measures the groups, and puts those under `faint_power` to sleep. */
void voice_survey(Voice *voice, float faint_power);

/* After a survey, lets those groups coast that can. */
void voice_plan(Voice *voice, const CoastingBridge *bridge);

/* Queues those of `groups` that coast. */
void voice_coast(Voice *voice, GroupSet groups, CoastingBridge *bridge);

/* Ends the coasting of `groups` `frames` before the end of the tick, whose sound is in `tick`.
 * Within a tick, this must come before any change to the voice. */
void voice_recall(Voice *voice, GroupSet groups, int frames, Block *tick);

/* What running these groups costs, counted in resonators. */
int voice_cost(GroupSet groups);

/* Comes first in each block, for a list that ends with NULL. */
void voices_run_hammers(Voice *const *voices, int frames);

/* Each runs some groups now and leaves the others in the bridge's queues. Neither touches those
 * that coast. */
void voice_run_primary(Voice *voice, Bridge *bridge, int frames);
void voice_run(Voice *voice, GroupSet groups, Bridge *bridge, int frames);

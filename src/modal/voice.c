#include "modal/voice.h"

#include "base/maths.h"

#include <string.h>

/* The part of the tension that is sound; the rest is steady. */
#define TENSION_SWING 0.5F

/* The last lanes of a group come to rest at this share of the power at which a whole one does. */
#define PRUNED_SHARE 0.25F

/* Phantom partials are louder than the longitudinal modes and the tension suggest. */
#define LONGITUDINAL_FAINT_SHARE 0.5F

/* A blow that raises a string's power by less than this leaves most of it an earlier note's. */
#define DOMINANT_BLOW_RATIO 2.0F

/* Tracing, multiplying and summing the slopes costs about as much as this many groups. */
enum { LONGITUDINAL_EXTRA_GROUPS = 10 };

static void retune(Voice *voice, GroupSet groups) {
    Bend bend = {.ratio = voice->ratio, .damping = damper_damping(voice->lift)};
    voice->coasting &= ~groups;
    while (groups) {
        int group = group_set_pop(&groups);
        bend.extra_loss = voice->fading >> group & 1 ? voice->fading_loss : 0;
        Bend applied = bend;
        if (group >= FIRST_KNOCK_GROUP) /* tension does not tune the frame, or sound in steel */
            applied.ratio = 1;
        voice->kernels->tune(&voice->groups[group], &voice->model->groups[group].poles, applied);
    }
}

static void wake(Voice *voice, GroupSet groups) {
    GroupSet before = voice->awake; /* these may ring in lanes that the present model lacks */
    voice->awake |= groups;
    voice->fading &= ~groups;
    retune(voice, groups);
    while (groups) {
        int group = group_set_pop(&groups);
        Resonators *own = &voice->groups[group];
        int idle = voice->model->idle_lanes[group];
        own->weights = voice->model->groups[group].weights;
        own->idle_lanes = before >> group & 1 ? min_int(own->idle_lanes, idle) : idle;
    }
}

void voice_init(Voice *voice, const KeyModel *model, const Kernels *kernels, double rate_hz) {
    voice->model = model;
    voice->kernels = kernels;
    voice->fading_loss = (float)(FADE_PER_S / rate_hz);
    voice_clear(voice);
}

void voice_set_model(Voice *voice, const KeyModel *model) {
    voice->model = model;
    voice->outdated = true;
}

void voice_follow(Voice *voice, float lift, float ratio) {
    GroupSet moved = voice->lift != lift ? STRING_SET : 0;
    if (voice->ratio != ratio)
        moved = voice->awake;
    voice->lift = lift;
    voice->ratio = ratio;
    retune(voice, voice->awake & moved);
}

void voice_scale(Voice *voice, float gain) {
    voice->declick *= gain;
    for (GroupSet left = voice->awake; left;) {
        int index = group_set_pop(&left);
        Resonators *group = &voice->groups[index];
        float input = index == LONGITUDINAL_GROUP ? 1 : gain; /* a hammer may still be in contact */
        for (int lane = 0; lane < LANES; lane++) {
            group->y[lane] *= gain;
            group->v[lane] *= gain;
            group->weights.force_to_v[lane] *= input;
            group->weights.force_to_y[lane] *= input;
        }
    }
}

/* The lowest partials hold nearly all of it. */
static float string_power(const Voice *voice) {
    return voice->awake & 1 ? voice->kernels->power(&voice->groups[0]) : 0;
}

void voice_take_back_blow(Voice *voice) {
    if (string_power(voice) < DOMINANT_BLOW_RATIO * voice->met_power)
        return;
    for (GroupSet left = voice->awake & STRING_SET; left;) {
        Resonators *group = &voice->groups[group_set_pop(&left)];
        for (int lane = 0; lane < LANES; lane++)
            voice->declick += group->y[lane];
        resonators_silence(group);
    }
}

/* A resonator's state is in units of the output, so under a model that gives less output for the
 * same motion, the hammer would meet a string that swings far wider than any blow made it. Such
 * modes are turned down to the motion that they really have. None is ever turned up. The felt
 * then takes its own share of all. */
static void meet_state(Voice *voice) {
    const float *fresh = voice->model->y_to_motion;
    for (GroupSet left = voice->awake & STRING_SET; left;) {
        int index = group_set_pop(&left);
        Resonators *group = &voice->groups[index];
        float lost[LANES];
        for (int lane = 0, i = index * LANES; lane < LANES; lane++, i++) {
            float old = voice->y_to_motion[i];
            float kept =
                voice->model->kept_at_blow * (fresh[i] > old && old > 0 ? old / fresh[i] : 1);
            lost[lane] = (1 - kept) * group->y[lane];
            group->y[lane] *= kept;
            group->v[lane] *= kept;
        }
        for (int lane = 0; lane < LANES; lane++)
            voice->declick += lost[lane];
    }
    memcpy(voice->y_to_motion, fresh, sizeof voice->y_to_motion);
}

static void weigh_blow(Voice *voice, int slot, float gain) {
    voice->groups[slot / LANES].weights.force_to_v[slot % LANES] *= gain;
    voice->groups[slot / LANES].weights.force_to_y[slot % LANES] *= gain;
}

void voice_strike(Voice *voice, Blow blow) {
    const KeyModel *model = voice->model;
    const Resonators *string = voice->awake & STRING_SET ? voice->groups : NULL;
    if (!voice->hammer.flying || voice->hammer.elapsed_s > 0) /* else this frame has met it */
        meet_state(voice);
    voice->met_power = string_power(voice);
    if (!(voice->awake & LONGITUDINAL_SET))
        voice->longitudinal = (Longitudinal){.gain = model->longitudinal.gain};
    voice->surveyed = false;
    voice->primary_power = 1; /* loud, until a survey knows better */
    wake(voice, model->present);
    for (int i = 0; blow.shift > 0 && i < STRING_RESONATORS; i++)
        weigh_blow(voice, i, (float)lerp(1, model->shifted[i], blow.shift));
    for (int i = 0; i < KNOCK_GROUPS * LANES; i++)
        weigh_blow(voice, FIRST_KNOCK_GROUP * LANES + i, (float)blow.knock);
    hammer_strike(&voice->hammer, &model->hammer, voice->kernels, blow, string, voice->ratio);
}

void voice_fade(Voice *voice, GroupSet groups) {
    groups &= voice->awake;
    voice->fading |= groups;
    retune(voice, groups);
}

void voice_clear(Voice *voice) {
    while (voice->awake)
        resonators_silence(&voice->groups[group_set_pop(&voice->awake)]);
    voice->fading = voice->coasting = 0;
    voice->lift = voice->ratio = 1;
    voice->blow_m_per_s = 0;
    voice->hammer.flying = voice->struck = voice->surveyed = false;
    voice->primary_power = voice->declick = 0;
}

/* The lowest primary groups, whose slopes make the longitudinal motion. */
static GroupSet traced_groups(const Voice *voice) {
    int count = min_int(voice->model->longitudinal.traced_groups,
                        __builtin_ctz(~voice->awake | voice->coasting));
    return voice->awake & LONGITUDINAL_SET ? GROUP_RANGE(0, count) : 0;
}

void voice_survey(Voice *voice, float faint_power) {
    if (voice->outdated)
        retune(voice, voice->awake);
    voice->outdated = false;
    if (voice->hammer.flying)
        return;
    voice->surveyed = true;
    voice->struck = false;
    voice->primary_power = 0;
    /* The products of slopes run through the traced groups, so only the last may be cut short. */
    GroupSet prunable = ~(LONGITUDINAL_SET | traced_groups(voice) >> 1);
    for (GroupSet left = voice->awake; left;) {
        int index = group_set_pop(&left);
        Resonators *group = &voice->groups[index];
        float power = voice->kernels->power(group);
        if (index == LONGITUDINAL_GROUP)
            power += (float)square(TENSION_SWING * voice->longitudinal.tension);
        voice->power[index] = power;
        voice->primary_power += index < PRIMARY_GROUPS ? power : 0;
        if (power < faint_power * (index == LONGITUDINAL_GROUP ? LONGITUDINAL_FAINT_SHARE : 1)) {
            resonators_silence(group);
            voice->awake &= ~GROUP_RANGE(index, 1);
        } else if (prunable >> index & 1) {
            resonators_prune(group, PRUNED_SHARE * faint_power);
        }
    }
    voice->fading &= voice->awake;
    voice->coasting &= voice->awake;
}

void voice_plan(Voice *voice, const CoastingBridge *bridge) {
    GroupSet free = voice->awake & STRING_SET & ~traced_groups(voice);
    for (GroupSet left = voice->surveyed ? free : 0; left;) {
        int group = group_set_pop(&left);
        bool coasts = voice->coasting >> group & 1;
        if (coasts && voice->bands[group] == 0)
            continue;
        int band = coasting_bridge_band(bridge, &voice->groups[group]);
        if (band >= (coasts ? voice->bands[group] : COASTING_BANDS))
            continue;
        voice->kernels->plan_coasting(&voice->plans[group], &voice->groups[group],
                                      &bridge->bands[band]);
        voice->bands[group] = (uint8_t)band;
        voice->coasting |= GROUP_RANGE(group, 1);
    }
}

void voice_coast(Voice *voice, GroupSet groups, CoastingBridge *bridge) {
    for (GroupSet left = voice->coasting & groups; left;) {
        int group = group_set_pop(&left);
        coasting_bridge_add(bridge, voice->bands[group], &voice->groups[group],
                            &voice->plans[group]);
    }
}

void voice_recall(Voice *voice, GroupSet groups, int frames, Block *tick) {
    for (GroupSet left = frames > 0 ? voice->coasting & groups : 0; left;)
        coasting_rewind(&voice->groups[group_set_pop(&left)], frames, tick);
    voice->coasting &= ~groups;
}

int voice_cost(GroupSet groups) {
    return LANES * (__builtin_popcount(groups) +
                    (groups & LONGITUDINAL_SET ? LONGITUDINAL_EXTRA_GROUPS : 0));
}

static void run_now(Voice *voice, GroupSet groups, Bridge *bridge, Pass pass) {
    Resonators *list[KEY_GROUPS];
    pass.force = voice->struck ? voice->force.at : NULL;
    bridge_resonate(bridge, voice->kernels, list, group_set_list(groups, voice->groups, list),
                    pass);
}

void voice_run(Voice *voice, GroupSet groups, Bridge *bridge, int frames) {
    GroupQueue *queue = &bridge->free;
    groups &= voice->awake & ~voice->coasting;
    if (voice->struck)
        run_now(voice, groups, bridge, (Pass){.frames = frames});
    else
        queue->count += group_set_list(groups, voice->groups, &queue->groups[queue->count]);
}

static void run_longitudinal(Voice *voice, Bridge *bridge, int frames) {
    LongitudinalModel model = voice->model->longitudinal;
    if (voice->fading & LONGITUDINAL_SET)
        model.gain = 0;
    Correlation products;
    if (traced_groups(voice))
        run_now(voice, traced_groups(voice), bridge, (Pass){frames, .correlation = &products});
    else
        products = (Correlation){{{0}}};
    longitudinal_run(&voice->longitudinal, &model, &products, &voice->groups[LONGITUDINAL_GROUP],
                     bridge, frames);
    stopwatch_lap(bridge->stopwatch, LAP_LONGITUDINAL);
}

static void run_declick(Voice *voice, Bridge *bridge, int frames) {
    for (int n = 0; n < frames; n++)
        bridge->direct.at[n] += voice->declick *= 1 - voice->fading_loss;
    bridge->used = true;
    if (square(voice->declick) < SILENT_POWER)
        voice->declick = 0;
}

void voices_run_hammers(Voice *const *voices, int frames) {
    while (*voices) {
        const Kernels *kernels = (*voices)->kernels;
        Hammer *hammers[HAMMERS_AT_ONCE];
        float *forces[HAMMERS_AT_ONCE];
        int count = 0;
        for (; *voices && count < HAMMERS_AT_ONCE; voices++) {
            Voice *voice = *voices;
            voice->struck = voice->hammer.flying;
            hammers[count] = &voice->hammer;
            forces[count] = voice->force.at;
            count += voice->struck;
        }
        if (count > 0)
            hammers_run(hammers, forces, count, kernels, frames);
    }
}

void voice_run_primary(Voice *voice, Bridge *bridge, int frames) {
    if (voice->declick != 0)
        run_declick(voice, bridge, frames);
    if (voice->awake & LONGITUDINAL_SET)
        run_longitudinal(voice, bridge, frames);
    voice_run(voice, PRIMARY_SET & ~traced_groups(voice), bridge, frames);
}

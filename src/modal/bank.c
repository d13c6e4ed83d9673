#include "modal/bank.h"

#include "platform/system.h"

enum { POWER_LEVELS = 64 }; /* of 3 dB each */

/* A string must not drive its own open modes, which are nearly in unison with it and
 * would swell. So a key listens only while its share of all primary power is small. */
#define LARGEST_OWN_SHARE 0.1F
#define QUIETEST_DRIVE_POWER (1000 * SILENT_POWER)
#define LEAST_LIFT_TO_LISTEN 0.5F

/* A group this far under all the strings together is put to sleep: -74 dB. */
#define MASKED_SHARE 4e-8F

#define USUAL_BLOW_M_PER_S 1.5F

static bool calibrate(Source *source, const Preset *preset, unsigned parts,
                      BoardCalibration *board) {
    ModalBank *self = (ModalBank *)source;
    mailbox_collect(&self->mailbox);
    ModalTables *tables = parts & PART_STRINGS ? memory_aligned(sizeof *tables) : NULL;
    if (!tables)
        return !(parts & PART_STRINGS);
    tables->standby = preset->voicing.whole[PARAM_STRING_METHOD] != STRINGS_MODAL;
    for (int key = FIRST_KEY; key <= LAST_KEY; key++)
        key_design(&tables->keys[key - FIRST_KEY], preset, key, &board->ripple, self->rate_hz);
    sympathy_design(&tables->sympathy, tables->keys, preset, self->rate_hz,
                    source->action->shortcuts_off);
    noise_design(tables->noises, &preset->voicing, self->rate_hz);
    self->posted = tables;
    mailbox_post(&self->mailbox, tables);
    return true;
}

static int region_of(const ModalBank *self, const Voice *voice) {
    return (int)(voice - self->keys) / REGION_KEYS;
}

/* Brings a voice back to the present frame, before it is changed. */
static void recall(ModalBank *self, Voice *voice) {
    int region = region_of(self, voice);
    voice_recall(voice, PRIMARY_SET, self->frames_left, &self->coasted_primary[region].sound);
    voice_recall(voice, SECONDARY_SET, self->frames_left,
                 &self->coasted_secondary[board_input_of_region(region)].sound);
}

static void take_tables(Source *source) {
    ModalBank *self = (ModalBank *)source;
    ModalTables *fresh = mailbox_swap(&self->mailbox, self->tables);
    if (fresh == self->tables)
        return;
    for (int i = 0; i < KEY_COUNT; i++)
        voice_set_model(&self->keys[i], &fresh->keys[i]);
    sympathy_set_model(&self->sympathy, &fresh->sympathy);
    self->tables = fresh;
}

static GroupSet live_groups(const Voice *voice) {
    return voice->awake & ~voice->fading;
}

static void report(const Source *source, KeyReport reports[KEY_COUNT]) {
    const ModalBank *self = (const ModalBank *)source;
    for (int i = 0; i < KEY_COUNT; i++) {
        const Voice *voice = &self->keys[i];
        reports[i].power += voice->awake ? max_float(voice->primary_power, SILENT_POWER) : 0;
        reports[i].string_power += voice->surveyed ? voice->primary_power : 0;
        reports[i].ringing |= (live_groups(voice) & PRIMARY_SET) != 0;
        reports[i].awake |= voice->awake || sympathy_is_awake(&self->sympathy, i);
    }
}

static const KeyState *key_of(const ModalBank *self, const Voice *voice) {
    return &self->source.action->keys[voice - self->keys];
}

static float heard_power(const ModalBank *self, const Voice *voice) {
    float trim = key_trim(key_of(self, voice));
    return voice->primary_power * trim * trim;
}

/* Lists the voices that are awake, counts their cost, and lets open strings listen as far as the
 * budget allows. */
static void take_stock(ModalBank *self) {
    Source *source = &self->source;
    float total_power = 0;
    float measured_power = 0;
    source->cost = source->sounding = 0;
    Voice **listed = self->awake;
    for (Voice *voice = self->keys; voice < self->keys + KEY_COUNT; voice++) {
        if (!voice->awake && voice->declick == 0)
            continue;
        *listed++ = voice;
        total_power += heard_power(self, voice);
        measured_power += voice->surveyed ? heard_power(self, voice) : 0;
        source->cost += voice_cost(live_groups(voice));
        source->sounding += (voice->awake & PRIMARY_SET) != 0;
    }
    *listed = NULL;
    self->faint_power =
        source->action->shortcuts_off ? 0 : max_float(SILENT_POWER, MASKED_SHARE * measured_power);
    bool driven =
        total_power > QUIETEST_DRIVE_POWER || noise_sounds(&self->noises[NOISE_PEDAL_DOWN]);
    bool may_open[KEY_COUNT];
    for (int i = 0; i < KEY_COUNT; i++) {
        const Damper *damper = &source->action->keys[i].damper;
        may_open[i] = max_float(damper->lift, damper->target) > LEAST_LIFT_TO_LISTEN;
    }
    for (Voice **each = self->awake; *each; each++)
        may_open[*each - self->keys] &=
            !(*each)->hammer.flying && heard_power(self, *each) <= LARGEST_OWN_SHARE * total_power;
    source->cost += sympathy_open(&self->sympathy, may_open, driven, self->budget - source->cost);
}

/* How much a group gives for what it costs, in steps of 3 dB. */
static int worth_of(const Voice *voice, int group) {
    float power = voice->power[group] * LANES / (float)voice_cost(GROUP_RANGE(group, 1));
    return power > SILENT_POWER ? min_int(ilogbf(power / SILENT_POWER), POWER_LEVELS - 1) : 0;
}

/* A blow in progress has not been measured yet, and a knock is over in a moment. They neither go,
 * nor push out notes that may be louder and will last. */
static GroupSet sheddable(const Voice *voice) {
    return voice->surveyed ? live_groups(voice) & ~KNOCK_SET : 0;
}

static void shed_quietest(ModalBank *self) {
    int cost_at[POWER_LEVELS] = {0};
    int excess = -self->budget;
    for (const Voice *voice = self->keys; voice < self->keys + KEY_COUNT; voice++) {
        excess += voice_cost(sheddable(voice));
        for (GroupSet left = sheddable(voice); left;) {
            int group = group_set_pop(&left);
            cost_at[worth_of(voice, group)] += voice_cost(GROUP_RANGE(group, 1));
        }
    }
    /* Everything below `level` goes, and of that level as much as is still in excess. */
    if (excess <= 0)
        return;
    int level = 0;
    for (; level < POWER_LEVELS && excess > cost_at[level]; level++)
        excess -= cost_at[level];

    for (Voice *voice = self->keys; voice < self->keys + KEY_COUNT; voice++) {
        GroupSet shed = 0;
        for (GroupSet left = sheddable(voice); left;) {
            int group = group_set_pop(&left);
            int own_level = worth_of(voice, group);
            if (own_level > level || (own_level == level && excess <= 0))
                continue;
            shed |= GROUP_RANGE(group, 1);
            excess -= own_level == level ? voice_cost(GROUP_RANGE(group, 1)) : 0;
        }
        voice_fade(voice, shed);
        self->source.cost -= voice_cost(shed);
    }
}

/* The key makes its noise on the way up also if another source has struck the strings. */
static void strike(Source *source, Stroke *stroke) {
    ModalBank *self = (ModalBank *)source;
    Voice *voice = &self->keys[stroke->key - FIRST_KEY];
    recall(self, voice);
    self->struck = true;
    voice_scale(voice, stroke->kept);
    if (stroke->replaces)
        voice_take_back_blow(voice);
    if (!source->action->strings_on)
        return;
    Blow blow = stroke_blow(stroke, source->action, &voice->model->hammer.voicing);
    voice->blow_m_per_s = (float)blow.speed_m_per_s;
    if (!stroke->hammered) {
        voice_follow(voice, 1, key_of(self, voice)->ratio);
        voice_strike(voice, blow);
        sympathy_expect_blow(&self->sympathy);
        sympathy_scale(&self->sympathy, stroke->key - FIRST_KEY, voice->model->kept_at_blow);
    }
    stroke->hammered = true;
}

static void burst(ModalBank *self, NoiseKind kind, float strength) {
    noise_burst(&self->noises[kind], &self->tables->noises[kind], self->kernels, strength);
}

/* Bursts add in power, so a pedal that moves in many small steps is quiet. A player who strikes
 * gently also lets go gently. */
static void make_noises(Source *source) {
    ModalBank *self = (ModalBank *)source;
    const Action *action = source->action;
    if (action->pedal_moves != self->pedal_moves && action->strings_on)
        burst(self, action->pedal > self->pedal ? NOISE_PEDAL_DOWN : NOISE_PEDAL_UP,
              fabsf(action->pedal - self->pedal));
    self->pedal = action->pedal;
    self->pedal_moves = action->pedal_moves;
    for (int i = 0; i < KEY_COUNT; i++) {
        if (action->keys[i].down || self->keys[i].blow_m_per_s == 0)
            continue;
        burst(self, NOISE_KEY,
              key_trim(&action->keys[i]) * sqrtf(self->keys[i].blow_m_per_s / USUAL_BLOW_M_PER_S));
        self->keys[i].blow_m_per_s = 0;
    }
}

static void fade(Source *source, int key) {
    ModalBank *self = (ModalBank *)source;
    Voice *voice = &self->keys[key - FIRST_KEY];
    recall(self, voice);
    sympathy_fade(&self->sympathy, key - FIRST_KEY);
    voice->blow_m_per_s = 0; /* the key comes up without a noise */
    voice->hammer.flying = false;
    voice_fade(voice, voice->awake);
}

static void clear(Source *source) {
    ModalBank *self = (ModalBank *)source;
    for (Voice *voice = self->keys; voice < self->keys + KEY_COUNT; voice++)
        voice_clear(voice);
    sympathy_clear(&self->sympathy);
    self->frames_left = 0;
    memset(self->coasted_primary, 0, sizeof self->coasted_primary);
    memset(self->coasted_secondary, 0, sizeof self->coasted_secondary);
    memset(self->noises, 0, sizeof self->noises);
    self->pedal = 0;
    self->pedal_moves = 0;
}

static int tick(Source *source, int budget) {
    ModalBank *self = (ModalBank *)source;
    const Action *action = source->action;
    int phase = (int)(action->ticks % SURVEY_TICKS);
    self->budget = budget;
    if (self->struck) /* a voice that has just woken is not yet listed */
        take_stock(self);
    self->struck = false;
    for (Voice **each = self->awake; *each; each++) {
        const KeyState *key = key_of(self, *each);
        voice_follow(*each, key->damper.lift, key->ratio);
    }
    for (int i = 0; i < KEY_COUNT; i++)
        if (action->keys[i].landed)
            burst(self, NOISE_DAMPER,
                  key_trim(&action->keys[i]) * sqrtf(action->reports[i].string_power));
    sympathy_tick(&self->sympathy, action->keys);
    for (int kind = 0; kind < NOISES; kind++)
        noise_tick(&self->noises[kind], &self->tables->noises[kind], self->faint_power);
    for (Voice **each = self->awake; *each; each++) {
        if ((*each - self->keys) % SURVEY_TICKS != phase)
            continue;
        voice_survey(*each, self->faint_power);
        if (!action->shortcuts_off && !key_of(self, *each)->trim)
            voice_plan(*each, &self->coasting);
    }
    _Static_assert((int)REGIONS == SURVEY_TICKS, "one region in each tick");
    sympathy_survey(&self->sympathy, phase, max_float(self->faint_power, SILENT_POWER));
    if (phase == 0)
        take_stock(self);
    if (phase == 0 && source->cost > budget)
        shed_quietest(self);
    return max_int(budget - source->cost, 0);
}

static Bridge *bridge_of(ModalBank *self, const Voice *voice) {
    return key_of(self, voice)->trim ? &self->aside : &self->bridge;
}

/* After a key has run on bridge_of(): one that has a trim is added to `force` on its own. */
static void add_trimmed(ModalBank *self, const Voice *voice, Block *force, int frames) {
    const Block *trim = key_of(self, voice)->trim;
    if (!trim)
        return;
    Block own = {{0}};
    bridge_flush(&self->aside, self->kernels, &own, frames);
    for (int n = 0; n < frames; n++)
        force->at[n] += trim->at[n] * own.at[n];
}

static void run_groups(ModalBank *self, Voice *voice, GroupSet groups, Block *force, int frames) {
    if (!(voice->awake & groups))
        return;
    voice_run(voice, groups, bridge_of(self, voice), frames);
    add_trimmed(self, voice, force, frames);
}

static void run_noise(ModalBank *self, NoiseKind kind, int frames) {
    if (noise_sounds(&self->noises[kind]))
        noise_run(&self->noises[kind], &self->bridge, frames);
}

/* Adds the knocks and noises to `force`, and writes how they shake the open strings. */
static void run_case(ModalBank *self, Block *force, Block shaking[SHAKERS], int frames) {
    run_noise(self, NOISE_PEDAL_DOWN, frames);
    bridge_flush(&self->bridge, self->kernels, force, frames);
    shaking[SHAKER_DAMPERS] = *force;
    for (int kind = 0; kind < NOISES; kind++)
        if (kind != NOISE_PEDAL_DOWN)
            run_noise(self, kind, frames);
    for (Voice **each = self->awake; *each; each++)
        run_groups(self, *each, KNOCK_SET, force, frames);
    bridge_flush(&self->bridge, self->kernels, force, frames);
    shaking[SHAKER_CASE] = *force;
}

/* A tick's first block takes the coasting groups through all of it. */
static void add_coasted(ModalBank *self, Coasted *coasted, Block *force, const Buses *buses) {
    unsigned now = self->source.action->ticks;
    if (buses->into_tick == 0 &&
        coasting_bridge_flush(&self->coasting, self->kernels, &coasted->sound))
        coasted->tick = now;
    if (coasted->tick == now)
        block_add(force, coasted->sound.at + buses->into_tick, buses->frames);
}

static void run_primary(ModalBank *self, Block primary[REGIONS], Buses *buses) {
    for (Voice **each = self->awake; *each;) {
        int region = region_of(self, *each);
        for (; *each && region_of(self, *each) == region; each++) {
            if (buses->into_tick == 0)
                voice_coast(*each, PRIMARY_SET, &self->coasting);
            voice_run_primary(*each, bridge_of(self, *each), buses->frames);
            add_trimmed(self, *each, &primary[region], buses->frames);
        }
        bridge_flush(&self->bridge, self->kernels, &primary[region], buses->frames);
        add_coasted(self, &self->coasted_primary[region], &primary[region], buses);
        block_add(&buses->force[board_input_of_region(region)], primary[region].at, buses->frames);
        stopwatch_lap(self->bridge.stopwatch, LAP_PRIMARY);
    }
}

static void run_secondary(ModalBank *self, Buses *buses) {
    for (Voice **each = self->awake; *each;) {
        int input = board_input_of_region(region_of(self, *each));
        Block *force = &buses->force[input];
        for (; *each && board_input_of_region(region_of(self, *each)) == input; each++) {
            if (buses->into_tick == 0)
                voice_coast(*each, SECONDARY_SET, &self->coasting);
            run_groups(self, *each, SECONDARY_SET, force, buses->frames);
        }
        bridge_flush(&self->bridge, self->kernels, force, buses->frames);
        add_coasted(self, &self->coasted_secondary[input], force, buses);
    }
}

static void run_strings(ModalBank *self, Buses *buses) {
    Stopwatch *stopwatch = self->bridge.stopwatch;
    Block shaking[SHAKERS] = {{{0}}};
    for (Voice **each = self->awake; *each; each++)
        if (key_of(self, *each)->trim)
            recall(self, *each);
    voices_run_hammers(self->awake, buses->frames);
    stopwatch_lap(stopwatch, LAP_HAMMERS);
    run_primary(self, shaking, buses);
    run_case(self, &buses->force[CASE_INPUT], shaking, buses->frames);
    stopwatch_lap(stopwatch, LAP_KNOCK);
    run_secondary(self, buses);
    stopwatch_lap(stopwatch, LAP_SECONDARY);
    sympathy_run(&self->sympathy, shaking, buses);
    stopwatch_lap(stopwatch, LAP_SECONDARY);
}

static void run(Source *source, Buses *buses) {
    ModalBank *self = (ModalBank *)source;
    if (self->struck) /* open strings must hear the start of the blow */
        take_stock(self);
    self->struck = false;
    self->bridge.stopwatch = source->action->stopwatch;
    stopwatch_lap(self->bridge.stopwatch, LAP_CONTROL);
    if (!self->tables->standby || *self->awake || sympathy_sounds(&self->sympathy)) {
        run_strings(self, buses);
        self->frames_left = BLOCK_FRAMES - buses->into_tick - buses->frames;
        return;
    }
    Block noises = {{0}};
    Block shaking[SHAKERS];
    run_case(self, &noises, shaking, buses->frames);
    for (int n = 0; n < buses->frames; n++)
        buses->radiated[MID].at[n] += noises.at[n];
    buses->any_radiated = true;
    stopwatch_lap(self->bridge.stopwatch, LAP_KNOCK);
}

static void destroy(Source *source) {
    ModalBank *self = (ModalBank *)source;
    mailbox_post(&self->mailbox, NULL);
    memory_free(self->tables);
    memory_free(self);
}

Source *modal_create(const Action *action, const Kernels *kernels, double rate_hz) {
    _Static_assert(KEY_COUNT / 2 * SECONDARY_GROUPS <= BRIDGE_QUEUE_GROUPS &&
                       (int)REGION_KEYS <= BRIDGE_FED_GROUPS,
                   "the bridge's queues have room");
    static const SourceType type = {calibrate, destroy, take_tables, make_noises, strike, fade,
                                    NULL,      clear,   report,      tick,        run};
    ModalBank *self = memory_aligned(sizeof *self);
    if (!self)
        return NULL;
    self->source = (Source){.type = &type, .action = action};
    self->kernels = self->sympathy.kernels = kernels;
    coasting_bridge_init(&self->coasting, rate_hz);
    self->rate_hz = rate_hz;
    for (int i = 0; i < KEY_COUNT; i++)
        voice_init(&self->keys[i], NULL, kernels, rate_hz);
    return &self->source;
}

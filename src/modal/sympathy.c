#include "modal/sympathy.h"

#include "dsp/partitions.h"

/* A mode that is bent above this share of its band's rate would alias, so it is silenced. */
#define HIGHEST_BENT_SHARE 0.43

/* A fade ends when it has taken this much: 100 dB. */
#define FADED_NEPERS 11.5F

enum { SPILL_TICKS = 1 + MOST_HEAD_TAPS / BLOCK_FRAMES };

static int band_of_group(const OpenLayout *layout, int group) {
    int band = 0;
    while (band < OPEN_BANDS - 1 && !(layout->of_band[band] >> group & 1))
        band++;
    return band;
}

static GroupSet all_groups(const OpenLayout *layout) {
    return layout->of_band[0] | layout->of_band[1] | layout->of_band[2];
}

/* Each mode that stays in its band takes its motion to its new lane. */
static void move_modes(OpenRegion *region, const OpenLayout *fresh) {
    struct {
        float y, v;
        int band;
    } states[REGION_MODES + 1] = {{0}};
    for (GroupSet left = region->awake; left;) {
        int index = group_set_pop(&left);
        for (int lane = 0; lane < LANES; lane++) {
            int mode = region->layout.modes[index][lane];
            states[mode].y = region->groups[index].y[lane];
            states[mode].v = region->groups[index].v[lane];
            states[mode].band = band_of_group(&region->layout, index);
        }
        resonators_silence(&region->groups[index]);
    }
    region->layout = *fresh;
    region->awake = region->awake ? all_groups(fresh) : 0;
    for (GroupSet left = region->awake; left;) {
        int index = group_set_pop(&left);
        for (int lane = 0; lane < LANES; lane++) {
            int mode = fresh->modes[index][lane];
            bool stays = states[mode].band == band_of_group(fresh, index);
            region->groups[index].y[lane] = stays ? states[mode].y : 0;
            region->groups[index].v[lane] = stays ? states[mode].v : 0;
        }
    }
}

static void update(OpenRegion *region) {
    region->stale = all_groups(&region->layout);
    region->regated = true;
    region->outdated = false;
}

void sympathy_set_model(Sympathy *self, const SympathyModel *model) {
    self->model = model;
    for (int i = 0; i < REGIONS; i++) {
        OpenRegion *region = &self->regions[i];
        region->outdated = true;
        if (memcmp(&region->layout, &model->regions[i].layout, sizeof region->layout) != 0) {
            move_modes(region, &model->regions[i].layout);
            update(region);
        } else if (!region->any_open) {
            update(region);
        }
    }
}

static void set_open(OpenRegion *region, int owner, bool open) {
    if (region->strings[owner].open == open)
        return;
    region->strings[owner].open = open;
    region->stale |= region->layout.of_owner[owner];
    region->regated = true;
}

static void try_top_band(OpenRegion *region, int surveys) {
    region->regated |= (region->top_surveys > 0) != (surveys > 0);
    region->top_surveys = surveys;
}

void sympathy_expect_blow(Sympathy *self) {
    for (OpenRegion *region = self->regions; region < self->regions + REGIONS; region++)
        try_top_band(region, self->model->trial_surveys);
}

static void start_fade(Sympathy *self, OpenRegion *region, int owner) {
    set_open(region, owner, false);
    if (!(region->awake & region->layout.of_owner[owner]))
        return;
    region->strings[owner].fading_ticks =
        1 + (int)(FADED_NEPERS / (self->model->fading_loss * BLOCK_FRAMES));
    region->stale |= region->layout.of_owner[owner];
}

/* From the treble down, since the strings there are cheap and always open. */
int sympathy_open(Sympathy *self, const bool may_open[KEY_COUNT], bool driven, int budget) {
    int total = 0;
    for (int i = REGIONS - 1; i >= 0; i--) {
        OpenRegion *region = &self->regions[i];
        for (int owner = OWNERS - 1; owner >= 0; owner--) {
            int cost = self->model->regions[i].costs[owner];
            bool open = driven && (owner == DUPLEX_OWNER || may_open[i * REGION_KEYS + owner]) &&
                        cost > 0 && region->strings[owner].fading_ticks == 0;
            if (open && total + cost > budget && region->strings[owner].open)
                start_fade(self, region, owner);
            open &= total + cost <= budget;
            if (open && !region->strings[owner].open)
                try_top_band(region, self->model->trial_surveys);
            set_open(region, owner, open);
            total += open ? cost : 0;
        }
    }
    return total;
}

static void follow(OpenRegion *region, int owner, float lift, float ratio) {
    OpenString *string = &region->strings[owner];
    if (string->lift == lift && string->ratio == ratio && string->fading_ticks == 0)
        return;
    region->stale |= region->layout.of_owner[owner];
    string->lift = lift;
    string->ratio = ratio;
    string->fading_ticks -= string->fading_ticks > 0;
}

static void advance_output(const SympathyModel *model, OpenOutput *output) {
    for (int band = 0; band < OPEN_BANDS; band++) {
        float *kept = &output->slow[band][LANES - OPEN_SPAN];
        for (int i = 0; i < OPEN_SPAN; i++)
            kept[i] = kept[i + BLOCK_FRAMES / model->bands[band].stride];
    }
    if (output->spill_ticks > 0) {
        memmove(output->spill, output->spill + BLOCK_FRAMES, sizeof(float) * MOST_HEAD_TAPS);
        memset(output->spill + MOST_HEAD_TAPS, 0, sizeof(float) * BLOCK_FRAMES);
        output->spill_ticks--;
    }
    output->ticks_left--;
}

void sympathy_tick(Sympathy *self, const KeyState keys[KEY_COUNT]) {
    for (int i = 0; i < REGIONS; i++) {
        OpenRegion *region = &self->regions[i];
        for (int owner = 0; owner < REGION_KEYS; owner++) {
            const KeyState *key = &keys[i * REGION_KEYS + owner];
            follow(region, owner, key->damper.lift, key->ratio);
        }
        follow(region, DUPLEX_OWNER, 1, 1);
        int kept = self->model->head_taps;
        float *past = region->drive + MOST_HEAD_TAPS - kept;
        if (region->any_open)
            memmove(past, past + BLOCK_FRAMES, sizeof(float) * kept);
    }
    for (int input = 0; input < BRIDGE_INPUTS; input++)
        if (self->outputs[input].ticks_left > 0)
            advance_output(self->model, &self->outputs[input]);
}

void sympathy_survey(Sympathy *self, int index, float faint_power) {
    OpenRegion *region = &self->regions[index];
    float top_power = 0;
    GroupSet top = region->driven & region->layout.of_band[TOP_BAND] & ~region->stale;
    for (GroupSet left = region->top_surveys == 1 ? top : 0; left;)
        top_power += self->kernels->power(&region->groups[group_set_pop(&left)]);
    if (region->top_surveys > 0 && top_power < faint_power)
        try_top_band(region, region->top_surveys - 1);
    for (GroupSet left = region->awake & ~region->driven & ~region->stale; left;) {
        int group = group_set_pop(&left);
        if (self->kernels->power(&region->groups[group]) < faint_power) {
            resonators_silence(&region->groups[group]);
            region->awake &= ~GROUP_RANGE(group, 1);
        }
    }
    if (region->outdated)
        update(region);
}

void sympathy_scale(Sympathy *self, int place, float gain) {
    OpenRegion *region = &self->regions[place / REGION_KEYS];
    int owner = place % REGION_KEYS;
    for (GroupSet left = region->awake & region->layout.of_owner[owner]; left;) {
        int index = group_set_pop(&left);
        for (int lane = 0; lane < LANES; lane++) {
            float kept = owner_of(region->layout.modes[index][lane]) == owner ? gain : 1;
            region->groups[index].y[lane] *= kept;
            region->groups[index].v[lane] *= kept;
        }
    }
}

/* The duplex strings go with the last key. */
void sympathy_fade(Sympathy *self, int place) {
    start_fade(self, &self->regions[place / REGION_KEYS], place % REGION_KEYS);
    if (place == KEY_COUNT - 1)
        start_fade(self, &self->regions[DUPLEX_REGION], DUPLEX_OWNER);
}

bool sympathy_sounds(const Sympathy *self) {
    bool any = false;
    for (int input = 0; input < BRIDGE_INPUTS; input++)
        any |= self->outputs[input].ticks_left > 0;
    return any;
}

void sympathy_clear(Sympathy *self) {
    for (OpenRegion *region = self->regions; region < self->regions + REGIONS; region++) {
        while (region->awake)
            resonators_silence(&region->groups[group_set_pop(&region->awake)]);
        memset(region->strings, 0, sizeof region->strings);
        memset(region->head, 0, sizeof region->head);
        region->driven = region->top_surveys = 0;
        region->any_open = false;
        region->stale = all_groups(&region->layout);
    }
    memset(self->outputs, 0, sizeof self->outputs);
}

/* A string that opens must answer only what comes from now on, and one that closes must still
 * answer what came before. So the past drive's share of the difference is set aside at once. */
static void change_head(const SympathyModel *whole, const RegionModel *model, OpenRegion *region,
                        OpenOutput *output, int into_tick) {
    int taps = whole->head_taps;
    float lost[MOST_HEAD_TAPS];
    memcpy(lost, region->head, sizeof lost);
    memset(region->head, 0, sizeof region->head);
    for (int owner = 0; owner < OWNERS; owner++)
        for (int n = 0; region->strings[owner].open && n < taps; n++)
            region->head[n] += model->heads[region->top_surveys > 0][owner][n];
    for (int n = 0; n < taps; n++)
        lost[n] -= region->head[n];
    output->spill_ticks = SPILL_TICKS;
    for (int age = 1; age < taps; age++) {
        float past = region->drive[MOST_HEAD_TAPS + into_tick - age];
        for (int n = 0; n < taps - age; n++)
            output->spill[into_tick + n] += past * lost[age + n];
    }
}

static void regate(Sympathy *self, int index, int into_tick) {
    OpenRegion *region = &self->regions[index];
    OpenOutput *output = &self->outputs[board_input_of_region(index)];
    bool was_open = region->any_open;
    region->driven = 0;
    for (int owner = 0; owner < OWNERS; owner++)
        region->driven |= region->strings[owner].open ? region->layout.of_owner[owner] : 0;
    region->any_open = region->driven;
    if (region->top_surveys == 0)
        region->driven &= ~region->layout.of_band[TOP_BAND];
    region->awake |= region->driven;
    region->regated = false;
    if (!was_open && !region->any_open)
        return;
    if (!was_open)
        memset(region->drive, 0, sizeof region->drive);
    change_head(self->model, &self->model->regions[index], region, output, into_tick);
}

static void tune_group(const Sympathy *self, const RegionModel *model, OpenRegion *region,
                       int index) {
    const OpenGroup *design = &model->groups[index];
    Resonators *group = &region->groups[index];
    int stride = self->model->bands[band_of_group(&region->layout, index)].stride;
    float highest_angle = stride > 1 ? (float)(2 * PI * HIGHEST_BENT_SHARE) : INFINITY;
    float fading_loss = self->model->fading_loss * (float)stride;
    float ratios[LANES], lifts[LANES];
    int fading[LANES], open[LANES];
    for (int lane = 0; lane < LANES; lane++) { /* apart, so that the next loop is vectorised */
        const OpenString *string = &region->strings[design->owners[lane]];
        ratios[lane] = string->ratio;
        lifts[lane] = string->lift;
        fading[lane] = string->fading_ticks;
        open[lane] = string->open;
    }
    Poles poles = design->poles;
    for (int lane = 0; lane < LANES; lane++) {
        poles.angle[lane] *= ratios[lane];
        int silenced = (fading[lane] > 0) | (poles.angle[lane] > highest_angle);
        poles.loss[lane] +=
            damper_damping(lifts[lane]) * poles.damped_loss[lane] + (float)silenced * fading_loss;
        float gate = (float)(open[lane] & !silenced);
        group->weights.force_to_v[lane] = gate * design->force_to_v[lane];
        group->weights.force_to_y[lane] = gate * design->force_to_y[lane];
    }
    group->idle_lanes = design->idle_lanes;
    self->kernels->tune(group, &poles, (Bend){.ratio = 1});
}

static void prepare(Sympathy *self, int index, const Block shaking[SHAKERS], const Buses *buses) {
    OpenRegion *region = &self->regions[index];
    const RegionModel *model = &self->model->regions[index];
    if (region->regated)
        regate(self, index, buses->into_tick);
    for (GroupSet left = region->stale & region->awake; left;)
        tune_group(self, model, region, group_set_pop(&left));
    region->stale &= ~region->awake;
    if (region->awake || region->any_open)
        self->outputs[board_input_of_region(index)].ticks_left = SPILL_TICKS + 1;
    if (!region->any_open)
        return;
    Block drive = {{0}};
    self->kernels->mix(&drive, model->gains, shaking, SHAKERS);
    memcpy(&region->drive[MOST_HEAD_TAPS + buses->into_tick], drive.at,
           sizeof(float) * buses->frames);
}

/* How many slow samples a tick has before one of its frames. */
static int samples_before(const Lowpass *lowpass, int frame) {
    return (frame + lowpass->stride - 1) >> __builtin_ctz(lowpass->stride);
}

static int first_region_of(int input) {
    int first = 0;
    for (int region = 0; region < REGIONS; region++)
        first += board_input_of_region(region) < input;
    return first;
}

/* The filters always work on the whole tick, of which only the block's own frames are right. */
static void run_band(Sympathy *self, int input, int band, const Buses *buses, Block *tick) {
    const Lowpass *lowpass = &self->model->bands[band];
    int first = samples_before(lowpass, buses->into_tick);
    int count = samples_before(lowpass, buses->into_tick + buses->frames) - first;
    bool any = false;
    for (int i = first_region_of(input); i < first_region_of(input + 1) && count > 0; i++) {
        OpenRegion *region = &self->regions[i];
        GroupSet left = region->awake & region->layout.of_band[band];
        if (!left)
            continue;
        any = true;
        Block drive;
        Pass pass = {count, region->driven & left ? drive.at + first : NULL, .sums = &self->sums};
        if (pass.force)
            self->kernels->decimate(lowpass, region->drive + MOST_HEAD_TAPS, drive.at);
        Resonators *groups[REGION_GROUPS];
        self->kernels->resonate(groups, group_set_list(left, region->groups, groups), &pass);
    }
    float *slow = self->outputs[input].slow[band] + LANES;
    memset(slow + first, 0, sizeof(Block));
    if (any)
        self->kernels->sum_lanes(&self->sums, slow + first, count);
    if (any || any_sound(slow - OPEN_SPAN, OPEN_SPAN + first))
        self->kernels->interpolate(lowpass, slow, tick);
}

void sympathy_run(Sympathy *self, const Block shaking[SHAKERS], Buses *buses) {
    for (int i = 0; i < REGIONS; i++)
        prepare(self, i, shaking, buses);
    for (int input = 0; input < BRIDGE_INPUTS; input++) {
        if (self->outputs[input].ticks_left == 0)
            continue;
        Block tick;
        memcpy(tick.at, self->outputs[input].spill, sizeof tick);
        for (int i = first_region_of(input); i < first_region_of(input + 1); i++)
            if (self->regions[i].any_open)
                self->kernels->fir_mono(self->regions[i].head, self->model->head_taps,
                                        self->regions[i].drive + MOST_HEAD_TAPS, &tick);
        for (int band = 0; band < OPEN_BANDS; band++)
            run_band(self, input, band, buses, &tick);
        block_add(&buses->force[input], tick.at + buses->into_tick, buses->frames);
    }
}

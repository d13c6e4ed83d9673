/* Sorts the open strings' modes into bands, and works out the heads. See sympathy.h. */
#include "modal/sympathy.h"

#define COUPLING_FALL_PER_REGION 0.88

/* For the sound that it makes, the case shakes the strings more than the bridge does. Rising
 * dampers brush the strings themselves, whose ringing is then most of the pedal's noise. */
#define CASE_COUPLING 3.0
#define BRUSHING_COUPLING 40.0F

/* The strings above these have no dampers. They ring in every recorded note, so a fit has set their
 * level already, and string.halo leaves them alone. */
enum { DAMPED_REGIONS = 6 };

/* The top band reaches at least this far. What rings above it is 50 dB under any note. */
#define LOWEST_TOP_HZ 7000.0

/* A mode's band goes by its nominal frequency, so that it stays there while the piano is retuned.
 * Only a mode that is sharper than this moves up. */
#define SHARPEST_RATIO 1.15

/* The head of a mode that does not ring closes like a Gaussian step of this width, as a share of
 * the head. It is gentle enough to leave the response far below the mode as it is. */
#define CLOSING_WIDTH 0.175

/* A hammer has left the string by then, and what it has started has begun to show. */
#define TRIAL_S 0.015

typedef float Heads[OWNERS][MOST_HEAD_TAPS];

/* One region under construction. */
typedef struct {
    RegionModel *model;
    const SympathyModel *whole;
    double rate_hz;
    OpenMode modes[REGION_MODES];
    int bands[REGION_MODES]; /* OPEN_BANDS above the top one */
    Heads exact, slow;       /* the start of one band's response, at the full rate and at its own */
} Draft;

static int band_of_mode(const Draft *draft, OpenMode mode) {
    double hz = fmax(mode.nominal_hz, mode.frequency_hz / SHARPEST_RATIO);
    int band = 0;
    while (band < OPEN_BANDS && draft->whole->bands[band].stride > 1 &&
           hz > HIGHEST_SLOW_SHARE * draft->rate_hz / draft->whole->bands[band].stride)
        band++;
    return band;
}

/* Adds the start of the response of a group's lanes to an impulse. */
static void add_response(const Poles *poles, const Weights *weights, const uint16_t modes[LANES],
                         int count, Heads heads) {
    Resonators group;
    kernels_portable.tune(&group, poles, (Bend){.ratio = 1});
    float *sums[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        sums[lane] = heads[owner_of(modes[lane])];
        group.v[lane] = weights->force_to_v[lane];
        group.y[lane] = group.v[lane] + weights->force_to_y[lane];
    }
    for (int n = 0; n < count; n++) {
        for (int lane = 0; lane < LANES; lane++)
            sums[lane][n] += group.y[lane];
        for (int lane = 0; lane < LANES; lane++) {
            group.v[lane] -= group.d[lane] * group.v[lane] + group.k[lane] * group.y[lane];
            group.y[lane] += group.v[lane];
        }
    }
}

/* Makes a lane give a mode's response through two passes of `lowpass`. */
static void set_mode(GroupModel *group, int lane, OpenMode mode, const Lowpass *lowpass,
                     double rate_hz) {
    double angle = 2 * PI * mode.frequency_hz / rate_hz;
    double ahead_frames = lowpass_taps(lowpass) - lowpass->stride;
    double amplitude = 2 * mode.coupling_per_s * exp(-mode.decay_per_s * ahead_frames / rate_hz) /
                       square(lowpass_gain(lowpass, angle));
    poles_set(&group->poles, lane, mode.frequency_hz, mode.decay_per_s, mode.damped_decay_per_s,
              rate_hz / lowpass->stride);
    weights_set_response(&group->weights, &group->poles, lane, amplitude, angle * ahead_frames,
                         rate_hz);
}

/* Takes up to a group of a band's modes, from `*next` on. False if there are none left. */
static bool take_modes(const Draft *draft, int band, int *next, uint16_t modes[LANES]) {
    int count = 0;
    for (; *next < REGION_MODES && count < LANES; ++*next)
        if (draft->modes[*next].frequency_hz > 0 && draft->bands[*next] == band)
            modes[count++] = (uint16_t)*next;
    for (int lane = count; lane < LANES; lane++)
        modes[lane] = REGION_MODES;
    return count > 0;
}

static GroupModel group_of(const Draft *draft, const uint16_t modes[LANES],
                           const Lowpass *lowpass) {
    GroupModel group = {0};
    poles_clear(&group.poles);
    for (int lane = 0; lane < LANES && modes[lane] < REGION_MODES; lane++)
        set_mode(&group, lane, draft->modes[modes[lane]], lowpass, draft->rate_hz);
    return group;
}

static void add_exact(Draft *draft, const uint16_t modes[LANES]) {
    static const Lowpass full_rate = {.stride = 1, .span = 1};
    GroupModel group = group_of(draft, modes, &full_rate);
    add_response(&group.poles, &group.weights, modes, draft->whole->head_taps, draft->exact);
}

/* Adds the head of a band that does not ring. */
static void add_closing(const Draft *draft, Heads heads) {
    int taps = draft->whole->head_taps;
    for (int n = 0; n < taps; n++) {
        float share = (float)erfc(((double)n / taps - 0.5) / CLOSING_WIDTH) / 2;
        for (int owner = 0; owner < OWNERS; owner++)
            heads[owner][n] += share * draft->exact[owner][n];
    }
}

/* Adds the head of a band that rings: all that the band does not give by itself. */
static void add_missing(const Draft *draft, const Lowpass *lowpass, Heads heads) {
    int taps = draft->whole->head_taps;
    float twice[MOST_HEAD_TAPS] = {0};
    for (int i = 0; i < lowpass_taps(lowpass); i++)
        for (int j = 0; j < lowpass_taps(lowpass) && i + j < taps; j++)
            twice[i + j] +=
                lowpass_tap(lowpass, i) * lowpass_tap(lowpass, j) / (float)lowpass->stride;
    for (int owner = 0; owner < OWNERS; owner++) {
        for (int n = 0; n < taps; n++)
            heads[owner][n] += draft->exact[owner][n];
        for (int j = 0, at = 0; at < taps; j++, at += lowpass->stride)
            for (int n = at; n < taps; n++)
                heads[owner][n] -= draft->slow[owner][j] * twice[n - at];
    }
}

static void design_group(Draft *draft, int band, int index, const uint16_t modes[LANES]) {
    const Lowpass *lowpass = &draft->whole->bands[band];
    GroupModel group = group_of(draft, modes, lowpass);
    add_response(&group.poles, &group.weights, modes, draft->whole->head_taps / lowpass->stride,
                 draft->slow);
    OpenGroup *kept = &draft->model->groups[index];
    kept->poles = group.poles;
    memcpy(kept->force_to_v, group.weights.force_to_v, sizeof kept->force_to_v);
    memcpy(kept->force_to_y, group.weights.force_to_y, sizeof kept->force_to_y);
    for (int lane = 0; lane < LANES; lane++) {
        kept->owners[lane] = (uint8_t)owner_of(modes[lane]);
        kept->idle_lanes += modes[lane] == REGION_MODES;
    }
    OpenLayout *layout = &draft->model->layout;
    memcpy(layout->modes[index], modes, sizeof layout->modes[index]);
    layout->of_band[band] |= GROUP_RANGE(index, 1);
    for (int lane = 0; lane < LANES && modes[lane] < REGION_MODES; lane++)
        layout->of_owner[owner_of(modes[lane])] |= GROUP_RANGE(index, 1);
}

static void design_bands(Draft *draft) {
    for (int band = 0, index = 0; band <= OPEN_BANDS; band++) {
        memset(draft->exact, 0, sizeof draft->exact);
        memset(draft->slow, 0, sizeof draft->slow);
        uint16_t modes[LANES];
        for (int next = 0; take_modes(draft, band, &next, modes);) {
            add_exact(draft, modes);
            if (band < OPEN_BANDS)
                design_group(draft, band, index++, modes);
        }
        for (int top_rings = 0; top_rings < 2; top_rings++) {
            if (band < TOP_BAND + top_rings)
                add_missing(draft, &draft->whole->bands[band], draft->model->heads[top_rings]);
            else
                add_closing(draft, draft->model->heads[top_rings]);
        }
    }
}

static void design_region(Draft *draft) {
    double costs[OWNERS] = {0};
    for (int i = 0; i < REGION_MODES; i++) {
        int band = draft->bands[i] = band_of_mode(draft, draft->modes[i]);
        if (draft->modes[i].coupling_per_s > 0 && band < OPEN_BANDS)
            costs[owner_of(i)] += 2.0 / draft->whole->bands[band].stride; /* with the filters */
    }
    for (int owner = 0; owner < OWNERS; owner++)
        draft->model->costs[owner] = (int)ceil(costs[owner]);
    design_bands(draft);
}

void sympathy_design(SympathyModel *model, const KeyModel keys[KEY_COUNT], const Preset *preset,
                     double rate_hz, bool exact) {
    int stride = 1;
    while (HIGHEST_SLOW_SHARE * rate_hz / (2 * stride) >= LOWEST_TOP_HZ)
        stride *= 2;
    for (int band = OPEN_BANDS - 1; band >= 0; band--, stride *= 2)
        lowpass_design(&model->bands[band], exact ? 1 : stride, OPEN_SPAN);
    model->head_taps = exact ? 0 : HEAD_STRIDES * model->bands[0].stride;
    model->trial_surveys = 1 + (int)ceil(TRIAL_S * rate_hz / (SURVEY_TICKS * BLOCK_FRAMES));
    model->fading_loss = (float)(FADE_PER_S / rate_hz);
    for (int to = 0; to < REGIONS; to++) {
        RegionModel *region = &model->regions[to];
        for (int from = 0; from < REGIONS; from++)
            region->gains[from] = (float)pow(COUPLING_FALL_PER_REGION, abs(to - from));
        region->gains[SHAKER_DAMPERS] = BRUSHING_COUPLING;
        region->gains[SHAKER_CASE] =
            (float)(CASE_COUPLING * (to < DAMPED_REGIONS ? preset->voicing.whole[PARAM_HALO] : 1));
        Draft draft = {.model = region, .whole = model, .rate_hz = rate_hz};
        for (int owner = 0; owner < REGION_KEYS; owner++)
            memcpy(&draft.modes[owner * LISTENING_PARTIALS], keys[to * REGION_KEYS + owner].open,
                   sizeof keys->open);
        if (to == DUPLEX_REGION)
            duplex_design(&draft.modes[DUPLEX_OWNER * LISTENING_PARTIALS], preset, rate_hz);
        design_region(&draft);
    }
}

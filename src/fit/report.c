/* The report: one page of HTML, with the recordings against the model, to hear and as SVG plots. */
#include "fit/audition.h"
#include "fit/resynthesis.h"

#include "platform/system.h"

#include <stdio.h>

typedef struct {
    const char *label;
    double low, high;
    double step; /* between grid lines; for a logarithmic axis, their ratio */
    bool logarithmic;
} Axis;

typedef struct {
    FILE *out;
    Axis x, y;
    bool drawing; /* a line is under way */
} Plot;

/* In pixels: a plot's size, the edges of its grid, and how far the texts stand from those. */
enum { WIDTH = 400, HEIGHT = 240, LEFT = 52, RIGHT = 388, TOP = 24, BOTTOM = 204 };
enum { X_TICK_DROP = 14, Y_TICK_GAP = 5, Y_TICK_DROP = 4, TITLE_RISE = 9, LABEL_RISE = 8 };
#define LAST_LINE_SHARE 1.001 /* of an axis: rounding must not lose the grid line at its end */

static double share_of(Axis axis, double value) {
    return axis.logarithmic ? log(value / axis.low) / log(axis.high / axis.low)
                            : (value - axis.low) / (axis.high - axis.low);
}

/* In tenths of a pixel, since a whole number prints alike in every locale. */
static long x_of(const Plot *plot, double x) {
    return lround(10 * lerp(LEFT, RIGHT, clamp(share_of(plot->x, x), 0, 1)));
}

static long y_of(const Plot *plot, double y) {
    return lround(10 * lerp(BOTTOM, TOP, clamp(share_of(plot->y, y), 0, 1)));
}

static double grid_value(Axis axis, int line) {
    return axis.logarithmic ? axis.low * pow(axis.step, line) : axis.low + axis.step * line;
}

static void draw_text(FILE *out, const char *anchor, long x, long y, const char *text) {
    fprintf(out, "<text x='%ld' y='%ld' text-anchor='%s'>%s</text>", x, y, anchor, text);
}

static void draw_grid(const Plot *plot) {
    char label[32];
    for (int line = 0; share_of(plot->x, grid_value(plot->x, line)) < LAST_LINE_SHARE; line++) {
        long x = x_of(plot, grid_value(plot->x, line));
        snprintf(label, sizeof label, "%g", grid_value(plot->x, line));
        fprintf(plot->out, "<path class='grid' d='M%ld %dV%d'/>", x, 10 * TOP, 10 * BOTTOM);
        draw_text(plot->out, "middle", x, 10 * (BOTTOM + X_TICK_DROP), label);
    }
    for (int line = 0; share_of(plot->y, grid_value(plot->y, line)) < LAST_LINE_SHARE; line++) {
        long y = y_of(plot, grid_value(plot->y, line));
        snprintf(label, sizeof label, "%g", grid_value(plot->y, line));
        fprintf(plot->out, "<path class='grid' d='M%d %ldH%d'/>", 10 * LEFT, y, 10 * RIGHT);
        draw_text(plot->out, "end", 10 * (LEFT - Y_TICK_GAP), y + 10 * Y_TICK_DROP, label);
    }
}

static Plot plot_begin(FILE *out, const char *title, Axis x, Axis y) {
    Plot plot = {out, x, y, false};
    fprintf(out, "<svg role='img' width='%d' height='%d' viewBox='0 0 %d %d'><title>%s</title>",
            WIDTH, HEIGHT, 10 * WIDTH, 10 * HEIGHT, title);
    char heading[160];
    snprintf(heading, sizeof heading, "%s%s%s", title, y.label[0] ? ", " : "", y.label);
    draw_text(out, "start", 10 * LEFT, 10 * (TOP - TITLE_RISE), heading);
    draw_text(out, "middle", 5 * (LEFT + RIGHT), 10 * (HEIGHT - LABEL_RISE), x.label);
    draw_grid(&plot);
    return plot;
}

/* `style` is a class of the style sheet. A dot outside the axes is left out. */
static void plot_dot(Plot *plot, const char *style, double x, double y) {
    if (fabs(share_of(plot->x, x) - 0.5) <= 0.5 && fabs(share_of(plot->y, y) - 0.5) <= 0.5)
        fprintf(plot->out, "<circle class='%s' cx='%ld' cy='%ld' r='18'/>", style, x_of(plot, x),
                y_of(plot, y));
}

/* Adds a point to the line under way, or starts one. */
static void plot_line_to(Plot *plot, const char *style, double x, double y) {
    if (!plot->drawing)
        fprintf(plot->out, "<polyline class='%s' points='", style);
    plot->drawing = true;
    fprintf(plot->out, "%ld,%ld ", x_of(plot, x), y_of(plot, y));
}

static void plot_line_end(Plot *plot) {
    if (plot->drawing)
        fputs("'/>", plot->out);
    plot->drawing = false;
}

static void plot_end(Plot *plot) {
    fputs("</svg>\n", plot->out);
}

static const char PAGE_START[] =
    "<!doctype html>\n<html lang='en'><meta charset='utf-8'><title>modalpiano fit</title>\n"
    "<style>body{font:15px sans-serif;margin:2em;color:#222}text{font-size:110px;fill:#444}"
    "polyline{fill:none;stroke-width:13}.grid{stroke:#e2e2e2;stroke-width:8}"
    ".recording{color:#1769aa;stroke:#1769aa;fill:#1769aa}.model{color:#d9630f;stroke:#d9630f;"
    "fill:#d9630f}polyline.recording,polyline.model{fill:none}"
    "th,td{text-align:left;padding:.2em 1em .2em 0}audio{display:block;height:32px}"
    ".odd{color:#b00020}</style>\n"
    /* One sound plays at a time, each from its start, so that two are easy to compare. */
    "<script>addEventListener('play',event=>{for(const audio of document.querySelectorAll('audio'))"
    "if(audio!==event.target&&!audio.paused){audio.pause();audio.currentTime=0}},true)</script>\n";

#define SPECTRUM_DROP_DB 5 /* keeps a band that is louder than the note's mean inside the plot */
#define PARTIAL_DROP_DB 15 /* from one partial's curve to the next, to keep them apart */

static const Axis KEYS = {"MIDI key", FIRST_KEY, LAST_KEY, 12, false};
static const Axis FREQUENCY = {"Hz", 31.25, 16000, 4, true};
static const Axis LEVEL = {"dB", -80, 0, 20, false};

static void write_escaped(FILE *out, const char *text) {
    for (; *text; text++) {
        if (*text == '<' || *text == '&')
            fprintf(out, "&#%d;", *text);
        else
            fputc(*text, out);
    }
}

static void write_base64(FILE *out, FileContent content) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t first = 0; first < content.size; first += 3) {
        size_t left = content.size - first;
        uint32_t bits = 0;
        for (size_t i = 0; i < 3; i++)
            bits = bits << 8 | (i < left ? (uint8_t)content.data[first + i] : 0);
        for (size_t i = 0; i < 4; i++)
            fputc(i <= left ? digits[bits >> (18 - 6 * i) & 63] : '=', out);
    }
}

static void write_player(FILE *out, const Audition *pair, const char *what, Excerpt excerpt) {
    if (!excerpt.content.data) {
        fputs("<td>could not be included", out);
        return;
    }
    fprintf(out, "<td><audio controls aria-label='%s of %s at velocity %d' src='data:%s;base64,",
            what, key_name(pair->key->key).text, pair->velocity, excerpt.media_type);
    write_base64(out, excerpt.content);
    fputs("'></audio>", out);
}

/* Lists the odd keys, or the others. */
static void write_auditions(FILE *out, const Auditions *auditions, bool odd, const char *heading) {
    bool any = false;
    for (const Audition *pair = auditions->list; pair < auditions->list + auditions->count;
         pair++) {
        const KeyFit *key = pair->key;
        if (odd != (key->flaw[0] != '\0'))
            continue;
        if (!any)
            fprintf(out,
                    "<h2>%s</h2>\n<table><tr><th>Key<th>Velocity<th class='recording'>Recording"
                    "<th class='model'>Model<th>\n",
                    heading);
        any = true;
        fprintf(out, pair->take ? "<tr><td><a href='#key%d'>" : "<tr><td><a id='key%d'>", key->key);
        fprintf(out, "%s (%d)</a><td>%d", key_name(key->key).text, key->key, pair->velocity);
        if (pair->take)
            write_player(out, pair, "Recording", pair->recording);
        else
            fputs("<td>not recorded", out);
        write_player(out, pair, "Model", pair->model);
        fputs("<td class='odd'>", out);
        write_escaped(out, key->flaw);
        fputs("\n", out);
    }
    fputs(any ? "</table>\n" : "", out);
}

static void write_skipped(FILE *out, const FitState *state) {
    bool any = false;
    for (const Take *take = state->takes; take < state->takes + state->take_count; take++) {
        if (!take->fault[0])
            continue;
        fputs(any ? "<li>" : "<h2>Skipped</h2>\n<ul><li>", out);
        write_escaped(out, entry_label(&take->entry).text);
        fputs(": ", out);
        write_escaped(out, take->fault);
        any = true;
    }
    fputs(any ? "</ul>\n" : "", out);
}

/* Draws one of the design's numbers across the keyboard, and leaves the plot open. */
static Plot plot_design(FILE *out, const FitState *state, const char *title, Axis axis,
                        size_t offset) {
    Plot plot = plot_begin(out, title, KEYS, axis);
    for (int place = 0; place < KEY_COUNT; place++)
        plot_line_to(&plot, "model", FIRST_KEY + place,
                     *(const float *)((const char *)&state->preset->design.keys[place] + offset));
    plot_line_end(&plot);
    return plot;
}
#define PLOT_DESIGN(title, member, ...)                                                            \
    plot_design(out, state, title, (Axis){__VA_ARGS__}, offsetof(KeyDesign, member))

static void write_keyboard(FILE *out, FitState *state) {
    fputs("<h2>Across the keyboard</h2>\n", out);
    Plot plot = plot_begin(out, "Spectral error of each note", KEYS, (Axis){"dB", 0, 10, 2, false});
    EACH_KEY(key, state)
        for (int i = 0; i < key->take_count; i++)
            plot_dot(&plot, "model", key->key, fmin(comparison_error_db(key->takes[i]), 10));
    plot_end(&plot);

    plot = PLOT_DESIGN("Tuning", tuning_cents, "cents", -40, 60, 20, false);
    EACH_RECORDED_KEY(key, state)
        plot_dot(&plot, "recording", key->key,
                 ratio_to_cents(key->series.pitch_hz / key_nominal_hz(key->key)));
    plot_end(&plot);

    plot = PLOT_DESIGN("Inharmonicity", inharmonicity, "B", 1e-5, 0.1, 10, true);
    EACH_RECORDED_KEY(key, state)
        plot_dot(&plot, "recording", key->key, key->series.inharmonicity);
    plot_end(&plot);

    plot = PLOT_DESIGN("First longitudinal mode", longitudinal_hz, "Hz", 250, 64000, 4, true);
    EACH_RECORDED_KEY(key, state)
        plot_dot(&plot, "recording", key->key, key->mode.ratio * key->series.pitch_hz);
    plot_end(&plot);

    plot = PLOT_DESIGN("Hammer stiffness", hammer_stiffness, "K", 1e4, 1e20, 1e4, true);
    plot_end(&plot);
    plot = PLOT_DESIGN("Hammer exponent", hammer_exponent, "p", 1, 5, 1, false);
    plot_end(&plot);
    plot = PLOT_DESIGN("Strike point", strike_point, "of the length", 0.04, 0.16, 0.04, false);
    plot_end(&plot);

    plot = plot_begin(out, "Soundboard, by region", FREQUENCY, (Axis){"dB", -40, 20, 20, false});
    for (int input = 0; input < BRIDGE_INPUTS; input++) {
        for (int band = 0; band < BANDS; band++)
            plot_line_to(&plot, "model", band_hz(band),
                         state->preset->design.board.response_db[input][band]);
        plot_line_end(&plot);
    }
    plot_end(&plot);
}

static double relative_db(const Analysis *note, double power) {
    return power_to_db(power / note->early_power);
}

static void plot_spectra(FILE *out, const char *what, const KeyFit *key, int frame) {
    const Take *takes[] = {key->takes[0], loudest_take(key)};
    char title[80];
    snprintf(title, sizeof title, "%s at velocities %d and %d", what, takes[0]->entry.velocity,
             takes[1]->entry.velocity);
    Plot plot = plot_begin(out, title, FREQUENCY, LEVEL);
    for (int i = 0; i < 2 * COUNT_OF(takes); i++) {
        const Analysis *note = i % 2 ? takes[i / 2]->rendered : takes[i / 2]->recorded;
        for (int band = 0; band < BANDS && frame < note->frames; band++)
            plot_line_to(&plot, i % 2 ? "model" : "recording", band_hz(band),
                         relative_db(note, note->cells[TOTAL][band][frame]) - SPECTRUM_DROP_DB);
        plot_line_end(&plot);
    }
    plot_end(&plot);
}

static void plot_decays(FILE *out, const Take *take) {
    enum { PARTIALS = 4 };
    Plot plot = plot_begin(out, "Partials 1 to 4, each 15 dB lower",
                           (Axis){"seconds", 0, 4, 1, false}, (Axis){"dB", -120, 20, 20, false});
    for (int i = 0;
         i < 2 * min_int(PARTIALS, min_int(take->recorded->partials, take->rendered->partials));
         i++) {
        const Analysis *note = i % 2 ? take->rendered : take->recorded;
        int n = i / 2;
        for (int point = note->tracks[n].first;
             point < min_int(note->points, take->rendered->points); point++)
            plot_line_to(&plot, i % 2 ? "model" : "recording", track_time_s(point),
                         relative_db(note, note->tracks[n].power[point]) - PARTIAL_DROP_DB * n);
        plot_line_end(&plot);
    }
    plot_end(&plot);
}

static void write_page(FILE *out, FitState *state) {
    fprintf(out, "%s<h1>", PAGE_START);
    write_escaped(out, file_name(state->options->preset_path));
    fputs(
        "</h1>\n<p>The <b class='recording'>recordings</b> against the <b class='model'>model</b>. "
        "Each note's levels are relative to its own first half second, in the sounds as in the "
        "plots.</p>\n",
        out);
    Auditions auditions;
    auditions_make(state, &auditions);
    write_auditions(out, &auditions, true, "Odd keys");
    write_auditions(out, &auditions, false, "Side by side");
    auditions_free(&auditions);
    write_skipped(out, state);
    write_keyboard(out, state);
    EACH_RECORDED_KEY(key, state) {
        fprintf(out, "<h2 id='key%d'>%s (%d)</h2>\n", key->key, key_name(key->key).text, key->key);
        plot_spectra(out, "30 to 80 ms", key, 1);
        plot_spectra(out, "0.2 to 0.5 s", key, 3);
        plot_decays(out, loudest_take(key));
    }
}

bool report_write(FitState *state, const char *path, Error *error) {
    FileContent page = {0};
    FILE *out = memory_stream(&page.data, &page.size);
    if (!out)
        return error_no_memory(error);
    write_page(out, state);
    bool ok = (memory_stream_close(out, &page.data, &page.size) || error_no_memory(error)) &&
              file_write(path, page.data, page.size, error);
    free(page.data);
    return ok;
}

/* One page of HTML that shows the recordings against the model. */
#include "fit/comparison.h"
#include "fit/plot.h"

static const char PAGE_START[] =
    "<!doctype html>\n<html lang='en'><meta charset='utf-8'><title>modalpiano fit</title>\n"
    "<style>body{font:15px sans-serif;margin:2em;color:#222}text{font-size:110px;fill:#444}"
    "polyline{fill:none;stroke-width:13}.grid{stroke:#e2e2e2;stroke-width:8}"
    ".recording{color:#1769aa;stroke:#1769aa;fill:#1769aa}.model{color:#d9630f;stroke:#d9630f;"
    "fill:#d9630f}polyline.recording,polyline.model{fill:none}</style>\n";

static const Axis KEYS = {"MIDI key", 21, 108, 12, false};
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

static void write_skipped(FILE *out, const Project *project) {
    bool any = false;
    for (const Take *take = project->takes; take < project->takes + project->take_count; take++) {
        if (!take->fault[0])
            continue;
        fputs(any ? "<li>" : "<h2>Skipped</h2>\n<ul><li>", out);
        write_escaped(out, take->entry.name);
        fputs(": ", out);
        write_escaped(out, take->fault);
        any = true;
    }
    fputs(any ? "</ul>\n" : "", out);
}

/* Draws one of the design's numbers across the keyboard, and leaves the plot open. */
static Plot plot_design(FILE *out, const Project *project, const char *title, Axis axis,
                        size_t offset) {
    Plot plot = plot_begin(out, title, KEYS, axis);
    for (int place = 0; place < KEY_COUNT; place++)
        plot_line_to(&plot, "model", FIRST_KEY + place,
                     *(const float *)((const char *)&project->preset->design.keys[place] + offset));
    plot_line_end(&plot);
    return plot;
}
#define PLOT_DESIGN(title, member, ...)                                                            \
    plot_design(out, project, title, (Axis){__VA_ARGS__}, offsetof(KeyDesign, member))

static void write_keyboard(FILE *out, Project *project) {
    fputs("<h2>Across the keyboard</h2>\n", out);
    Plot plot = plot_begin(out, "Spectral error of each note", KEYS, (Axis){"dB", 0, 10, 2, false});
    EACH_KEY(key, project)
        for (int i = 0; i < key->layers; i++)
            plot_dot(&plot, "model", key->key, fmin(comparison_error_db(key->takes[i]), 10));
    plot_end(&plot);

    plot = PLOT_DESIGN("Tuning", tuning_cents, "cents", -40, 60, 20, false);
    EACH_RECORDED_KEY(key, project)
        plot_dot(&plot, "recording", key->key,
                 ratio_to_cents(key->series.pitch_hz / key_nominal_hz(key->key)));
    plot_end(&plot);

    plot = PLOT_DESIGN("Inharmonicity", inharmonicity, "B", 1e-5, 0.1, 10, true);
    EACH_RECORDED_KEY(key, project)
        plot_dot(&plot, "recording", key->key, key->series.inharmonicity);
    plot_end(&plot);

    plot = PLOT_DESIGN("First longitudinal mode", longitudinal_hz, "Hz", 250, 64000, 4, true);
    EACH_RECORDED_KEY(key, project)
        plot_dot(&plot, "recording", key->key, key->longitudinal_hz);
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
                         project->preset->design.board.response_db[input][band]);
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
                         relative_db(note, note->total[band][frame]) - 5);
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
                         relative_db(note, note->tracks[n].power[point]) - 15 * n);
        plot_line_end(&plot);
    }
    plot_end(&plot);
}

static void write_page(FILE *out, Project *project) {
    fprintf(out, "%s<h1>", PAGE_START);
    write_escaped(out, file_name(project->options->preset_path));
    fputs(
        "</h1>\n<p>The <b class='recording'>recordings</b> against the <b class='model'>model</b>. "
        "Each note's levels are relative to its own first half second.</p>\n",
        out);
    write_skipped(out, project);
    write_keyboard(out, project);
    EACH_RECORDED_KEY(key, project) {
        fprintf(out, "<h2>Key %d</h2>\n", key->key);
        plot_spectra(out, "30 to 80 ms", key, 1);
        plot_spectra(out, "0.2 to 0.5 s", key, 3);
        plot_decays(out, loudest_take(key));
    }
}

bool report_write(Project *project, const char *path, Error *error) {
    FileContent page = {0};
    FILE *out = open_memstream(&page.data, &page.size);
    if (!out)
        return error_no_memory(error);
    write_page(out, project);
    bool ok = (fclose(out) == 0 || error_no_memory(error)) &&
              file_write(path, page.data, page.size, error);
    free(page.data);
    return ok;
}

#include "fit/plot.h"

#include "base/maths.h"

enum { WIDTH = 400, HEIGHT = 240, LEFT = 52, RIGHT = 388, TOP = 24, BOTTOM = 204 };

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
    for (int line = 0; share_of(plot->x, grid_value(plot->x, line)) < 1.001; line++) {
        long x = x_of(plot, grid_value(plot->x, line));
        snprintf(label, sizeof label, "%g", grid_value(plot->x, line));
        fprintf(plot->out, "<path class='grid' d='M%ld %dV%d'/>", x, 10 * TOP, 10 * BOTTOM);
        draw_text(plot->out, "middle", x, 10 * (BOTTOM + 14), label);
    }
    for (int line = 0; share_of(plot->y, grid_value(plot->y, line)) < 1.001; line++) {
        long y = y_of(plot, grid_value(plot->y, line));
        snprintf(label, sizeof label, "%g", grid_value(plot->y, line));
        fprintf(plot->out, "<path class='grid' d='M%d %ldH%d'/>", 10 * LEFT, y, 10 * RIGHT);
        draw_text(plot->out, "end", 10 * (LEFT - 5), y + 40, label);
    }
}

Plot plot_begin(FILE *out, const char *title, Axis x, Axis y) {
    Plot plot = {out, x, y, false};
    fprintf(out, "<svg role='img' width='%d' height='%d' viewBox='0 0 %d %d'><title>%s</title>",
            WIDTH, HEIGHT, 10 * WIDTH, 10 * HEIGHT, title);
    char heading[160];
    snprintf(heading, sizeof heading, "%s%s%s", title, y.label[0] ? ", " : "", y.label);
    draw_text(out, "start", 10 * LEFT, 10 * (TOP - 9), heading);
    draw_text(out, "middle", 5 * (LEFT + RIGHT), 10 * (HEIGHT - 8), x.label);
    draw_grid(&plot);
    return plot;
}

void plot_dot(Plot *plot, const char *style, double x, double y) {
    if (fabs(share_of(plot->x, x) - 0.5) <= 0.5 && fabs(share_of(plot->y, y) - 0.5) <= 0.5)
        fprintf(plot->out, "<circle class='%s' cx='%ld' cy='%ld' r='18'/>", style, x_of(plot, x),
                y_of(plot, y));
}

void plot_line_to(Plot *plot, const char *style, double x, double y) {
    if (!plot->drawing)
        fprintf(plot->out, "<polyline class='%s' points='", style);
    plot->drawing = true;
    fprintf(plot->out, "%ld,%ld ", x_of(plot, x), y_of(plot, y));
}

void plot_line_end(Plot *plot) {
    if (plot->drawing)
        fputs("'/>", plot->out);
    plot->drawing = false;
}

void plot_end(Plot *plot) {
    plot_line_end(plot);
    fputs("</svg>\n", plot->out);
}

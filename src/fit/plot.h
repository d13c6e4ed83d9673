/* Small line and dot charts, as SVG. Their colours come from the page's style sheet. */
#pragma once

#include <stdbool.h>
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

Plot plot_begin(FILE *out, const char *title, Axis x, Axis y);

/* `style` is a class of the style sheet. A dot outside the axes is left out. */
void plot_dot(Plot *plot, const char *style, double x, double y);

/* Adds a point to the line under way, or starts one. */
void plot_line_to(Plot *plot, const char *style, double x, double y);
void plot_line_end(Plot *plot);

void plot_end(Plot *plot);

/* Keeps a live piano within its processor: when rendering takes too much of its time, the budget
 * of resonators shrinks, so that the quietest partials go before the audio does. */
#pragma once

typedef struct {
    double load;       /* the share of real time spent rendering, smoothed */
    double last_share; /* the same of the last call alone */
    double settling_s; /* until the last cut has taken effect */
    double budget;     /* in resonators */
} Governor;

Governor governor_make(void);

/* Takes a call that rendered `period_s` of sound in `busy_s`, with `cost` resonators running. */
void governor_observe(Governor *governor, double busy_s, double period_s, int cost);

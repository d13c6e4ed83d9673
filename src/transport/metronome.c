#include "transport/metronome.h"

#include "base/maths.h"

/* As a wood block has them. So short a sound has little pitch to clash with the music. */
#define CLICK_HZ 1500.0
#define ACCENT_HZ 2000.0
#define CLICK_DECAY_PER_S 200.0
#define UNACCENTED_DB (-4.0)
#define INAUDIBLE 1e-6F

void metronome_set(Metronome *self, MetronomeSettings settings) {
    if (settings.on != self->settings.on) {
        self->beats_left = 0;
        self->beat = 0;
    }
    self->settings = settings;
}

static void click(Metronome *self) {
    const MetronomeSettings *settings = &self->settings;
    self->beat = self->beat < settings->beats_per_bar ? self->beat + 1 : 1;
    bool accented = self->beat == 1 && settings->beats_per_bar > 1;
    double angle = 2 * PI * (accented ? ACCENT_HZ : CLICK_HZ) / self->rate_hz;
    double radius = exp(-CLICK_DECAY_PER_S / self->rate_hz);
    self->turn_real = (float)(radius * cos(angle));
    self->turn_imaginary = (float)(radius * sin(angle));
    self->real = (float)db_to_gain(settings->level_db + (accented ? 0 : UNACCENTED_DB));
    self->imaginary = 0;
    self->beats_left += 1;
}

void metronome_add(Metronome *self, float *left, float *right, size_t frames) {
    bool on = self->settings.on;
    double beats_per_frame = on ? self->settings.beats_per_minute / 60 / self->rate_hz : 0;
    for (size_t n = 0; n < frames; n++) {
        if (on && self->beats_left < beats_per_frame / 2)
            click(self);
        self->beats_left -= beats_per_frame;
        if (fabsf(self->real) + fabsf(self->imaginary) < INAUDIBLE)
            continue;
        float real = self->real * self->turn_real - self->imaginary * self->turn_imaginary;
        self->imaginary = self->real * self->turn_imaginary + self->imaginary * self->turn_real;
        self->real = real;
        left[n] = fminf(fmaxf(left[n] + self->imaginary, -1), 1);
        right[n] = fminf(fmaxf(right[n] + self->imaginary, -1), 1);
    }
}

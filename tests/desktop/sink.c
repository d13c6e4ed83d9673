#include "desktop/sink.h"

#include "platform/system.h"
#include "support/web.h"

#include <sys/stat.h>

#define ONSET_LEVEL 1e-3F
#define WINDOW_S 0.05
#define HELD_S 0.6
enum { WINDOWS = 9, SUSPENSIONS = 4 };

void write_note(void) {
    WRITE_SONG("note.mid", "\x83\x74\x90\x45\x64\x84\x58\x45\0"); /* from 0.5 s to 1.1 s */
}

Run run_ok(const char *command) {
    Run run = run_shell("%s", command);
    if (run.status != 0)
        fail_msg("status %d from %s:\n%s", run.status, command, run.text);
    return run;
}

static int compare(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* A busy machine leaves gaps in the sound. They move neither a median of short windows nor, by
 * much, the energy of the whole note. */

static double pitch_hz(const Sound *sound) {
    size_t onset = 0;
    while (onset < sound->frames && fabsf(sound->left[onset]) < ONSET_LEVEL)
        onset++;
    double from_s = (double)onset / sound->rate_hz + WINDOW_S;
    assert_below(from_s + WINDOWS * WINDOW_S, (double)sound->frames / sound->rate_hz);
    double hz[WINDOWS];
    for (int i = 0; i < WINDOWS; i++) {
        Stretch window = {from_s + i * WINDOW_S, from_s + (i + 1) * WINDOW_S};
        hz[i] = sound_peak_hz(sound, window, 440, 300);
    }
    qsort(hz, WINDOWS, sizeof *hz, compare);
    return hz[WINDOWS / 2];
}

static double energy_db(const Sound *sound, const float *channel) {
    double sum = 0;
    for (size_t n = 0; n < sound->frames; n++)
        sum += channel[n] * channel[n];
    return power_to_db(sum / sound->rate_hz);
}

void check_note(Sound heard, int channels) {
    assert_int_equal(
        run_shell("$MODALPIANO render " NOTE "--rate %.0f -o render.wav", heard.rate_hz).status, 0);
    Sound render = sound_read("render.wav");
    for (size_t n = 0; channels == 1 && n < render.frames; n++)
        render.left[n] = render.right[n] = (render.left[n] + render.right[n]) / 2;
    double left_db = energy_db(&heard, heard.left) - energy_db(&render, render.left);
    double right_db = energy_db(&heard, heard.right) - energy_db(&render, render.right);
    assert_near(left_db, 0, 1);
    assert_near(right_db, 0, 1);
    double cents = ratio_to_cents(pitch_hz(&heard) / pitch_hz(&render));
    print_message("%.2f Hz; against the render %+.2f cents, %+.2f and %+.2f dB\n", pitch_hz(&heard),
                  cents, left_db, right_db);
    assert_near(cents, 0, 3);
    assert_near(pitch_hz(&heard), 440, 2);
    sound_free(&render);
    sound_free(&heard);
}

void check_heard(int channels, int rate_hz) {
    struct stat status;
    assert_int_equal(stat(HEARD, &status), 0);
    Sound heard = sound_make((double)status.st_size / sizeof(float) / channels / rate_hz, rate_hz);
    FILE *file = must(fopen(HEARD, "rb"));
    float *frame = must(calloc(channels, sizeof *frame));
    for (size_t n = 0; n < heard.frames && fread(frame, sizeof *frame * channels, 1, file); n++) {
        heard.left[n] = frame[0];
        heard.right[n] = frame[channels > 1];
        for (int i = 2; i < channels; i++)
            assert_true(frame[i] == 0);
    }
    free(frame);
    fclose(file);
    assert_int_equal(remove(HEARD), 0);
    check_note(heard, channels);
}

void card_plug(const char *format, int rate_hz, int channels, const char *access) {
    char text[2048];
    snprintf(text, sizeof text,
             "pcm_type.mock.lib '" MOCK_CARD "'\n"
             "ctl_type.mock.lib '" MOCK_CARD "'\n"
             "ctl.default.type mock\n"
             "pcm.default { type mock file " HEARD
             " format %s rate '%d' channels '%d' access %s }\n",
             format, rate_hz, channels, access);
    write_text("alsa.conf", text);
    setenv("ALSA_CONFIG_PATH", "./alsa.conf", 1);
}

void play_note_by_panel(const Process *piano) {
    Served served = served_await(*piano);
    assert_int_equal(web_post(&served, "midi", "{'messages': [[144, 69, 100]]}").status, 200);
    clock_sleep_s(HELD_S);
    assert_int_equal(web_post(&served, "midi", "{'messages': [[128, 69, 64]]}").status, 200);
    clock_sleep_s(HELD_S);
}

void check_card_takes_over(Rig *rig) {
    write_note();
    card_plug("S16_LE", RIG_RATE_HZ, 2, "rw");
    Client *keyboard = keyboard_plug(rig, "keys");
    rig_play(rig, "--set room.level=0 --panel 0");
    process_await(&rig->piano, "listening to 'keys:out'", 1);
    client_unplug(keyboard);
    process_await(&rig->piano, "has gone", 1);
    process_end(&rig->server, SIGKILL);
    process_await(&rig->piano, "(alsa) at 48000 Hz", 1);
    play_note_by_panel(&rig->piano);
    process_expect(&rig->piano, SIGINT, 0);
    assert_contains(process_output(&rig->piano), "lost the jack output 'system'");
    assert_null(strstr(process_output(&rig->piano), "RtApiJack"));
    check_heard(2, RIG_RATE_HZ);
}

void check_server_may_return(Rig *rig) {
    write_note();
    card_plug("S16_LE", RIG_RATE_HZ, 2, "rw");
    rig_play(rig, "--set room.level=0 --panel 0");
    Served served = served_await(rig->piano);
    process_end(&rig->server, SIGTERM);
    process_await(&rig->piano, "(alsa) at 48000 Hz", 1);
    assert_null(strstr(web_get(&served, "devices").body, "\"jack\""));

    rig_start_server(rig);
    assert_contains(web_get(&served, "devices").body, "\"jack\"");
    assert_int_equal(web_post(&served, "devices", "{'audio_api': 'jack'}").status, 200);
    Client *keyboard = keyboard_plug(rig, "keys");
    process_await(&rig->piano, "listening to 'keys:out'", 1);
    check_note(microphone_record_note(microphone_plug(rig), keyboard, 69, 100, HELD_S), 2);
    process_expect(&rig->piano, SIGINT, 0);
}

/* The light piano has no soundboard thread, whose late blocks would be counted too. */
void check_dropouts_are_counted(const char *command) {
    char line[256];
    snprintf(line, sizeof line, "exec %s --preset light --midi-api none", command);
    Process piano = process_start(line);
    process_await(&piano, "playing on", 1);
    for (int i = 0; i < SUSPENSIONS; i++) {
        clock_sleep_s(0.4);
        kill(piano.id, SIGSTOP);
        clock_sleep_s(0.15);
        kill(piano.id, SIGCONT);
    }
    clock_sleep_s(0.2);
    process_expect(&piano, SIGINT, 0);
    assert_contains(process_output(&piano), " dropouts;");
    int dropouts = (int)strtol(strrchr(process_output(&piano), ':') + 1, NULL, 10);
    print_message("%d dropouts after %d suspensions\n", dropouts, SUSPENSIONS);
    assert_above(dropouts, SUSPENSIONS);
}

#include "plugin/controls.h"

#include "base/maths.h"
#include "base/text.h"
#include "engine/player.h"

/* Hosts give the rate only after they have asked for parameters and state. */
#define LIKELIEST_RATE_HZ 48000.0

static void complain(Controls *self, const char *action, const Error *error) {
    char message[2 * sizeof error->message];
    snprintf(message, sizeof message, PLUGIN_NAME ": cannot %s: %s", action, error->message);
    self->adapter.complain(self->adapter.context, message);
}

/* The static functions that take a List expect the mutex to be held. */

/* Few musicians read a log, so the cause of a failure also takes the place of a list's text.
 * That is short, so a file is named without its folder. */
static void show_failure(List *list, const Error *error) {
    const char *cause = error->message;
    const char *path_ends = path_is_absolute(cause) ? strstr(cause, ": ") : NULL;
    for (const char *letter = cause; path_ends && letter < path_ends; letter++)
        if (path_is_separator(*letter))
            cause = letter + 1;
    snprintf(list->label.text, sizeof list->label.text, "not loaded: %.200s", cause);
}

/* Adds a name that is new. Those that are there keep their places. */
static void add_name(const char *name, void *context) {
    List *list = context;
    for (int place = 0; place < list->count; place++)
        if (strcmp(list->names[place], name) == 0)
            return;
    char *copy = list->count < LIST_PLACES ? malloc(strlen(name) + 1) : NULL;
    if (copy)
        list->names[list->count++] = memcpy(copy, name, strlen(name) + 1);
}

static void follow_piano(Controls *self, const float values[PARAM_COUNT]) {
    Plugin *plugin = &self->plugin;
    for (int id = 0; id < PARAM_COUNT; id++) {
        float position = atomic_load(&plugin->knobs[id].position);
        if (position == values[id])
            continue;
        if (atomic_load(&self->set_since_choice[id])) {
            plugin_assert_knob(plugin, id);
        } else {
            plugin_place_knob(plugin, id, values[id]);
            atomic_store(&self->unreported[id], true);
        }
    }
}

/* An empty place changes nothing. */
static void load(Controls *self, List *list, int place) {
    Choice choice = (Choice)(list - self->lists);
    list->label.text[0] = '\0';
    choices_list(choice, add_name, list);
    if (place >= list->count)
        return;
    Error error;
    float values[PARAM_COUNT];
    if (!plugin_choose(&self->plugin, choice, list->names[place], values, &error)) {
        complain(self, choice == CHOICE_PIANO ? "change its piano" : "change its tuning", &error);
        show_failure(list, &error);
    } else if (choice == CHOICE_PIANO) {
        follow_piano(self, values);
    }
}

static bool is_pending(List *list) {
    return atomic_load(&list->wanted) != atomic_load(&list->loaded);
}

/* Takes the mutex, and loads what the host has chosen. */
static void enter(Controls *self) {
    mutex_lock(&self->mutex);
    for (List *list = self->lists; list < self->lists + CHOICES; list++) {
        int place = atomic_load(&list->wanted);
        if (place == atomic_load(&list->loaded))
            continue;
        load(self, list, place);
        atomic_store(&list->loaded, place);
        if (self->adapter.loaded)
            self->adapter.loaded(self->adapter.context);
    }
}

static void load_pending(Controls *self) {
    enter(self);
    mutex_unlock(&self->mutex);
}

static void *run_loader(void *argument) {
    Controls *self = argument;
    while (!atomic_load(&self->stopping))
        if (semaphore_wait(&self->work))
            load_pending(self);
    return NULL;
}

bool controls_init(Controls *self, Adapter adapter) {
    self->adapter = adapter;
    atomic_init(&self->tail_frames, (unsigned)(LONGEST_TAIL_S * LIKELIEST_RATE_HZ));
    mutex_init(&self->mutex);
    semaphore_init(&self->work);
    control_order(self->order);
    for (Control control = 0; control < CONTROLS; control++)
        self->numbers[control] = control_number(control);
    for (int choice = 0; choice < CHOICES; choice++)
        choices_list(choice, add_name, &self->lists[choice]);
    Error error;
    self->has_loader = plugin_init(&self->plugin, LIKELIEST_RATE_HZ, &error) &&
                       thread_start(&self->loader, run_loader, self, &error);
    if (!self->has_loader)
        complain(self, "start", &error);
    return self->has_loader;
}

void controls_free(Controls *self) {
    atomic_store(&self->stopping, true);
    semaphore_post(&self->work);
    if (self->has_loader)
        thread_join(&self->loader);
    plugin_free(&self->plugin);
    for (List *list = self->lists; list < self->lists + CHOICES; list++)
        for (int place = 0; place < list->count; place++)
            free(list->names[place]);
    semaphore_free(&self->work);
    mutex_free(&self->mutex);
}

bool controls_activate(Controls *self, double rate_hz) {
    Error error;
    if (!plugin_set_rate(&self->plugin, rate_hz, &error)) {
        complain(self, "start", &error);
        return false;
    }
    plugin_reset(&self->plugin);
    atomic_store(&self->tail_frames, (unsigned)(LONGEST_TAIL_S * rate_hz));
    return true;
}

bool controls_find(const Controls *self, uint32_t number, Control *control) {
    for (*control = 0; *control < CONTROLS; ++*control)
        if (self->numbers[*control] == number)
            return true;
    return false;
}

double controls_get(Controls *self, Control control) {
    if (control >= FIRST_LIST)
        return atomic_load(&self->lists[control - FIRST_LIST].wanted);
    return atomic_load(&self->plugin.knobs[control].position);
}

double controls_initial(const Controls *self, Control control) {
    return control < FIRST_LIST ? self->plugin.knobs[control].initial : 0;
}

/* An export waits for its files, so that it sounds the same each time. */
static void await_loader(Controls *self) {
    for (List *list = self->lists; list < self->lists + CHOICES; list++)
        if (is_pending(list))
            load_pending(self);
}

void controls_begin_block(Controls *self, float *left, float *right, uint32_t frames,
                          bool exporting) {
    if (exporting)
        await_loader(self);
    plugin_begin_block(&self->plugin, left, right, frames, exporting);
}

static int place_of(double value) {
    return value > 0 ? (int)lround(fmin(value, LIST_PLACES - 1)) : 0;
}

void controls_set(Controls *self, Control control, double value) {
    if (isnan(value))
        return;
    if (control < FIRST_LIST) {
        atomic_store(&self->set_since_choice[control], true);
        plugin_move_knob(&self->plugin, control, value);
        return;
    }
    List *list = &self->lists[control - FIRST_LIST];
    if (place_of(value) == atomic_load(&list->wanted))
        return;
    for (int id = 0; control == FIRST_LIST + CHOICE_PIANO && id < PARAM_COUNT; id++)
        atomic_store(&self->set_since_choice[id], false);
    atomic_store(&list->wanted, place_of(value));
    semaphore_post(&self->work);
}

void controls_set_at(Controls *self, int64_t frame, Control control, double value) {
    bool exporting = plugin_export_until(&self->plugin, frame);
    controls_set(self, control, value);
    if (exporting)
        await_loader(self);
}

void controls_report(Controls *self, Report *report, void *context) {
    Plugin *plugin = &self->plugin;
    for (int id = 0; id < PARAM_COUNT; id++) {
        float value;
        if (calibrator_take_turn(&plugin->piano->calibrator, id, &value) &&
            !atomic_load(&plugin->knobs[id].moved)) {
            plugin_place_knob(plugin, id, value);
            atomic_store(&self->unreported[id], true);
        }
        if (atomic_load(&self->unreported[id]) && atomic_exchange(&self->unreported[id], false) &&
            !report(context, id, controls_get(self, id)))
            atomic_store(&self->unreported[id], true);
    }
}

static ControlText place_text(Controls *self, Choice choice, int place) {
    List *list = &self->lists[choice];
    if (place == atomic_load(&list->loaded) && list->label.text[0])
        return list->label;
    ControlText text;
    if (place < list->count)
        snprintf(text.text, sizeof text.text, "%s", choice_label(choice, list->names[place]));
    else
        snprintf(text.text, sizeof text.text, "(empty %d)", place);
    return text;
}

ControlText controls_text(Controls *self, Control control, double value) {
    if (control < FIRST_LIST)
        return knob_text(control, value);
    mutex_lock(&self->mutex);
    ControlText text = place_text(self, control - FIRST_LIST, place_of(value));
    mutex_unlock(&self->mutex);
    return text;
}

/* A file's name may be typed without its extension. */
static bool is_called(const char *label, const char *typed) {
    const char *extension = file_extension(label);
    size_t stem = strlen(label) - strlen(extension) - (extension[0] != '\0');
    return text_same_word(label, typed) ||
           (strlen(typed) == stem && text_starts_with(label, typed));
}

bool controls_parse(Controls *self, Control control, const char *text, double *value) {
    if (control < FIRST_LIST)
        return knob_parse(control, text, value);
    mutex_lock(&self->mutex);
    int place = 0;
    while (place < LIST_PLACES &&
           !is_called(place_text(self, control - FIRST_LIST, place).text, text))
        place++;
    mutex_unlock(&self->mutex);
    *value = place;
    return place < LIST_PLACES;
}

bool controls_save(Controls *self, Stream stream) {
    Error error;
    PluginState state;
    uint8_t places[CHOICES];
    enter(self);
    bool ok = plugin_save(&self->plugin, &state, &error);
    for (int choice = 0; choice < CHOICES; choice++)
        places[choice] = (uint8_t)atomic_load(&self->lists[choice].loaded);
    mutex_unlock(&self->mutex);
    ok = ok && state_write(&state, places, stream, &error);
    free(state.preset);
    if (!ok)
        complain(self, "save its state", &error);
    return ok;
}

/* A list returns to its old place, so that a host which sets it there again loads nothing. That
 * place may mean another file on this computer, so until it is left it shows the saved name. */
bool controls_restore(Controls *self, Stream stream) {
    Error error;
    PluginState state;
    uint8_t places[CHOICES];
    bool ok = state_read(&state, places, stream, &error);
    mutex_lock(&self->mutex);
    if (ok) {
        plugin_restore(&self->plugin, &state);
        for (int choice = 0; choice < CHOICES; choice++) {
            List *list = &self->lists[choice];
            atomic_store(&list->wanted, places[choice]);
            atomic_store(&list->loaded, places[choice]);
            snprintf(list->label.text, sizeof list->label.text, "%.255s",
                     choice_label(choice, state.choices.names[choice].text));
        }
    } else {
        complain(self, "restore its state", &error);
        error_prefix(&error, "the saved state");
        show_failure(&self->lists[CHOICE_PIANO], &error);
    }
    mutex_unlock(&self->mutex);
    return ok;
}

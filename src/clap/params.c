/* The controls, as CLAP's parameters. Their values are in their own units. */
#include "clap/instance.h"

static uint32_t count(const clap_plugin_t *plugin) {
    (void)plugin;
    return CONTROLS;
}

static bool get_info(const clap_plugin_t *plugin, uint32_t index, clap_param_info_t *info) {
    if (index >= CONTROLS)
        return false;
    const Controls *controls = &instance_of(plugin)->controls;
    Control control = controls->order[index];
    Param param = control_param(control);
    /* A knob holds a float, which must not fall outside the range by its rounding. */
    *info = (clap_param_info_t){
        .id = controls->numbers[control],
        .flags = CLAP_PARAM_IS_AUTOMATABLE |
                 (param.scale == SCALE_WHOLE ? CLAP_PARAM_IS_STEPPED : 0) |
                 (control_is_named(control) ? PARAM_FLAG_NAMED_VALUES : 0),
        .min_value = (float)param.min,
        .max_value = (float)param.max,
        .default_value = controls_initial(controls, control),
    };
    snprintf(info->name, sizeof info->name, "%s", control_title(control).text);
    snprintf(info->module, sizeof info->module, "%s", group_title(control_group(control)));
    return true;
}

static bool get_value(const clap_plugin_t *plugin, clap_id id, double *value) {
    Controls *controls = &instance_of(plugin)->controls;
    Control control;
    if (!controls_find(controls, id, &control))
        return false;
    *value = controls_get(controls, control);
    return true;
}

static bool value_to_text(const clap_plugin_t *plugin, clap_id id, double value, char *text,
                          uint32_t size) {
    Controls *controls = &instance_of(plugin)->controls;
    Control control;
    if (!controls_find(controls, id, &control))
        return false;
    const char *unit = control_param(control).unit;
    snprintf(text, size, "%s%s%s", controls_text(controls, control, value).text, unit[0] ? " " : "",
             unit);
    return true;
}

static bool text_to_value(const clap_plugin_t *plugin, clap_id id, const char *text,
                          double *value) {
    Controls *controls = &instance_of(plugin)->controls;
    Control control;
    return controls_find(controls, id, &control) && controls_parse(controls, control, text, value);
}

const clap_plugin_params_t PARAMS_EXTENSION = {count,         get_info,      get_value,
                                               value_to_text, text_to_value, events_flush};

void params_rescan(Instance *self) {
    if (self->host_params)
        self->host_params->rescan(self->host, CLAP_PARAM_RESCAN_VALUES | CLAP_PARAM_RESCAN_TEXT);
}

/* The edit controller: the controls as VST3's parameters, their groups as its units, and the hidden
 * parameters for MIDI. A host knows each value as a share of its range. */
#include "vst3/instance.h"

#include "base/maths.h"

/* A host may keep a share as a float, and hand it back. That is no move of the knob. */
#define SAME_SHARE 1e-6
#define FINEST_STEP 1e-5 /* of a value, so that a saved preset has 0.3 and not 0.29999998 */

enum { MIDI_UNIT = 1 + GROUPS, UNIT_COUNT }; /* the groups follow the root */

double controller_value(Instance *self, Control control, double share) {
    double now = controls_get(&self->controls, control);
    if (isnan(share) || fabs(share - control_share(control, now)) < SAME_SHARE)
        return now;
    return FINEST_STEP * round(control_value(control, share) / FINEST_STEP);
}

/* What changes nothing, in case a host sends it unasked. A controller that voices the piano gives
 * the preset's own value at mid-travel. */
static double resting_share(int controller) {
    enum { USUAL_VOLUME = 100 };
    if (controller == VST3_PITCH_BEND)
        return (double)MIDI_WIDE_CENTRE / MIDI_WIDE_MAX;
    if (controller == CC_VOLUME)
        return (double)USUAL_VOLUME / MIDI_MAX_VALUE;
    if (controller == CC_EXPRESSION || (controller >= CC_NRPN_FINE && controller <= CC_RPN))
        return 1;
    return controller_is_reserved(controller) ? 0 : (double)MIDI_SWITCH_ON / MIDI_MAX_VALUE;
}

void controller_show_all(Instance *self, bool midi) {
    for (Control control = 0; control < CONTROLS; control++)
        atomic_store(&self->shown[control],
                     control_share(control, controls_get(&self->controls, control)));
    for (int id = 0; midi && id < MIDI_PARAMS; id++)
        atomic_store(&self->shown_midi[id], resting_share(id % VST3_CONTROLLERS));
}

/* The component's state is this object's own, and the controller has none besides. */
static v3_result V3_API pass_over_state(void *object, struct v3_bstream **stream) {
    (void)object, (void)stream;
    return V3_OK;
}

static int32_t V3_API count_parameters(void *object) {
    (void)object;
    return CONTROLS + MIDI_PARAMS;
}

static void describe_control(const Controls *controls, Control control,
                             struct v3_param_info *info) {
    Param param = control_param(control);
    bool is_menu = control_is_named(control) && !control_is_switch(control);
    *info = (struct v3_param_info){
        .param_id = controls->numbers[control],
        .step_count = param.scale == SCALE_WHOLE ? (int32_t)(param.max - param.min) : 0,
        .default_normalised_value = control_share(control, controls_initial(controls, control)),
        .unit_id = 1 + control_group(control),
        .flags = V3_PARAM_CAN_AUTOMATE | (is_menu ? V3_PARAM_IS_LIST : 0),
    };
    WIDE_TEXT(info->title, control_title(control).text);
    WIDE_TEXT(info->short_title, control_title(control).text);
    WIDE_TEXT(info->units, param.unit);
}

/* Hosts that do not know the flag hide a parameter by this title. */
static void describe_midi(int id, struct v3_param_info *info) {
    *info = (struct v3_param_info){
        .param_id = id,
        .default_normalised_value = resting_share(id % VST3_CONTROLLERS),
        .unit_id = MIDI_UNIT,
        .flags = V3_PARAM_IS_HIDDEN,
    };
    ParamName title;
    snprintf(title.text, sizeof title.text, "MIDI CC %d|%d", id / VST3_CONTROLLERS + 1,
             id % VST3_CONTROLLERS);
    WIDE_TEXT(info->title, title.text);
    WIDE_TEXT(info->short_title, title.text);
}

static v3_result V3_API get_parameter_info(void *object, int32_t index,
                                           struct v3_param_info *info) {
    const Controls *controls = &instance_of(object)->controls;
    if (index < 0 || index >= count_parameters(object))
        return V3_INVALID_ARG;
    if (index < CONTROLS)
        describe_control(controls, controls->order[index], info);
    else
        describe_midi(index - CONTROLS, info);
    return V3_OK;
}

static bool find(void *object, v3_param_id id, Control *control) {
    return controls_find(&instance_of(object)->controls, id, control);
}

static v3_result V3_API share_to_text(void *object, v3_param_id id, double share, v3_str_128 wide) {
    Control control;
    ControlText text;
    if (id < MIDI_PARAMS)
        snprintf(text.text, sizeof text.text, "%d", midi_from_share(share, MIDI_MAX_VALUE));
    else if (find(object, id, &control))
        text =
            controls_text(&instance_of(object)->controls, control, control_value(control, share));
    else
        return V3_INVALID_ARG;
    wide_text(wide, WIDE_TEXT_UNITS, text.text);
    return V3_OK;
}

static v3_result V3_API text_to_share(void *object, v3_param_id id, int16_t *wide, double *share) {
    Control control;
    ControlText text = narrow_text(wide);
    double value;
    if (id < MIDI_PARAMS && number_parse(text.text, &value))
        *share = clamp(value / MIDI_MAX_VALUE, 0, 1);
    else if (find(object, id, &control) &&
             controls_parse(&instance_of(object)->controls, control, text.text, &value))
        *share = control_share(control, value);
    else
        return V3_FALSE;
    return V3_OK;
}

static double V3_API share_to_value(void *object, v3_param_id id, double share) {
    Control control;
    return find(object, id, &control) ? control_value(control, share) : share;
}

static double V3_API value_to_share(void *object, v3_param_id id, double value) {
    Control control;
    return find(object, id, &control) ? control_share(control, value) : value;
}

static double V3_API get_share(void *object, v3_param_id id) {
    Instance *self = instance_of(object);
    Control control;
    if (id < MIDI_PARAMS)
        return atomic_load(&self->shown_midi[id]);
    return find(object, id, &control) ? atomic_load(&self->shown[control]) : 0;
}

/* The host tells the processor too. But while that is not active, a saved state would miss it. */
static v3_result V3_API set_share(void *object, v3_param_id id, double share) {
    Instance *self = instance_of(object);
    Control control;
    if (isnan(share) || (id >= MIDI_PARAMS && !find(object, id, &control)))
        return V3_INVALID_ARG;
    atomic_store(id < MIDI_PARAMS ? &self->shown_midi[id] : &self->shown[control],
                 clamp(share, 0, 1));
    if (id >= MIDI_PARAMS && !atomic_load(&self->active))
        controls_set(&self->controls, control, controller_value(self, control, share));
    return V3_OK;
}

/* Knobs that move are reported by the processor, so the handler is not needed. */
static v3_result V3_API set_handler(void *object, struct v3_component_handler **handler) {
    (void)object, (void)handler;
    return V3_OK;
}

static struct v3_plugin_view **V3_API create_view(void *object, const char *name) {
    (void)object, (void)name;
    return NULL;
}

const struct v3_edit_controller CONTROLLER_CALLS = {
    INSTANCE_CALLS,
    .initialize = instance_initialize,
    .terminate = instance_terminate,
    .set_component_state = pass_over_state,
    .set_state = pass_over_state,
    .get_state = pass_over_state,
    .get_parameter_count = count_parameters,
    .get_parameter_info = get_parameter_info,
    .get_parameter_string_for_value = share_to_text,
    .get_parameter_value_for_string = text_to_share,
    .normalised_parameter_to_plain = share_to_value,
    .plain_parameter_to_normalised = value_to_share,
    .get_parameter_normalised = get_share,
    .set_parameter_normalised = set_share,
    .set_component_handler = set_handler,
    .create_view = create_view,
};

static v3_result V3_API map_controller(void *object, int32_t bus, int16_t channel,
                                       int16_t controller, v3_param_id *id) {
    (void)object;
    if (bus != 0 || channel < 0 || channel >= MIDI_CHANNELS || controller < 0 ||
        controller >= VST3_CONTROLLERS)
        return V3_FALSE;
    *id = channel * VST3_CONTROLLERS + controller;
    return V3_OK;
}

const struct v3_midi_mapping MIDI_MAPPING_CALLS = {INSTANCE_CALLS, .get_midi_controller_assignment =
                                                                       map_controller};

static int32_t V3_API count_units(void *object) {
    (void)object;
    return UNIT_COUNT;
}

static v3_result V3_API get_unit_info(void *object, int32_t index, struct v3_unit_info *info) {
    if (index < 0 || index >= count_units(object))
        return V3_INVALID_ARG;
    bool is_root = index == VST3_ROOT_UNIT;
    *info = (struct v3_unit_info){.id = index,
                                  .parent_unit_id = is_root ? VST3_NONE : VST3_ROOT_UNIT,
                                  .program_list_id = VST3_NONE};
    WIDE_TEXT(info->name, is_root ? "Root" : index == MIDI_UNIT ? "MIDI" : group_title(index - 1));
    return V3_OK;
}

static v3_result V3_API get_unit_of_bus(void *object, int32_t media, int32_t direction, int32_t bus,
                                        int32_t channel, int32_t *unit) {
    (void)object, (void)media, (void)direction, (void)bus, (void)channel;
    *unit = VST3_ROOT_UNIT;
    return V3_OK;
}

/* There are no lists of programs, since hosts would let a keyboard's program change replace the
 * piano. So the rest have nothing to tell. */

static int32_t V3_API return_zero(void *object) {
    (void)object;
    return 0;
}

// NOLINTBEGIN(readability-non-const-parameter): the interface gives these their types
static v3_result V3_API get_list_info(void *object, int32_t index,
                                      struct v3_program_list_info *info) {
    (void)object, (void)index, (void)info;
    return V3_FALSE;
}

static v3_result V3_API get_program_name(void *object, int32_t list, int32_t program,
                                         v3_str_128 name) {
    (void)object, (void)list, (void)program, (void)name;
    return V3_FALSE;
}

static v3_result V3_API get_program_info(void *object, int32_t list, int32_t program,
                                         const char *attribute, v3_str_128 value) {
    (void)object, (void)list, (void)program, (void)attribute, (void)value;
    return V3_FALSE;
}

static v3_result V3_API has_pitch_names(void *object, int32_t list, int32_t program) {
    (void)object, (void)list, (void)program;
    return V3_FALSE;
}

static v3_result V3_API get_pitch_name(void *object, int32_t list, int32_t program, int16_t pitch,
                                       v3_str_128 name) {
    (void)object, (void)list, (void)program, (void)pitch, (void)name;
    return V3_FALSE;
}
// NOLINTEND(readability-non-const-parameter)

static v3_result V3_API select_unit(void *object, int32_t unit) {
    (void)object, (void)unit;
    return V3_OK;
}

static v3_result V3_API set_program_data(void *object, int32_t list, int32_t program,
                                         struct v3_bstream **data) {
    (void)object, (void)list, (void)program, (void)data;
    return V3_NOT_IMPLEMENTED;
}

const struct v3_unit_information UNITS_CALLS = {
    INSTANCE_CALLS,
    .get_unit_count = count_units,
    .get_unit_info = get_unit_info,
    .get_program_list_count = return_zero,
    .get_program_list_info = get_list_info,
    .get_program_name = get_program_name,
    .get_program_info = get_program_info,
    .has_program_pitch_names = has_pitch_names,
    .get_program_pitch_name = get_pitch_name,
    .get_selected_unit = return_zero,
    .select_unit = select_unit,
    .get_unit_by_bus = get_unit_of_bus,
    .set_unit_program_data = set_program_data,
};

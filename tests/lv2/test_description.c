/* What hosts read of the plug-in, and what their sessions rely on. */
#include "lv2/host.h"
#include "lv2/ports.h"
#include "preset/library.h"

#include <lv2/presets/presets.h>

TEST(ports_keep_their_indices_and_symbols) {
    // clang-format off
    static const char *const kept[] = {
        "midi", "left", "right", "freewheel", "notify",
        "hammer_hardness_soft", "hammer_hardness_medium",
        "hammer_hardness_loud", "hammer_mass", "hammer_strike_point", "hammer_knock",
        "string_detune", "string_inharmonicity", "string_decay", "string_decay_slope",
        "string_longitudinal", "string_sympathy", "string_tuning", "string_level", "damper_speed",
        "damper_last_key", "noise_key", "noise_damper", "noise_pedal", "soundboard_size",
        "soundboard_decay", "soundboard_tone", "room_level", "room_decay", "tuning_reference",
        "tuning_stretch", "tuning_transpose", "velocity_curve", "velocity_range", "pedal_invert",
        "pedal_lift_start", "pedal_lift_end", "pedal_soft_depth", "output_width", "output_volume",
        "output_limiter", "engine_polyphony", "string_method", "soundboard_factored_modes",
        "soundboard_rest_length", "soundboard_rest_phase", "soundboard_method", "soundboard_fir",
    };
    // clang-format on
    Host *host = host_open();
    for (int index = 0; index < COUNT_OF(kept); index++)
        assert_int_equal(host_port(host, kept[index]), index);
    host_close(host);
}

TEST(every_knob_has_a_fixed_place) {
    ParamId order[PARAM_COUNT];
    int fixed = knob_order(order);
    if (fixed < PARAM_COUNT)
        fail_msg("add %s to the end of FIXED_ORDER in src/lv2/ports.c", PARAMS[order[fixed]].id);
}

TEST(every_parameter_is_an_optional_knob_with_its_range) {
    Host *host = host_open();
    assert_int_equal(lilv_plugin_get_num_ports(host->plugin), PORT_FIRST_KNOB + PARAM_COUNT);
    float lowest[HOST_PORTS];
    float highest[HOST_PORTS];
    lilv_plugin_get_port_ranges_float(host->plugin, lowest, highest, NULL);
    LilvNode *optional = lilv_new_uri(host->world, LV2_CORE__connectionOptional);
    LilvNode *integer = lilv_new_uri(host->world, LV2_CORE__integer);
    for (int id = 0; id < PARAM_COUNT; id++) {
        uint32_t index = host_port(host, knob_symbol(id).text);
        const LilvPort *port = lilv_plugin_get_port_by_index(host->plugin, index);
        assert_near(lowest[index], (float)PARAMS[id].min, 0);
        assert_near(highest[index], (float)PARAMS[id].max, 0);
        assert_between(host->controls[index], lowest[index], highest[index]);
        assert_true(lilv_port_has_property(host->plugin, port, optional));
        assert_int_equal(lilv_port_has_property(host->plugin, port, integer),
                         PARAMS[id].scale == SCALE_WHOLE);
    }
    lilv_node_free(integer);
    lilv_node_free(optional);
    host_close(host);
}

TEST(a_choice_is_a_list_of_names_or_a_switch) {
    Host *host = host_open();
    LilvNode *listed = lilv_new_uri(host->world, LV2_CORE__enumeration);
    LilvNode *toggled = lilv_new_uri(host->world, LV2_CORE__toggled);
    for (int id = 0; id < PARAM_COUNT; id++) {
        if (!PARAM_CHOICES[id])
            continue;
        const LilvPort *port =
            lilv_plugin_get_port_by_index(host->plugin, host_port(host, knob_symbol(id).text));
        bool on_off = PARAMS[id].max == 1 && strcmp(PARAM_CHOICES[id][1], "on") == 0;
        assert_int_equal(lilv_port_has_property(host->plugin, port, toggled), on_off);
        assert_int_equal(lilv_port_has_property(host->plugin, port, listed), !on_off);
        LilvScalePoints *points = must(lilv_port_get_scale_points(host->plugin, port));
        assert_int_equal(lilv_scale_points_size(points), (int)PARAMS[id].max + 1);
        LILV_FOREACH(scale_points, i, points) {
            const LilvScalePoint *point = lilv_scale_points_get(points, i);
            assert_string_equal(
                lilv_node_as_string(lilv_scale_point_get_label(point)),
                PARAM_CHOICES[id][lilv_node_as_int(lilv_scale_point_get_value(point))]);
        }
        lilv_scale_points_free(points);
    }
    lilv_node_free(toggled);
    lilv_node_free(listed);
    host_close(host);
}

TEST(a_host_finds_every_shipped_preset) {
    Host *host = host_open();
    LilvNode *type = lilv_new_uri(host->world, LV2_PRESETS__Preset);
    LilvNodes *found = must(lilv_plugin_get_related(host->plugin, type));
    unsigned shipped = 0;
    while (BUILTIN_PRESETS[shipped].name)
        shipped++;
    assert_int_equal(lilv_nodes_size(found), shipped);
    lilv_nodes_free(found);
    lilv_node_free(type);
    host_close(host);
}

RUN_TESTS(CASE(ports_keep_their_indices_and_symbols), CASE(every_knob_has_a_fixed_place),
          CASE(every_parameter_is_an_optional_knob_with_its_range),
          CASE(a_choice_is_a_list_of_names_or_a_switch), CASE(a_host_finds_every_shipped_preset))

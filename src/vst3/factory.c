/* The VST3 plug-in's entry points, and its factory. */
#include "vst3/instance.h"

#ifdef _WIN32
#define ENTRY_POINT __attribute__((dllexport))
#else
#define ENTRY_POINT __attribute__((visibility("default")))
#endif

/* Sessions find the plug-in by it, so it is kept for good. It spells "modalpiano:piano". */
#define CLASS_ID V3_ID(0x6D6F6461, 0x6C706961, 0x6E6F3A70, 0x69616E6F)

#define CATEGORY "Audio Module Class"
#define SUBCATEGORIES "Instrument|Piano"
#define INTERFACE_VERSION "VST 3.7.4"
enum { MANY_INSTANCES = INT32_MAX, TAKES_UNICODE = 1 << 4 };

static v3_result V3_API query(void *factory, const v3_tuid id, void **found) {
    bool known = v3_tuid_match(id, v3_funknown_iid) || v3_tuid_match(id, v3_plugin_factory_iid) ||
                 v3_tuid_match(id, v3_plugin_factory_2_iid) ||
                 v3_tuid_match(id, v3_plugin_factory_3_iid);
    *found = known ? factory : NULL;
    return known ? V3_OK : V3_NO_INTERFACE;
}

/* The factory is a constant, and lives as long as the module. */
static uint32_t V3_API count_reference(void *factory) {
    (void)factory;
    return 1;
}

static v3_result V3_API get_factory_info(void *factory, struct v3_factory_info *info) {
    (void)factory;
    *info = (struct v3_factory_info){.vendor = PLUGIN_AUTHOR, .flags = TAKES_UNICODE};
    return V3_OK;
}

static int32_t V3_API count_classes(void *factory) {
    (void)factory;
    return 1;
}

static v3_result V3_API get_class_info(void *factory, int32_t index, struct v3_class_info *info) {
    (void)factory;
    *info = (struct v3_class_info){CLASS_ID, MANY_INSTANCES, CATEGORY, PLUGIN_NAME};
    return index == 0 ? V3_OK : V3_INVALID_ARG;
}

static v3_result V3_API get_class_info_2(void *factory, int32_t index,
                                         struct v3_class_info_2 *info) {
    (void)factory;
    *info = (struct v3_class_info_2){.class_id = CLASS_ID,
                                     .cardinality = MANY_INSTANCES,
                                     .category = CATEGORY,
                                     .name = PLUGIN_NAME,
                                     .sub_categories = SUBCATEGORIES,
                                     .vendor = PLUGIN_AUTHOR,
                                     .sdk_version = INTERFACE_VERSION};
    snprintf(info->version, sizeof info->version, "%s", modalpiano_version());
    return index == 0 ? V3_OK : V3_INVALID_ARG;
}

static v3_result V3_API get_class_info_wide(void *factory, int32_t index,
                                            struct v3_class_info_3 *info) {
    (void)factory;
    *info = (struct v3_class_info_3){.class_id = CLASS_ID,
                                     .cardinality = MANY_INSTANCES,
                                     .category = CATEGORY,
                                     .sub_categories = SUBCATEGORIES};
    WIDE_TEXT(info->name, PLUGIN_NAME);
    WIDE_TEXT(info->vendor, PLUGIN_AUTHOR);
    WIDE_TEXT(info->version, modalpiano_version());
    WIDE_TEXT(info->sdk_version, INTERFACE_VERSION);
    return index == 0 ? V3_OK : V3_INVALID_ARG;
}

static v3_result V3_API create_instance(void *factory, const v3_tuid class_id, const v3_tuid id,
                                        void **found) {
    (void)factory;
    *found = NULL;
    if (!v3_tuid_match(class_id, (v3_tuid)CLASS_ID))
        return V3_NO_INTERFACE;
    void *component = instance_create();
    if (!component)
        return V3_INTERNAL_ERR;
    v3_result result = instance_query(component, id, found);
    instance_release(component);
    return result;
}

static v3_result V3_API set_host_context(void *factory, struct v3_funknown **host) {
    (void)factory, (void)host;
    return V3_OK;
}

ENTRY_POINT const void *V3_API GetPluginFactory(void);
const void *V3_API GetPluginFactory(void) {
    static const struct v3_plugin_factory_3 calls = {
        .query_interface = query,
        .ref = count_reference,
        .unref = count_reference,
        .get_factory_info = get_factory_info,
        .num_classes = count_classes,
        .get_class_info = get_class_info,
        .create_instance = create_instance,
        .get_class_info_2 = get_class_info_2,
        .get_class_info_utf16 = get_class_info_wide,
        .set_host_context = set_host_context,
    };
    static const struct v3_plugin_factory_3 *const factory = &calls;
    return &factory;
}

/* Hosts on Linux require these two. Their counterparts on Windows are optional. */
#ifndef _WIN32
ENTRY_POINT bool ModuleEntry(void *module);
bool ModuleEntry(void *module) {
    (void)module;
    return true;
}

ENTRY_POINT bool ModuleExit(void);
bool ModuleExit(void) {
    return true;
}
#endif

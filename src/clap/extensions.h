/* The parts of CLAP's stable interface that the plug-in needs, and that DPF's headers leave out. */
#pragma once

#include <clap/plugin.h>

#define EXTENSION_RENDER "clap.render"
enum { RENDER_REAL_TIME, RENDER_OFFLINE };
typedef struct {
    bool(CLAP_ABI *needs_real_time)(const clap_plugin_t *plugin);
    bool(CLAP_ABI *set_mode)(const clap_plugin_t *plugin, int32_t mode);
} PluginRender;

#define EXTENSION_TAIL "clap.tail"
typedef struct {
    uint32_t(CLAP_ABI *frames)(const clap_plugin_t *plugin);
} PluginTail;

#define EXTENSION_LOG "clap.log"
enum { LOG_SEVERITY_ERROR = 3 };
typedef struct {
    void(CLAP_ABI *log)(const clap_host_t *host, int32_t severity, const char *message);
} HostLog;

enum { PARAM_FLAG_NAMED_VALUES = 1 << 16 }; /* which a host shows as a menu */

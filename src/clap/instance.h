/* One instance of the CLAP plug-in. */
#pragma once

#include "clap/extensions.h"
#include "plugin/controls.h"

#include <clap/ext/params.h>

#define CLAP_PLUGIN_ID "org.modalpiano.piano" /* kept for good */

typedef struct {
    bool held;
    int32_t id; /* the host's, or -1 */
} Note;

typedef struct {
    clap_plugin_t clap;
    const clap_host_t *host;
    const clap_host_params_t *host_params; /* or NULL */
    const HostLog *host_log;               /* or NULL */
    Controls controls;
    bool has_controls;
    atomic_bool exporting;
    Note notes[MIDI_CHANNELS][MIDI_NOTES]; /* that came as CLAP's own events; the audio thread's */
} Instance;

static inline Instance *instance_of(const clap_plugin_t *plugin) {
    return plugin->plugin_data;
}

extern const clap_plugin_params_t PARAMS_EXTENSION;

/* [main] Has the host read every control's value and text again. */
void params_rescan(Instance *instance);

/* [audio] These two are clap_plugin_t.process and clap_plugin_params_t.flush. */
clap_process_status events_process(const clap_plugin_t *plugin, const clap_process_t *process);
void events_flush(const clap_plugin_t *plugin, const clap_input_events_t *in,
                  const clap_output_events_t *out);

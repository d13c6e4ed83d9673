/* An LV2 host on lilv, which knows the plug-in only from its bundle. That is the one in the build
 * folder, or $TEST_BUNDLE. */
#pragma once

#include "support/reference.h"

#include <lilv/lilv.h>
#include <lv2/atom/atom.h>
#include <lv2/log/log.h>

enum { HOST_PORTS = 256, HOST_URIS = 512, HOST_EVENT_BYTES = 100 * EVENT_QUEUE_CAPACITY };

typedef struct {
    LilvWorld *world;
    const LilvPlugin *plugin;
    LilvInstance *instance; /* or NULL */
    LilvInstance linked;

    char *uris[HOST_URIS];
    LV2_URID_Map map;
    LV2_URID_Unmap unmap;
    LV2_Log_Log log;
    char logged[2048]; /* the last message */
    LV2_Feature feature_list[2];
    const LV2_Feature *features[4]; /* with room for one of a test's own */

    double rate_hz;
    float controls[HOST_PORTS];
    LV2_Atom_Sequence *events;
} Host;

/* Reads the bundle. */
Host *host_open(void);
void host_close(Host *host);

/* Instantiates and activates the plug-in, or in its place `linked` if that is not NULL. False if it
 * refuses. */
bool host_start(Host *host, double rate_hz, const LV2_Descriptor *linked);

/* Both of those, and then freewheeling. */
Host *host_exporting(double rate_hz);

LV2_URID host_urid(Host *host, const char *uri);
uint32_t host_port(const Host *host, const char *symbol);
float *host_control(Host *host, const char *symbol);

/* Adds an event to the next block, and runs that block. */
void host_send(Host *host, int64_t frame, const char *type, const void *bytes, uint32_t size);
void host_run(Host *host, float *left, float *right, uint32_t frames);

/* Blocks of 0 frames stand for seeded sizes from 0 to 5000. */
Sound host_perform(Host *host, Score score, double seconds, uint32_t block_frames);

/* The state and the control ports as Turtle, as in a session's file; for free(). */
char *host_save(Host *host);
void host_restore(Host *host, const char *turtle);
void host_load_preset(Host *host, const char *name);

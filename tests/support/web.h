/* A piano with a panel, run in the working folder, and a plain client of it. */
#pragma once

#include "support/process.h"

#include <cJSON.h>

#define PLAY_UNHEARD "$MODALPIANO play --audio-api none --midi-api none --rate 22050 "

typedef struct {
    Process process;
    int port;
} Served;

/* Waits until a piano that was started with `--panel` gives its address. */
Served served_await(Process process);

Served served_start(const char *options);
void served_stop(Served *served);

/* Connects, and sends text that need not be a whole request. */
int web_open(const Served *served, const char *text);

/* Reads the start of an answer as far as its status. */
int web_status(int connection);

/* Valid until the next request. */
typedef struct {
    int status;
    const char *headers, *body;
    const cJSON *json; /* or NULL */
} Answer;

/* Reads to the end, and closes the connection. */
Answer web_answer(int connection);

/* `line` is such as "GET /"; each of `headers` ends with CR LF. */
Answer web_send(const Served *served, const char *line, const char *headers, const char *body);

/* For /api/ROUTE. A ' in the body stands for ". */
Answer web_get(const Served *served, const char *route);
Answer web_post(const Served *served, const char *route, const char *body);

/* Asks again until the answer has `text` in it; a ' stands for ". */
Answer web_await(const Served *served, const char *route, const char *text);

#include "support/web.h"

#include "platform/system.h"

#include <arpa/inet.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

#define OWN_HOST "Host: 127.0.0.1\r\n"
#define ANNOUNCEMENT "the panel is at http://127.0.0.1:"
enum { LONGEST_BYTES = 1 << 18 };

Served served_await(Process process) {
    process_await(&process, ANNOUNCEMENT, 1);
    const char *address = must(strstr(process_output(&process), ANNOUNCEMENT));
    return (Served){process, (int)strtol(address + strlen(ANNOUNCEMENT), NULL, 10)};
}

Served served_start(const char *options) {
    char command[512];
    snprintf(command, sizeof command, "exec " PLAY_UNHEARD "--quiet --panel 0 %s", options);
    return served_await(process_start(command));
}

void served_stop(Served *served) {
    process_expect(&served->process, SIGINT, 0);
}

int web_open(const Served *served, const char *text) {
    int connection = socket(AF_INET, SOCK_STREAM, 0);
    struct timeval patience = {.tv_sec = (time_t)PATIENCE_S};
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)served->port),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
    assert_int_equal(connect(connection, (struct sockaddr *)&address, sizeof address), 0);
    send(connection, text, strlen(text), MSG_NOSIGNAL); /* a refusal may cut it short */
    return connection;
}

int web_status(int connection) {
    char start[sizeof "HTTP/1.1 200"] = "";
    assert_int_equal(recv(connection, start, sizeof start - 1, MSG_WAITALL), sizeof start - 1);
    return (int)strtol(start + strlen("HTTP/1.1 "), NULL, 10);
}

Answer web_answer(int connection) {
    static char text[LONGEST_BYTES];
    static cJSON *json;
    int status = web_status(connection);
    size_t size = 0;
    for (ssize_t more; (more = recv(connection, text + size, sizeof text - 1 - size, 0)) > 0;)
        size += more;
    close(connection);
    text[size] = '\0';
    char *gap = must(strstr(text, "\r\n\r\n"));
    *gap = '\0';
    const char *body = gap + strlen("\r\n\r\n");
    cJSON_Delete(json);
    json = cJSON_Parse(body);
    return (Answer){status, text, body, json};
}

Answer web_send(const Served *served, const char *line, const char *headers, const char *body) {
    static char text[LONGEST_BYTES];
    snprintf(text, sizeof text, "%s HTTP/1.1\r\n%sContent-Length: %zu\r\n\r\n%s", line, headers,
             strlen(body), body);
    return web_answer(web_open(served, text));
}

static char *with_quotes(const char *text) {
    char *copy = must(strdup(text));
    for (char *letter = copy; (letter = strchr(letter, '\''));)
        *letter = '"';
    return copy;
}

Answer web_get(const Served *served, const char *route) {
    char line[256];
    snprintf(line, sizeof line, "GET /api/%s", route);
    return web_send(served, line, OWN_HOST, "");
}

Answer web_post(const Served *served, const char *route, const char *body) {
    char line[256];
    snprintf(line, sizeof line, "POST /api/%s", route);
    char *json = with_quotes(body);
    Answer answer = web_send(served, line, OWN_HOST, json);
    free(json);
    return answer;
}

Answer web_await(const Served *served, const char *route, const char *text) {
    char *wanted = with_quotes(text);
    double limit_s = clock_now_s() + PATIENCE_S;
    Answer answer = web_get(served, route);
    for (; !strstr(answer.body, wanted) && clock_now_s() < limit_s; answer = web_get(served, route))
        clock_sleep_s(0.02);
    assert_contains(answer.body, wanted);
    free(wanted);
    return answer;
}

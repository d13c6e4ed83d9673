/* modalpiano params */
#include "preset/params.h"
#include "cli/cli.h"

#include <stdio.h>

enum { OPTION_JSON = 256 };

static void print_text(const Param *param) {
    printf("%-24s %g to %g%s%s, default %g", param->id, param->min, param->max,
           param->unit[0] ? " " : "", param->unit, param->initial);
    if (param->controller)
        printf(", controller %d", param->controller);
    printf("%s\n    %s\n", param->by_key ? ", also by key" : "", param->help);
}

/* The table's texts hold nothing that JSON escapes. */
static void print_json(const Param *param) {
    printf("%s\n  {\"id\": \"%s\", \"unit\": \"%s\", \"min\": %g, \"max\": %g, \"default\": %g, "
           "\"integer\": %s, \"by_key\": %s, \"controller\": ",
           param == PARAMS ? "[" : ",", param->id, param->unit, param->min, param->max,
           param->initial, param->scale == SCALE_WHOLE ? "true" : "false",
           param->by_key ? "true" : "false");
    if (param->controller)
        printf("%d", param->controller);
    else
        printf("null");
    printf(", \"help\": \"%s\"}%s", param->help, param == &PARAMS[PARAM_COUNT - 1] ? "\n]\n" : "");
}

static bool read_option(void *json, int code, const char *value, Error *error) {
    *(bool *)json = code == OPTION_JSON;
    return code == OPTION_JSON || FAIL(error, ARGUMENT, "unexpected '%s' after params", value);
}

static int run(int argc, char **argv) {
    static const struct option known[] = {{"json", no_argument, NULL, OPTION_JSON}, {0}};
    bool json = false;
    Error error;
    if (!cli_parse(argc, argv, known, read_option, &json, &error))
        return cli_fail(&error);
    for (int id = 0; id < PARAM_COUNT; id++)
        (json ? print_json : print_text)(&PARAMS[id]);
    return EXIT_DONE;
}

const Command COMMAND_PARAMS = {
    "params",
    "list the parameters that --set, presets and controllers change",
    "usage: modalpiano params [--json]\n\n"
    "  --json   as a JSON array, for scripts\n",
    run,
};

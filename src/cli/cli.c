#include "cli/cli.h"

#include "base/file.h"
#include "base/maths.h"
#include "base/number.h"
#include "base/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

void cli_say(const char *format, ...) {
    char line[CLI_LINE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    fprintf(stderr, "modalpiano: %s\n", line);
    fflush(stderr);
}

int cli_fail(const Error *error) {
    cli_say("%s", error->message);
    return error->cause == MODALPIANO_ERROR_ARGUMENT ? EXIT_USAGE : EXIT_FAILED;
}

static bool unknown_option(const char *command, const char *word, const struct option *options,
                           Error *error) {
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    Suggestion suggestion = {.typed = name + strspn(name, "-")};
    for (; options->name; options++)
        suggestion_consider(&suggestion, options->name);
    if (suggestion.best && suggestion.distance == 0 && strchr(word, '='))
        return FAIL(error, ARGUMENT, "%s takes no value", name);
    if (suggestion.best)
        return FAIL(error, ARGUMENT, "unknown option '%s'; did you mean '--%s'?", name,
                    suggestion.best);
    return FAIL(error, ARGUMENT, "unknown option '%s'; see 'modalpiano %s --help'", name, command);
}

bool cli_parse(int argc, char **argv, const struct option *options, OptionReader *read,
               void *context, Error *error) {
    char letters[64] = "-:"; /* operands in order, and no messages from getopt */
    for (const struct option *option = options; option->name; option++) {
        size_t used = strlen(letters);
        if (option->val >= 'a' && option->val <= 'z')
            snprintf(letters + used, sizeof letters - used, "%c%s", option->val,
                     option->has_arg == required_argument ? ":" : "");
    }
    for (;;) {
        const char *word = argv[optind];
        int index = -1;
        int code = getopt_long(argc, argv, letters, options, &index);
        if (code == -1)
            break;
        if (code == ':')
            return FAIL(error, ARGUMENT, "%s needs a value", word);
        /* An abbreviation that works today would break when a later option shares its start. */
        bool abbreviated = index >= 0 && strcspn(word + 2, "=") != strlen(options[index].name);
        if (code == '?' || abbreviated)
            return unknown_option(argv[0], word, options, error);
        if (!read(context, code, optarg, error))
            return false;
    }
    for (; optind < argc; optind++) /* after "--" */
        if (!read(context, OPERAND, argv[optind], error))
            return false;
    return true;
}

bool cli_number(const char *option, const char *text, double min, double max, double *value,
                Error *error) {
    return (number_parse(text, value) && *value >= min && *value <= max) ||
           FAIL(error, ARGUMENT, "%s must be a number from %g to %g, not '%s'", option, min, max,
                text);
}

bool cli_whole_number(const char *option, const char *text, int min, int max, int *value,
                      Error *error) {
    double number;
    if (!cli_number(option, text, min, max, &number, NULL) || number != floor(number))
        return FAIL(error, ARGUMENT, "%s must be a whole number from %d to %d, not '%s'", option,
                    min, max, text);
    *value = (int)number;
    return true;
}

bool cli_is_midi_name(const char *path) {
    static const char *const extensions[] = {"mid", "midi", "midi2", "kar", "rmi", "rmid", "smf"};
    for (int i = 0; i < COUNT_OF(extensions); i++)
        if (text_same_word(file_extension(path), extensions[i]))
            return true;
    return false;
}

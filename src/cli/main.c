#include "base/maths.h"
#include "base/text.h"
#include "cli/cli.h"
#include "platform/program.h"

#include <stdio.h>
#include <string.h>

static const Command *const COMMANDS[] = {&COMMAND_PLAY,    &COMMAND_RENDER,  &COMMAND_FIT,
                                          &COMMAND_DEVICES, &COMMAND_PRESETS, &COMMAND_PARAMS,
                                          &COMMAND_BENCH};

static void print_usage(FILE *out) {
    fputs("modalpiano: a physically modelled piano\n\n"
          "usage: modalpiano COMMAND [options]\n\n",
          out);
    for (int i = 0; i < COUNT_OF(COMMANDS); i++)
        fprintf(out, "  %-9s %s\n", COMMANDS[i]->name, COMMANDS[i]->summary);
    fputs("\n'modalpiano help COMMAND' lists a command's options; --version prints the version.\n",
          out);
}

static bool is_help(const char *word) {
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static int run_command(const Command *command, int argc, char **argv) {
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
        if (is_help(argv[i])) {
            fputs(command->help, stdout);
            return EXIT_DONE;
        }
    }
    return command->run(argc, argv);
}

/* NULL, with a message, if there is none of that name. */
static const Command *find_command(const char *name) {
    Suggestion suggestion = {.typed = name};
    for (int i = 0; i < COUNT_OF(COMMANDS); i++) {
        if (strcmp(name, COMMANDS[i]->name) == 0)
            return COMMANDS[i];
        suggestion_consider(&suggestion, COMMANDS[i]->name);
    }
    if (cli_is_midi_name(name) || path_kind(name) == PATH_FILE) {
        const char *quote = strpbrk(name, " '()&;") ? "\"" : "";
        cli_say("a command comes first: 'modalpiano play %s%s%s' plays the file, and "
                "'modalpiano render %s%s%s' writes a sound file",
                quote, name, quote, quote, name, quote);
    } else if (suggestion.best) {
        cli_say("unknown command '%s'; did you mean '%s'?", name, suggestion.best);
    } else {
        cli_say("unknown command '%s'; see 'modalpiano --help'", name);
    }
    return NULL;
}

static int dispatch(int argc, char **argv) {
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[1], "--version") == 0) {
        printf("modalpiano %s\n", modalpiano_version());
        return EXIT_DONE;
    }
    bool help = is_help(argv[1]) || strcmp(argv[1], "help") == 0;
    if (help && (argc == 2 || argv[2][0] == '-' || strcmp(argv[2], "help") == 0)) {
        print_usage(stdout);
        return EXIT_DONE;
    }
    const Command *command = find_command(argv[help ? 2 : 1]);
    if (!command)
        return EXIT_USAGE;
    if (!help)
        return run_command(command, argc - 1, argv + 1);
    fputs(command->help, stdout);
    return EXIT_DONE;
}

/* A double click gives no arguments, and dropping files on the program gives only those. */
static bool is_from_desktop(int argc, char **argv) {
    return console_is_our_own() && (argc < 2 || path_kind(argv[1]) == PATH_FILE);
}

static int play_from_desktop(int argc, char **argv) {
    static char *const start[] = {"play", "--desktop"};
    char **words = calloc(COUNT_OF(start) + argc, sizeof *words);
    if (!words)
        return EXIT_FAILED;
    memcpy(words, start, sizeof start);
    memcpy(words + COUNT_OF(start), argv + 1, sizeof *words * (argc - 1));
    int status = COMMAND_PLAY.run(COUNT_OF(start) + argc - 1, words);
    free(words);
    if (status != EXIT_DONE && !signals_caught()) {
        cli_say("press a key to close this window");
        console_await_key();
    }
    return status;
}

int main(int argc, char **argv) {
    program_start(&argc, &argv);
    int status = is_from_desktop(argc, argv) ? play_from_desktop(argc, argv) : dispatch(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        cli_say("cannot write to standard output");
        return EXIT_FAILED;
    }
    return status;
}

#include "base/maths.h"
#include "base/spelling.h"
#include "cli/cli.h"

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
    fputs(
        "\n'modalpiano COMMAND --help' lists a command's options; --version prints the version.\n",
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

static int dispatch(int argc, char **argv) {
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_USAGE;
    }
    if (is_help(argv[1]) || strcmp(argv[1], "help") == 0) {
        print_usage(stdout);
        return EXIT_DONE;
    }
    if (strcmp(argv[1], "--version") == 0) {
        printf("modalpiano %s\n", modalpiano_version());
        return EXIT_DONE;
    }
    Suggestion suggestion = {.typed = argv[1]};
    for (int i = 0; i < COUNT_OF(COMMANDS); i++) {
        if (strcmp(argv[1], COMMANDS[i]->name) == 0)
            return run_command(COMMANDS[i], argc - 1, argv + 1);
        suggestion_consider(&suggestion, COMMANDS[i]->name);
    }
    if (suggestion.best)
        cli_say("unknown command '%s'; did you mean '%s'?", argv[1], suggestion.best);
    else
        cli_say("unknown command '%s'; see 'modalpiano --help'", argv[1]);
    return EXIT_USAGE;
}

int main(int argc, char **argv) {
    int status = dispatch(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        cli_say("cannot write to standard output");
        return EXIT_FAILED;
    }
    return status;
}

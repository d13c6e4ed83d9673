/* Counts the calls that the audio thread must not make. The linker's --wrap sends them here. */
#pragma once

#include <stdbool.h>

static _Thread_local bool in_audio_call;
static _Thread_local int forbidden_calls;

// NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker's names
#define WRAP(type, name, parameters, arguments)                                                    \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters {                                                                \
        forbidden_calls += in_audio_call;                                                          \
        return __real_##name arguments;                                                            \
    }
// NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses)

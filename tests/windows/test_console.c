/* The program in a console window of its own, as the desktop starts it. */
#include "platform/windows_files.h"
#include "support/scratch.h"
#include "support/sound.h"

#define POLL_S 0.2
enum { PATIENCE_MS = 30000, SCREEN_LETTERS = 8000 };
#define PLAY_UNHEARD L"play --audio-api none --midi-api none --rate 22050 "

static PROCESS_INFORMATION start(const wchar_t *arguments) {
    wchar_t command[PATH_MAX];
    swprintf(command, PATH_MAX, L"\"%s\" %ls", PROGRAM, arguments);
    STARTUPINFOW startup = {.cb = sizeof startup};
    PROCESS_INFORMATION child;
    assert_true(CreateProcessW(NULL, command, NULL, NULL, FALSE, CREATE_NO_WINDOW, NULL, NULL,
                               &startup, &child));
    CloseHandle(child.hThread);
    return child;
}

static DWORD await_end(PROCESS_INFORMATION child) {
    DWORD status = STILL_ACTIVE;
    WaitForSingleObject(child.hProcess, PATIENCE_MS);
    GetExitCodeProcess(child.hProcess, &status);
    TerminateProcess(child.hProcess, 1);
    CloseHandle(child.hProcess);
    FreeConsole();
    return status;
}

static HANDLE open_console(const wchar_t *name) {
    return CreateFileW(name, GENERIC_READ | GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_WRITE, NULL,
                       OPEN_EXISTING, 0, NULL);
}

/* Joins the child's console only for a moment, since the program asks whether it is alone there. */
static void await_text(PROCESS_INFORMATION child, const wchar_t *text) {
    static wchar_t screen[SCREEN_LETTERS + 1];
    for (double limit_s = clock_now_s() + PATIENCE_MS / 1000.0; clock_now_s() < limit_s;) {
        clock_sleep_s(POLL_S);
        FreeConsole();
        AttachConsole(child.dwProcessId);
        HANDLE output = open_console(L"CONOUT$");
        DWORD length = 0;
        ReadConsoleOutputCharacterW(output, screen, SCREEN_LETTERS, (COORD){0, 0}, &length);
        CloseHandle(output);
        FreeConsole();
        screen[length] = L'\0';
        if (wcsstr(screen, text))
            return;
    }
    TerminateProcess(child.hProcess, 1);
    fail_msg("waited in vain for '%ls' in:\n%ls", text, screen);
}

/* Windows itself delivers an event so: by a new thread, at a function that every process has. */
static void send_event(PROCESS_INFORMATION child, uintptr_t event) {
    void *routine = must(GetProcAddress(GetModuleHandleW(L"kernelbase"), "CtrlRoutine"));
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the thread's argument is only a number
    CloseHandle(must(CreateRemoteThread(child.hProcess, NULL, 0, routine, (void *)event, 0, NULL)));
}

TEST(ctrl_c_and_closing_the_window_each_leave_a_whole_recording) {
    static const DWORD events[] = {CTRL_C_EVENT, CTRL_BREAK_EVENT, CTRL_CLOSE_EVENT};
    WRITE_SONG("a.mid", "\0\x90\x45\x64\x83\x74\x45\0");
    for (int i = 0; i < COUNT_OF(events); i++) {
        write_text("take.flac", "earlier");
        PROCESS_INFORMATION child = start(PLAY_UNHEARD L"a.mid --loop --record take.flac");
        await_text(child, L"voices  1");
        clock_sleep_s(0.5);
        send_event(child, events[i]);
        assert_int_equal(await_end(child), 0);
        Sound take = sound_read("take.flac");
        assert_above(sound_peak(&take), 0.01);
        assert_true(take.left[take.frames - 1] == 0);
        sound_free(&take);
        assert_int_equal(count_files(), 2);
    }
}

TEST(closing_the_window_on_a_render_leaves_the_earlier_output) {
    WRITE_SONG("a.mid", "\0\x90\x45\x64\x81\xB7\x8D\x40\x45\x64"); /* 50 minutes apart */
    write_text("a.wav", "earlier");
    PROCESS_INFORMATION child = start(L"render a.mid");
    await_text(child, L"% a.wav");
    send_event(child, CTRL_CLOSE_EVENT);
    assert_int_equal(await_end(child), STATUS_CONTROL_C_EXIT);
    assert_string_equal(read_text("a.wav"), "earlier");
    assert_int_equal(count_files(), 2);
}

TEST(the_error_of_a_dropped_file_stays_in_any_script_until_a_key_is_pressed) {
    write_text("ř я.mid", "Dear pianist");
    PROCESS_INFORMATION child = start(L"\"ř я.mid\"");
    clock_sleep_s(1); /* by which time it has asked */
    await_text(child, L"ř я.mid: this is not");
    await_text(child, L"press a key");
    assert_int_equal(WaitForSingleObject(child.hProcess, 300), WAIT_TIMEOUT);
    assert_true(AttachConsole(child.dwProcessId));
    HANDLE input = open_console(L"CONIN$");
    INPUT_RECORD key = {KEY_EVENT, {.KeyEvent = {TRUE, 1, VK_SPACE, 0, {L' '}, 0}}};
    assert_true(WriteConsoleInputW(input, &key, 1, &(DWORD){0}));
    CloseHandle(input);
    assert_int_equal(await_end(child), 1);
}

RUN_TESTS(SCRATCH_CASE(ctrl_c_and_closing_the_window_each_leave_a_whole_recording),
          SCRATCH_CASE(closing_the_window_on_a_render_leaves_the_earlier_output),
          SCRATCH_CASE(the_error_of_a_dropped_file_stays_in_any_script_until_a_key_is_pressed))

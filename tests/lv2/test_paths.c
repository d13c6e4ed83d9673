/* Responses, pianos and Scala files in the plug-in: patch messages, the worker, and state. */
#include "lv2/host.h"
#include "lv2/ports.h"

#include <lv2/atom/forge.h>
#include <lv2/atom/util.h>
#include <lv2/patch/patch.h>
#include <lv2/state/state.h>
#include <lv2/worker/worker.h>

#include <unistd.h>

#define NOTE SCORE(ON(0, 60, 90))
#define NOTE_S 0.1

enum { PIANO = FILE_COUNT, SCALE, KEY_MAP };
static const char *const URIS[] = {PLUGIN_URI "#soundboard_file", PLUGIN_URI "#room_file",
                                   PLUGIN_URI "#piano_file", PLUGIN_URI "#scale_file",
                                   PLUGIN_URI "#key_map_file"};

typedef struct {
    char text[2 * PATH_MAX];
    uint32_t size; /* of what the worker is sent, or sends */
} Text;

static Text absolute(const char *name) {
    char here[PATH_MAX];
    Text path;
    snprintf(path.text, sizeof path.text, "%s/%s", (char *)must(getcwd(here, sizeof here)), name);
    return path;
}

static Text write_response(const char *name) {
    enum { FRAMES = 1000 };
    sound_write(name, 0, 44100, 2, (float[2 * FRAMES]){1, 0, 0, 0.5F, -0.25F, [FRAMES] = 0.1F},
                FRAMES);
    return absolute(name);
}

/* A Set, or without a path a Get. */
static void send_patch(Host *host, int file, const char *path) {
    alignas(8) uint8_t buffer[sizeof(Text)];
    LV2_Atom_Forge forge;
    LV2_Atom_Forge_Frame frame;
    lv2_atom_forge_init(&forge, &host->map);
    lv2_atom_forge_set_buffer(&forge, buffer, sizeof buffer);
    lv2_atom_forge_frame_time(&forge, 0);
    lv2_atom_forge_object(&forge, &frame, 0,
                          host_urid(host, path ? LV2_PATCH__Set : LV2_PATCH__Get));
    if (path) {
        lv2_atom_forge_key(&forge, host_urid(host, LV2_PATCH__property));
        lv2_atom_forge_urid(&forge, host_urid(host, URIS[file]));
        lv2_atom_forge_key(&forge, host_urid(host, LV2_PATCH__value));
        lv2_atom_forge_path(&forge, path, strlen(path));
    }
    lv2_atom_forge_pop(&forge, &frame);
    assert_non_null(lv2_atom_sequence_append_event(
        host->events, HOST_EVENT_BYTES - sizeof(LV2_Atom), (LV2_Atom_Event *)buffer));
}

/* Runs a block, and returns the path that the plug-in told of, or "-". */
static Text run_and_listen(Host *host, int file) {
    alignas(8) uint8_t buffer[sizeof(Text)];
    LV2_Atom_Sequence *notices = (LV2_Atom_Sequence *)buffer;
    notices->atom = (LV2_Atom){sizeof buffer - sizeof(LV2_Atom), host_urid(host, LV2_ATOM__Chunk)};
    float sound[2][BLOCK_FRAMES];
    lilv_instance_connect_port(host->instance, host_port(host, "notify"), notices);
    host_run(host, sound[0], sound[1], BLOCK_FRAMES);
    lilv_instance_connect_port(host->instance, host_port(host, "notify"), NULL);
    assert_int_equal(notices->atom.type, host_urid(host, LV2_ATOM__Sequence));
    Text told = {.text = "-"};
    LV2_ATOM_SEQUENCE_FOREACH(notices, event) {
        const LV2_Atom *value = NULL;
        const LV2_Atom_URID *property = NULL;
        lv2_atom_object_get((const LV2_Atom_Object *)&event->body,
                            host_urid(host, LV2_PATCH__property), &property,
                            host_urid(host, LV2_PATCH__value), &value, 0);
        if (property && property->body == host_urid(host, URIS[file]))
            snprintf(told.text, sizeof told.text, "%s", value ? (const char *)(value + 1) : "?");
    }
    return told;
}

static LV2_Worker_Status keep(void *text, uint32_t size, const void *data) {
    memcpy(((Text *)text)->text, data, size);
    ((Text *)text)->size = size;
    return LV2_WORKER_SUCCESS;
}

static void check_worker(FileId file) {
    Text path = write_response("board.wav");
    Text job;
    LV2_Worker_Schedule schedule = {&job, keep};
    Host *host = host_open();
    host->features[2] = &(LV2_Feature){LV2_WORKER__schedule, &schedule};
    assert_true(host_start(host, TEST_RATE_HZ, NULL));
    const LV2_Worker_Interface *worker =
        lilv_instance_get_extension_data(host->instance, LV2_WORKER__interface);
    LV2_Handle handle = lilv_instance_get_handle(host->instance);
    const char *const asked[] = {path.text, "absent.wav", ""};
    const char *const in_use[] = {path.text, path.text, ""};
    for (int i = 0; i < COUNT_OF(asked); i++) {
        send_patch(host, file, asked[i]);
        assert_string_equal(run_and_listen(host, file).text, "-");
        Text answer;
        worker->work(handle, keep, &answer, job.size, job.text);
        worker->work_response(handle, answer.size, answer.text);
        assert_string_equal(run_and_listen(host, file).text, in_use[i]);
        send_patch(host, file, NULL);
        assert_string_equal(run_and_listen(host, file).text, in_use[i]);
    }
    assert_contains(host->logged, "absent.wav");
    host_close(host);
}

TEST(live_the_worker_reads_the_file_and_the_host_is_told_what_is_in_use) {
    for (int file = 0; file < FILE_COUNT; file++)
        check_worker(file);
}

static void save_session(Host *host, const char *folder) {
    LilvState *state = must(lilv_state_new_from_instance(
        host->plugin, host->instance, &host->map, NULL, folder, folder, folder, NULL, NULL,
        LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE, NULL));
    assert_int_equal(
        lilv_state_save(host->world, &host->map, &host->unmap, state, NULL, folder, "state.ttl"),
        0);
    lilv_state_free(state);
}

static void check_session(FileId file, const char *option) {
    Text path = write_response("my #1; board.wav");
    Sound expected[] = {program_render(option, NOTE, NOTE_S, TEST_RATE_HZ),
                        program_render(option, NOTE, NOTE_S, TEST_RATE_HZ)};
    Host *host = host_exporting(TEST_RATE_HZ);
    send_patch(host, file, path.text);
    assert_below(largest_difference(expected[0], host_perform(host, NOTE, NOTE_S, 256)),
                 RENDER_ROUNDING);
    assert_int_equal(run_shell("mkdir session").status, 0);
    save_session(host, "session");
    host_close(host);
    assert_int_equal(run_shell("grep -q '#[a-z]*_file' session/state.ttl && "
                               "cp -rL session moved && rm -r session my*")
                         .status,
                     0);

    for (int gone = 0; gone < 2; gone++) {
        host = host_exporting(TEST_RATE_HZ);
        LilvState *state =
            must(lilv_state_new_from_file(host->world, &host->map, NULL, "moved/state.ttl"));
        lilv_state_restore(state, host->instance, NULL, NULL, 0, NULL);
        lilv_state_free(state);
        assert_string_equal(host->logged, "");
        if (gone)
            assert_below(largest_difference(expected[1], host_perform(host, NOTE, NOTE_S, 256)),
                         RENDER_ROUNDING);
        else
            assert_contains(run_and_listen(host, file).text, "/moved/my #1; board.wav");
        host_close(host);
        assert_int_equal(run_shell("rm -f moved/*.wav").status, 0);
    }
}

TEST(a_session_sounds_the_same_after_it_has_moved_and_the_file_has_gone) {
    check_session(FILE_BOARD, "--set 'soundboard.file=my #1; board.wav'");
}

TEST(and_so_does_one_with_a_room_file) {
    check_session(FILE_ROOM, "--set 'room.file=my #1; board.wav'");
}

static void load_own_files(Host *host) {
    write_own_files();
    send_patch(host, SCALE, absolute(OWN_SCALE_FILE).text); /* which outlasts a change of piano */
    send_patch(host, PIANO, absolute(OWN_PIANO_FILE).text);
    send_patch(host, KEY_MAP, absolute(OWN_KEY_MAP_FILE).text);
}

TEST(a_session_holds_a_fitted_piano_and_a_scale_whose_files_are_gone) {
    Host *host = host_exporting(TEST_RATE_HZ);
    load_own_files(host);
    assert_string_equal(run_and_listen(host, PIANO).text, absolute(OWN_PIANO_FILE).text);
    *host_control(host, "room_level") = 2;
    assert_string_equal(run_and_listen(host, PIANO).text, "-");
    Sound expected = program_render(OWN_OPTIONS " --set room.level=2", NOTE, NOTE_S, 44100);
    assert_int_equal(run_shell("mkdir session").status, 0);
    save_session(host, "session");
    host_close(host);
    remove_own_files();

    host = host_exporting(44100);
    LilvState *saved =
        must(lilv_state_new_from_file(host->world, &host->map, NULL, "session/state.ttl"));
    lilv_state_restore(saved, host->instance, NULL, NULL, 0, NULL);
    lilv_state_free(saved);
    *host_control(host, "room_level") = 2;
    assert_below(largest_difference(expected, host_perform(host, NOTE, NOTE_S, 256)),
                 RENDER_ROUNDING);
    assert_string_equal(host->logged, "");
    host_close(host);
}

TEST(a_bad_file_or_an_empty_path_leaves_the_piano_as_it_was) {
    Host *host = host_exporting(TEST_RATE_HZ);
    load_own_files(host);
    write_text("bad", "Not this\nmany\n");
    for (int file = PIANO; file <= KEY_MAP; file++) {
        send_patch(host, file, absolute("bad").text);
        assert_contains(run_and_listen(host, file).text, "/config/modalpiano/");
        assert_contains(host->logged, "/bad:");
        host->logged[0] = '\0';
    }
    send_patch(host, PIANO, "");
    lilv_instance_deactivate(host->instance);
    lilv_instance_activate(host->instance);
    assert_below(largest_difference(program_render(OWN_OPTIONS, NOTE, NOTE_S, TEST_RATE_HZ),
                                    host_perform(host, NOTE, NOTE_S, 256)),
                 RENDER_ROUNDING);
    host_close(host);
}

RUN_TESTS(SCRATCH_CASE(a_session_holds_a_fitted_piano_and_a_scale_whose_files_are_gone),
          SCRATCH_CASE(a_bad_file_or_an_empty_path_leaves_the_piano_as_it_was),
          SCRATCH_CASE(and_so_does_one_with_a_room_file),
          SCRATCH_CASE(live_the_worker_reads_the_file_and_the_host_is_told_what_is_in_use),
          SCRATCH_CASE(a_session_sounds_the_same_after_it_has_moved_and_the_file_has_gone))

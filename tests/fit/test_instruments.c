/* Libraries that come with an SFZ file, or as a SoundFont. */
#include "fit/library/scan.h"
#include "fit/spectrum.h"
#include "support/scratch.h"

static char told[4096];

static void remember(void *context __attribute__((unused)), const char *text) {
    size_t used = strlen(told);
    snprintf(told + used, sizeof told - used, "%s\n", text);
}

static Catalog scan(const char *path, const char *word) {
    Catalog catalog;
    Error error;
    told[0] = '\0';
    if (!scan_library(path, &(Selection){{word}, word != NULL, false}, &(Notices){remember, NULL},
                      &catalog, &error))
        fail_msg("%s", error.message);
    return catalog;
}

static void check_refused(const char *path, const char *message) {
    Catalog catalog;
    Error error;
    assert_false(scan_library(path, &(Selection){0}, &NO_NOTICES, &catalog, &error));
    assert_contains(error.message, message);
    catalog_free(&catalog);
}

static void check_entry(const CatalogEntry *entry, const char *name, int key, int velocity) {
    assert_string_equal(entry->name, name);
    assert_int_equal(entry->key, key);
    assert_int_equal(entry->velocity, velocity);
}

static void write_instrument(void) {
    run_shell("mkdir -p lib/Data 'lib/My Samples'; cd 'lib/My Samples'; "
              "touch 'x 1.flac' 'x 2.flac' 'x 3.flac' 'y 1.flac' 'z 1.flac' up.flac foot.flac");
    write_text("lib/piano.sfz",
               "/* two\nlines */ #define $EXT wav\n#define $TOP 127\r\n"
               "<control> default_path=my samples\\ // a remark\n"
               "<global> hicc64=63\n<group> lovel=1 hivel=60\n"
               "#define $DYN x\n#include \"DATA\\keys.txt\"\n"
               "<group> lovel=61 hivel=$TOP <region> sample=Y 1.$EXT key=c4\n"
               "<region> sample=gone.wav key=70\n"
               "<group> locc64=64 <region> sample=z 1.wav key=60\n"
               "<master> trigger=release <region> sample=up.wav lokey=64 hikey=64 lovel=101\n"
               "<master> on_locc64=100 <region> sample=foot.wav\n");
    write_text("lib/Data/keys.txt",
               "<region> sample=$DYN 1.$EXT lokey=59 hikey=61 pitch_keycenter=60\n"
               "<region> key=d#4 sample=$DYN 2.$EXT\n"
               "<region>sample=$DYN 3.$EXT\npitch_keycenter=Gb4\n");
}

TEST(an_sfz_file_is_read_from_itself_and_from_the_folders_around_it) {
    write_instrument();
    static const char *const paths[] = {"lib/piano.sfz", "lib", "lib/My Samples", "."};
    for (int i = 0; i < COUNT_OF(paths); i++) {
        Catalog catalog = scan(paths[i], NULL);
        assert_int_equal(catalog.count, 4);
        check_entry(&catalog.entries[0], "My Samples/x 1.flac", 60, 30);
        check_entry(&catalog.entries[1], "My Samples/x 2.flac", 63, 30);
        check_entry(&catalog.entries[2], "My Samples/x 3.flac", 66, 30);
        check_entry(&catalog.entries[3], "My Samples/y 1.flac", 60, 94);
        assert_int_equal(catalog.release_count, 1);
        check_entry(catalog.releases, "My Samples/up.flac", 64, 114);
        assert_contains(told, "samples that are missing: 1, such as my samples/gone.wav");
        assert_contains(told, "left out the set 'pedal z'");
        catalog_free(&catalog);
    }
    Catalog pedalled = scan("lib", "pedal");
    assert_int_equal(pedalled.count, 1);
    check_entry(pedalled.entries, "My Samples/z 1.flac", 60, 64);
    catalog_free(&pedalled);
}

TEST(a_fault_in_an_sfz_file_is_named_with_its_line) {
    static const char *const faults[][2] = {
        {"\n<region> sample=a.wav key=$KEY", "a.sfz:2: key must be a note"},
        {"#include \"a.sfz\"", "includes itself"},
        {"\n\n#include \"b.txt\"", "a.sfz:3: the included file b.txt is missing"},
        {"<region sample=a.wav", "lacks its '>'"},
        {"<region> sample=a.wav", "the samples of a.sfz are missing, such as a.wav"},
        {"<group> lovel=1", "has no <region>"},
    };
    for (int i = 0; i < COUNT_OF(faults); i++) {
        write_text("a.sfz", faults[i][0]);
        check_refused("a.sfz", faults[i][1]);
    }
}

/* Its preset "Grand" has a stereo sample of key 60 for velocities 0 to 63, and a mono one of key
 * 72, played as 71, for all. The samples are 50 frames of square waves of different heights. */
#define SOUNDFONT PROJECT_FOLDER "/tests/fuzz/corpus/sf2/two-presets.sf2"

TEST(a_soundfont_gives_its_piano) {
    Catalog catalog = scan(SOUNDFONT, NULL);
    assert_contains(told, "took the preset 'Grand'; for another, --select its name: 'Flute'");
    assert_int_equal(catalog.count, 2);
    check_entry(&catalog.entries[0], "two-presets.sf2", 60, 31);
    check_entry(&catalog.entries[1], "two-presets.sf2", 71, 63);
    Clip clip;
    assert_true(clip_read(catalog.folder, catalog.entries, &clip, NULL));
    assert_int_equal(clip.channels, 2);
    assert_int_equal(clip.frames, 50);
    assert_near(clip.rate_hz, 22050, 0);
    assert_near(clip.samples[0][0], 0.25, 1e-6);
    assert_near(clip.samples[1][49], -0.5, 1e-6);
    clip_free(&clip);
    catalog_free(&catalog);

    catalog = scan(SOUNDFONT, "flute");
    assert_int_equal(catalog.count, 1);
    assert_int_equal(catalog.entries[0].key, 72);
    catalog_free(&catalog);

    run_shell("head -c 700 '" SOUNDFONT "' > cut.sf2; echo text > text.sf2");
    check_refused("cut.sf2", "damaged or cut short");
    check_refused("text.sf2", "not a SoundFont 2 file");
}

RUN_TESTS(SCRATCH_CASE(an_sfz_file_is_read_from_itself_and_from_the_folders_around_it),
          SCRATCH_CASE(a_fault_in_an_sfz_file_is_named_with_its_line),
          SCRATCH_CASE(a_soundfont_gives_its_piano))

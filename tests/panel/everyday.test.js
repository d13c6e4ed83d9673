// The first screen, the touch, the takes, the player and the devices, against the real program.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { differenceDb, midiFile, readWav } from "../web/rig.js";
import { DESKTOP, Jack, launchBrowser, PHONE, Program, PROGRAM, strongestHz } from "./rig.js";
import { until } from "./rig.js";

const browser = await launchBrowser();
after(() => browser.close());

/** `start` starts the piano. Any error in the page's scripts fails the test. */
function scene(name, start, play, { device = DESKTOP, withJack = false } = {}) {
  test(name, async (t) => {
    const piano = new Program();
    const jack = withJack && (await new Jack().start());
    const context = await browser.newContext(device);
    t.after(async () => {
      await context.close();
      await piano.remove().finally(() => jack && jack.stop());
    });
    if (jack) piano.env.JACK_DEFAULT_SERVER = jack.name;
    await start(piano);
    const errors = [];
    context.on("weberror", (error) => errors.push(error.error()));
    const page = await context.newPage();
    await page.goto(piano.url);
    await page.locator("#panel:not([inert])").waitFor();
    const role = (kind) => (name) => page.getByRole(kind, { name, exact: true });
    const [button, slider, list, link] = ["button", "slider", "combobox", "link"].map(role);
    await play({ piano, page, jack, button, slider, list, go: (view) => link(view).click() });
    assert.deepEqual(errors, []);
  });
}

const light = (piano) => piano.start("--preset", "light");
const notes = (...velocities) => velocities.map((velocity, i) => [0x90, 60 + i, velocity]);
const pedal = (controller, ...values) => values.map((value) => [0xb0, controller, value]);
const file = (name, content) => ({ name, mimeType: "text/plain", buffer: Buffer.from(content) });

async function choose(page, button, ...files) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button.click()]);
  await chooser.setFiles(files);
}

async function download(page, button) {
  const [saved] = await Promise.all([page.waitForEvent("download"), button.click()]);
  return saved.path();
}

scene(
  "on a phone the first screen is calm, and every view fits and has names",
  light,
  async ({ piano, page, slider, list, go }) => {
    const names = await page
      .locator("main :is(input, select, button):visible")
      .evaluateAll((all) => all.map((one) => one.ariaLabel));
    assert.deepEqual(names, [
      "Preset",
      "Room",
      "Reverberation",
      "Lightness of the touch",
      "Volume",
    ]);
    await list("Room").selectOption("Church");
    await until(() => piano.value("room.space"), 5);
    await slider("Volume").press("PageDown");
    await until(async () => (await piano.value("output.volume")) < 0);
    const volume = await piano.value("output.volume");
    await list("Preset").selectOption("grand");
    await until(async () => {
      const { name, parameters } = await piano.state();
      return [name, parameters["output.volume"]];
    }, ["grand", volume]);

    await piano.midi(...notes(80));
    await until(async () => (await piano.ask("takes")).length, 1);
    await piano.ask("transport", { take: 1 });
    for (const view of ["Practice", "Voicing", "Setup", "Play"]) {
      await go(view);
      await page.locator("nav [aria-current=page]", { hasText: view }).waitFor();
      await page.locator("#position").waitFor();
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390, view);
      const unnamed = /^\s*- (button|slider|combobox|textbox|switch|checkbox|meter|link)(?! ")/m;
      assert.doesNotMatch(await page.locator("body").ariaSnapshot(), unnamed);
    }
  },
  { device: PHONE },
);

const ON_JACK = ["play", "--midi-api", "jack", "--preset", "light"];

scene(
  "the guide fits the touch, which is edited, and stays with its keyboard",
  (piano) => piano.run(...ON_JACK, "--audio-api", "none", "--rate", "22050"),
  async ({ piano, page, jack, button, slider, list, go }) => {
    const touch = async () => (await piano.ask("keyboards"))[0]?.touch ?? null;
    const plays = async (sent, played) => {
      await jack.send(piano, ...notes(sent));
      await until(async () => (await piano.status()).notes.at(-1)?.velocity, played);
    };
    const step = async (title, messages, heard, next = "Next") => {
      await page.getByRole("dialog", { name: title }).waitFor();
      await jack.send(piano, ...messages);
      await page.getByText(heard).waitFor();
      await button(next).click();
    };
    await jack.tell("keyboard", "Weak");
    await button("Fit to my keyboard…").click();
    await step("Very softly", notes(20, 19, 95, 20, 22), /Heard [5-9] notes/); // one is a stray
    await step("Normally", notes(50, 50, 50), /Heard \d notes/);
    await step("As hard as you like", notes(100, 100, 100), /Heard \d notes/);
    await step(
      "Sustain pedal",
      [...pedal(64, 30, 90, 50), ...notes(5), ...pedal(64, 10)],
      "Found a continuous pedal.",
    );
    await step("Sostenuto pedal", [], "Listening…", "Skip this pedal");
    await step("Soft pedal", pedal(67, 0, 127), "Found a switch, wired in reverse.", "Finish");
    const velocity = [1, 20, 50, 100].map((sent, i) => [sent, [1, 24, 70, 127][i]]);
    await until(touch, { velocity, sustain: [13, 87], soft: [127, 0] });
    await until(async () => (await piano.status()).pedals, { soft: 0, sostenuto: 0, sustain: 0 });
    await plays(100, 127);

    await go("Setup");
    await slider("Point 3").press("Shift+ArrowUp");
    await until(async () => (await touch()).velocity[2], [50, 78]);
    await slider("Point 2").press("Delete");
    const box = await page.locator("#touch-curve").boundingBox();
    await page.mouse.move(box.x + (74 / 126) * box.width, box.y + 0.3 * box.height);
    await page.mouse.down();
    await page.mouse.move(box.x + (74 / 126) * box.width, box.y - 40);
    await page.mouse.up();
    await button("Reverse the soft pedal").click();
    await page.getByLabel("Sustain pedal's value when down").fill("70");
    await page.keyboard.press("Enter");
    const edited = {
      velocity: [
        [1, 1],
        [50, 78],
        [75, 127],
        [100, 127],
      ],
      sustain: [13, 70],
      soft: [0, 127],
    };
    await until(touch, edited);

    await go("Play");
    await list("Preset").selectOption("grand");
    await until(async () => (await piano.state()).name, "grand");
    await plays(50, 78);
    await jack.tell("unplug");
    await until(touch, null);
    await jack.tell("keyboard", "Other");
    await until(touch, {});
    await jack.tell("unplug");
    await piano.stop();
    await piano.run(...ON_JACK, "--audio-api", "none", "--rate", "22050");
    await jack.tell("keyboard", "Weak");
    await until(touch, edited);
    await plays(50, 78);
  },
  { withJack: true },
);

scene(
  "a take is listed, played back, saved as MIDI and rendered with the present voicing",
  (piano) => piano.start("--record", "all.mid"),
  async ({ piano, page, button, go }) => {
    await go("Practice");
    await button("Start the metronome").click();
    await page.locator("#beat-lamps .lit").waitFor();
    await page.getByLabel("Beats a minute").fill("132");
    await page.keyboard.press("Enter");
    await until(async () => (await piano.status()).metronome.bpm, 132);
    await page.locator("h1").click();
    await page.keyboard.down("h");
    await until(piano.down, [69]);
    await page.getByText("Being played…").waitFor();
    await until(async () => (await piano.ask("takes"))[0].duration_s > 1.5);
    await page.keyboard.up("h");
    await until(piano.down, []);

    await piano.ask("parameters", { "tuning.reference": 415 });
    const wav = await download(page, button("Save take 1 as WAV"));
    assert.ok(Math.abs(strongestHz(wav, 300, 600) - 415) < 1.5);
    for (let again = 0; again < 2; again++) {
      const response = await fetch(`${piano.url}api/take?id=1&format=wav`);
      assert.equal((await response.arrayBuffer()).byteLength, readFileSync(wav).length);
    }
    const midi = await download(page, button("Save take 1 as MIDI"));
    const options = "-o again.wav --rate 22050 --set tuning.reference=415 --quiet".split(" ");
    execFileSync(PROGRAM, ["render", midi, ...options], { cwd: piano.folder, env: piano.env });
    const [sound, again] = [wav, join(piano.folder, "again.wav")].map(readWav);
    assert.equal(sound[0].length, again[0].length);
    assert.ok(differenceDb(sound, again) < -90);
    assert.ok(
      sound[0].slice(0, 4000).every((sample) => sample === 0),
      "no click is in it",
    );

    await button("Play take 1").click();
    await until(async () => (await piano.status()).note_count, 2);
    await button("Stop the metronome").click();
    await page.getByText("· 1 note").waitFor();
    assert.equal((await piano.ask("takes")).length, 1, "playing it back makes no take");
    assert.ok(!existsSync(join(piano.folder, "modalpiano")), "nothing has gone to disk");
    await piano.stop();
    assert.equal(readFileSync(join(piano.folder, "all.mid"), "latin1").slice(0, 4), "MThd");
  },
);

scene(
  "a MIDI file plays from any place, at another speed and round a loop; and scales are chosen",
  light,
  async ({ piano, page, button, slider, list, go }) => {
    const transport = async () => (await piano.status()).transport;
    const sustain = async () => (await piano.status()).pedals.sustain;
    const song = midiFile([
      [0, 0x90, 48, 80],
      [10, 0xb0, 1, 0],
      [20, 0xb0, 1, 0],
      [30, 0xb0, 1, 0],
      [40, 0xb0, 64, 127],
      [45.1, 0x90, 72, 80],
      [45.2, 0x80, 72, 0],
      ...[60, 75, 90].map((seconds) => [seconds, 0x80, 48, 0]),
    ]);
    await go("Practice");
    await choose(page, button("Open a MIDI file…"), file("words.mid", "no music"));
    await page.getByText(/Cannot play “words”: .*MThd/).waitFor();
    await choose(
      page,
      button("Open a MIDI file…"),
      file("drum.mid", midiFile([[0.2, 0x99, 38, 80]])),
    );
    await page.getByText("Drum notes are left out").waitFor();
    await choose(page, button("Open a MIDI file…"), file("Étude & co.mid", song));
    await page.getByText("Étude & co").waitFor();
    await until(piano.down, [48]);
    await slider("Position").fill("46");
    await until(async () => [await piano.down(), await sustain()], [[], 1]);
    await button("Pause").click();
    await until(sustain, 0);

    for (const [seconds, name] of [
      [45.4, "Loop to here"],
      [45, "Loop from here"],
    ]) {
      await slider("Position").fill(String(seconds));
      await until(async () => (await transport()).position_s, seconds);
      await button(name).click();
    }
    await slider("Speed").fill("200");
    await until(async () => (await transport()).speed, 2);
    assert.deepEqual((await transport()).loop_s, [45, 45.4]);
    await button("Play").click();
    await until(async () => (await piano.status()).note_count >= 4);
    assert.ok((await transport()).position_s <= 45.4);
    await button("Loop").click();
    await until(async () => (await transport()).position_s > 45.5);
    await button("Panic").click();
    await button("Play").waitFor();

    const cents = async (key, hz) =>
      Math.round(1200 * Math.log2((await piano.ask(`partials?key=${key}`)).frequency_hz / hz));
    await piano.ask("parameters", { "tuning.stretch": 0 });
    await go("Voicing");
    await page.getByRole("tab", { name: "Tuning" }).click();
    await list("Temperament").selectOption("Quarter-comma meantone");
    await until(() => cents("C4", 261.626), 10);
    await list("Root of the temperament").selectOption("on A");
    await until(() => cents("C%235", 550), 0); // a pure third above A
    const ten = `! Größe\nten\n10\n${Array.from({ length: 10 }, (_, i) => `${120 * (i + 1)}.0\n`).join("")}`;
    const open = button("Open Scala files…");
    await choose(page, open, file("short.scl", "short\n3\n100.0\n"));
    await page.getByText(/In short.scl, line \d/).waitFor();
    const mapping = Buffer.from("\ufeff0\n0\n127\n60\n69\n400\n0\n", "utf16le");
    await choose(page, open, file("ten.scl", Buffer.from(ten, "latin1")), file("a.kbm", mapping));
    await page.getByText("A4 400 Hz").waitFor();
    await button("Undo").click();
    await until(() => list("Temperament").inputValue(), "meantone");
  },
);

scene(
  "as the menu entry starts it: devices are chosen, it quits, and comes back as it was left",
  (piano) => {
    writeFileSync(join(piano.folder, "xdg-open"), '#!/bin/sh\necho "$1" >opened\n', {
      mode: 0o755,
    });
    piano.env.PATH = `${piano.folder}:${piano.env.PATH}`;
    return piano.run(...ON_JACK, "--desktop", "--audio-api", "jack");
  },
  async ({ piano, page, jack, button, list, go }) => {
    const opened = join(piano.folder, "opened");
    await until(() => existsSync(opened) && readFileSync(opened, "utf8").trim(), piano.url);
    const devices = () => piano.ask("devices", {});
    await piano.ask("midi", { messages: notes(80), hold_s: 60 });
    await go("Setup");
    await jack.tell("microphone");
    await button("Find outputs").click();
    await list("Output")
      .locator("option", { hasText: "microphone" })
      .waitFor({ state: "attached" });
    await jack.tell("unplug");
    await list("Output").selectOption("microphone (JACK)");
    await page.getByText("the output stays as it was").waitFor();
    await until(async () => JSON.parse(await list("Output").inputValue()).device, "system");
    await list("Buffer").selectOption("512");
    await page.getByText("JACK keeps its own buffer of 256 frames").waitFor();
    await list("Output").selectOption("No sound");
    await list("Buffer").selectOption("1024");
    await until(async () => (await devices()).buffer_frames, 1024);
    assert.deepEqual(await piano.down(), [60], "the note is held through it all");

    await jack.tell("keyboard", "Pads");
    await until(async () => (await piano.status()).keyboard_names, ["Pads:out"]);
    await page.getByRole("switch", { name: "Pads:out" }).uncheck();
    await until(async () => (await piano.status()).keyboard_names, []);
    await piano.ask("parameters", { "output.volume": -7 });
    await button("Quit").click();
    await button("Quit now").click();
    assert.deepEqual(await piano.ended, [0, null]);
    await page.getByText("The piano has quit").waitFor();

    await piano.run("play", "--desktop", "--midi-api", "jack");
    await page.goto("about:blank");
    await page.goto(piano.url);
    await until(() => list("Buffer").inputValue(), "1024");
    const { audio_api, listen } = await devices();
    assert.deepEqual([audio_api, listen], ["none", { "Pads:out": false }]);
    await until(() => page.title(), "• light – modalpiano");
    assert.equal(await piano.value("output.volume"), -7);

    await list("Output").selectOption("system (JACK)");
    await until(() => list("Buffer").inputValue(), "256");
    await piano.midi(...notes(80));
    await until(piano.down, [60]);
    await jack.stop();
    await page.getByText("so the piano is silent").waitFor();
    assert.equal((await piano.ask("takes")).length, 1, "the take outlives the output");
  },
  { withJack: true },
);

// The site in Chromium, from a subfolder of a plain file host. What it plays is tapped and measured.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { gzipSync } from "node:zlib";
import { DESKTOP, launchBrowser, PHONE, until } from "../panel/rig.js";
import { assertUnder, BUILT, centsOff, differenceDb, host, levelDb, midiFile } from "./rig.js";
import { readWav, renderByProgram, scratch, scratchFile, tapOutput } from "./rig.js";

const SONG = midiFile([
  [0, 0x90, 57, 100],
  [0.2, 0x90, 64, 70],
  [3, 0x80, 57, 0],
  [3, 0x80, 64, 0],
]);

let browser, server, page;
let referenceHz, saved; // the tests follow one visit, and build on each other
const errors = [];
const fetched = [];

function mockMidi() {
  const access = { inputs: new Map() };
  navigator.requestMIDIAccess = async () => access;
  window.plug = (id, state) => {
    if (!access.inputs.has(id)) access.inputs.set(id, { id, name: `Keyboard ${id}` });
    access.inputs.get(id).state = state;
    access.onstatechange?.();
  };
  window.send = (id, ...messages) => {
    for (const bytes of messages)
      access.inputs.get(id).onmidimessage({ data: Uint8Array.from(bytes) });
  };
}

const ready = () => page.waitForSelector("body.ready");

async function open(device, script) {
  await page?.context().close();
  const context = await browser.newContext(device);
  page = await context.newPage();
  page.on("pageerror", (error) => errors.push(error));
  page.on("request", (request) => fetched.push(request.url()));
  await page.addInitScript(tapOutput);
  await page.addInitScript(script);
  await page.goto(`${server.url}site/`);
  await ready();
}

const heard = () => page.evaluate(() => window.heard());
const heardDb = async () => levelDb(await heard());
const says = (selector, pattern) =>
  until(async () => pattern.test(await page.textContent(selector)) || page.textContent(selector));
const down = () => page.$$eval(".key.down", (keys) => keys.map((key) => Number(key.dataset.key)));
const send = (...values) => page.evaluate((values) => window.send(...values), values);
const button = (name) => page.getByRole("button", { name, exact: true });
const go = (view) => page.getByRole("link", { name: view, exact: true }).click();
const slider = (name) => page.getByRole("slider", { name, exact: true });

async function hearsPitch(hz) {
  const rateHz = await page.evaluate(() => window.context.sampleRate);
  await until(async () => {
    const samples = await heard();
    const cents = levelDb(samples.slice(0, 1000)) > -55 ? centsOff(samples, rateHz, hz) : NaN;
    return Math.abs(cents) < 8 || cents;
  });
}

async function silence() {
  await page.click("#panic");
  await until(async () => (await heardDb()) < -65);
}

async function typesPitch(hz) {
  await page.keyboard.down("KeyH");
  await hearsPitch(hz);
  await page.keyboard.up("KeyH");
  await silence();
}

async function drop(files) {
  const dataTransfer = await page.evaluateHandle(
    (files) => {
      const transfer = new DataTransfer();
      for (const [name, bytes] of files)
        transfer.items.add(new File([Uint8Array.from(bytes)], name));
      return transfer;
    },
    Object.entries(files).map(([name, content]) => [name, [...Buffer.from(content)]]),
  );
  await page.dispatchEvent("body", "drop", { dataTransfer });
}

async function download(selector) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
  await file.saveAs(join(scratch, file.suggestedFilename()));
  return join(scratch, file.suggestedFilename());
}

async function choose(name) {
  await page.selectOption("#preset", name);
  await until(() => page.title(), `${name} – modalpiano`);
}

before(async () => {
  [browser, server] = await Promise.all([launchBrowser(), host(BUILT)]);
  await open(DESKTOP, mockMidi);
});

after(async () => {
  await browser.close();
  server.stop();
  assert.deepEqual(errors, []);
});

test("one click on a key plays its pitch, after under 600 KB and with no special headers", async () => {
  assert.equal(await page.evaluate(() => crossOriginIsolated), false);
  await page.hover('[data-key="69"]', { position: { x: 12, y: 120 } });
  await page.mouse.down();
  await hearsPitch(440);
  await page.mouse.up();

  const paths = new Set(
    fetched.filter((url) => url.startsWith("http")).map((url) => url.replace(server.url, "")),
  );
  assert.deepEqual(
    [...paths].filter((path) => path.includes("pianos/")),
    ["site/pianos/studio.bin"],
  );
  let bytes = 0;
  for (const path of paths.add("site/worklet.js").add("site/worker.js")) {
    bytes += gzipSync(readFileSync(join(BUILT, path.replace(/\/$/, "/index.html")))).length;
  }
  assertUnder(bytes, 600e3, "bytes");
  await silence();
});

test("a piece plays from the first screen, and stops", async () => {
  await page.getByRole("button", { name: "Chopin" }).click();
  await until(async () => (await heardDb()) > -40 && (await down()).length > 3);
  await says("#time", /^0:0[1-9] \/ 0:2\d$/);
  await button("Pause").click();
  await button("Play").waitFor();
  await until(down, []);
  await until(async () => (await heardDb()) < -60);
  await silence();
});

test("MIDI keyboards play with pedals, and one that is unplugged takes only its own keys", async () => {
  await page.click("#connect");
  await says("#keyboards", /Plug in/);
  await page.evaluate(() => ["a", "b"].forEach((id) => window.plug(id, "connected")));
  await says("#keyboard-names", /Keyboard a, Keyboard b/);
  await send("a", [0xb0, 64, 127], [0x90, 57, 100], [0xf8], [0x80, 57, 0]);
  await hearsPitch(220);
  await send("a", [0x90, 48, 60]);
  await send("b", [0x90, 72, 60]);
  await until(down, [48, 72]);
  assert.equal(await page.getAttribute("#sustain", "aria-pressed"), "true");
  await page.evaluate(() => window.plug("a", "disconnected"));
  await until(down, [72]);
  assert.equal(await page.getAttribute("#sustain", "aria-pressed"), "false");
  await silence();
});

test("a control that moves under a chord retunes it with no gap", async () => {
  await go("Voicing");
  await page.getByRole("tab", { name: "Tuning" }).click();
  await send("b", [0x90, 33, 110], [0x90, 45, 110], [0x90, 57, 120]);
  await hearsPitch(220);
  const control = slider("Tuning reference");
  for (let step = 0; step < 3; step++) {
    await control.press("PageDown");
    const samples = await heard();
    for (let at = 0; at < samples.length; at += 128) {
      assert.ok(levelDb(samples.slice(at, at + 128)) > -80, "there is a gap");
    }
  }
  referenceHz = parseFloat(await control.getAttribute("aria-valuetext"));
  assertUnder(referenceHz, 430, "the reference in Hz");
  await hearsPitch(referenceHz / 2);
  assert.equal(await page.textContent("#dropouts"), "0");
  await silence();
});

test("a knob on a MIDI keyboard moves its control, and can be undone", async () => {
  await page.getByRole("tab", { name: "Hammers" }).click();
  const read = () => slider("Hammer mass").inputValue();
  const before = await read();
  await send("b", [0xb0, 23, 127]);
  await until(async () => (await read()) !== before);
  await page.click("#undo");
  await until(read, before);
});

test("a saved preset survives a reload, and downloads as a file for the program", async () => {
  await page.click("#save-as");
  await page.fill("#save-name", "bärock");
  await page.click("#save-confirm");
  await says("#notice", /Saved as/);
  await choose("upright");
  await page.reload();
  await ready();
  assert.equal(await page.inputValue("#preset"), "upright");
  await choose("bärock");
  await page.click("h1");
  await typesPitch(referenceHz);
  saved = await download("#download");
  assert.match(saved, /bärock\.piano$/);
  assert.ok(readFileSync(saved, "utf8").includes(`\ntuning.reference = ${referenceHz}\n`));
});

test("a dropped file plays, and is saved as the program would render it", async () => {
  await drop({ "two notes.mid": SONG });
  await hearsPitch(referenceHz / 2);
  const path = await download("#export");
  assert.match(path, /two notes\.wav$/);
  const reference = renderByProgram(scratchFile("song.mid", SONG), "--preset", saved);
  const exported = readWav(path);
  assertUnder(Math.abs(exported[0].length - reference[0].length), 480, "frames");
  assertUnder(differenceDb(exported, reference), -80, "difference");
  await silence();
});

test("a dropped preset and Scala files are heard", async () => {
  await drop({
    "high.piano": "[preset]\nformat=1\ninherit=bärock\n[parameters]\ntuning.reference=460",
  });
  await until(() => page.title(), "high – modalpiano");
  await typesPitch(460);
  await choose("studio");
  await drop({
    "ten.scl": `ten\n10\n${Array.from({ length: 10 }, (_, i) => `${120 * (i + 1)}.0\n`).join("")}`,
  });
  await says("#notice", /Tuned to “ten.scl”/);
  assert.ok(await page.isVisible("#unsaved"));
  await typesPitch(261.63 * 2 ** 0.9);
  await drop({ "a.kbm": "0\n0\n127\n60\n69\n400\n0\n" });
  await says("#notice", /“ten.scl” with “a.kbm”/);
  await typesPitch(400);
});

test("a bad file gets a clear message, and changes nothing", async () => {
  for (const [name, content, message] of [
    ["words.mid", "no music", /^Cannot play “words”: .*MIDI/],
    ["empty.piano", "", /^In empty.piano, line 1: a preset must begin/],
    ["typo.piano", "[preset]\nformat=1\n[parameters]\nstring.decai=2", /line 4: .*'string.decay'/],
    ["short.scl", "short\n3\n100.0\n", /^In short.scl, line \d/],
    ["photo.jpg", "JFIF", /“photo.jpg” is not a MIDI file, a preset/],
  ]) {
    await drop({ [name]: content });
    await says("#notice.trouble", message);
  }
  await typesPitch(400);
});

test("a temperament is heard", async () => {
  await page.getByRole("tab", { name: "Tuning" }).click();
  await page.selectOption("#temperament", "meantone");
  await page.getByLabel("Root of the temperament").selectOption("A");
  await page.click("h1");
  await page.keyboard.down("KeyW");
  await hearsPitch(275); // a pure third above A
  await page.keyboard.up("KeyW");
  await choose("studio");
  await silence();
});

test("the guide fits a keyboard's touch, which a reload keeps", async () => {
  const plugIn = async () => {
    await go("Setup");
    if (await page.isVisible("#connect")) await page.click("#connect");
    await until(() => page.isHidden("#connect"));
    await page.evaluate(() => window.plug("weak", "connected"));
    await page.locator("#touch-editor").waitFor();
  };
  const step = async (title, messages, heard, next = "Next") => {
    await page.getByRole("dialog", { name: title }).waitFor();
    await send("weak", ...messages);
    await says("#guide-heard", heard);
    await button(next).click();
  };
  const notes = (velocity) =>
    [60, 62, 64].flatMap((key) => [
      [0x90, key, velocity],
      [0x80, key, 0],
    ]);
  await plugIn();
  await page.click("#measure");
  await step("Very softly", notes(10), /3 notes/);
  await step("Normally", notes(30), /3 notes/);
  await step("As hard as you like", notes(60), /3 notes/);
  await step(
    "Sustain pedal",
    [0, 127].map((value) => [0xb0, 64, value]),
    /in reverse/,
  );
  await step("Sostenuto pedal", [], /Listening/, "Skip this pedal");
  await step("Soft pedal", [], /Listening/, "Skip this pedal");
  await until(() => page.getAttribute("#sustain", "aria-pressed"), "false");
  await until(() =>
    page.evaluate(async () => {
      const opening = indexedDB.open("modalpiano");
      await new Promise((resolve) => (opening.onsuccess = resolve));
      const keys = opening.result.transaction("files").objectStore("files").getAllKeys();
      await new Promise((resolve) => (keys.onsuccess = resolve));
      return keys.result.some((path) => path.endsWith("keyboards.json"));
    }),
  );

  await page.reload();
  await ready();
  await plugIn();
  await until(() => slider("Point 4").getAttribute("aria-valuetext"), "60 plays as 127");
  await go("Voicing");
  await send("weak", [0xb0, 64, 0], [0x90, 57, 60], [0x80, 57, 0]);
  await hearsPitch(220);
  await says("#last-note", /A3 at 127/);
  await silence();
});

test("a take is played back and saved, without the metronome's click", async () => {
  await go("Practice");
  await button("Start the metronome").click();
  await until(async () => (await heardDb()) > -45);
  const midi = await download('[aria-label="Save take 1 as MIDI"]');
  await button("Stop the metronome").click();
  const exported = readWav(await download('[aria-label="Save take 1 as WAV"]'));
  assertUnder(differenceDb(exported, renderByProgram(midi)), -80, "difference");
  await button("Play take 1").click();
  await hearsPitch(220);
  await silence();
});

test("a file plays from another place and round a loop, and then ends by itself", async () => {
  await drop({
    "held.mid": midiFile([
      [0, 0x90, 48, 60],
      [8, 0x90, 72, 60],
      [9, 0xb0, 64, 127],
    ]),
  });
  await until(down, [48]);
  await button("Pause").click();
  await slider("Position").fill("7.9");
  await button("Loop from here").click();
  await says("#loop-reading", /0:07 to 0:09/);
  await slider("Speed").fill("200");
  await button("Play").click();
  await until(down, [72]);
  await until(async () => Number(await slider("Position").inputValue()) > 8.5);
  await until(async () => Number(await slider("Position").inputValue()) < 8.5);
  await button("Loop").click();
  await says("#time", /^0:00/);
  await until(down, []);
  assert.equal(await page.getAttribute("#sustain", "aria-pressed"), "false");
  await go("Voicing");
});

test("a preset can be deleted", async () => {
  await choose("bärock");
  page.once("dialog", (dialog) => dialog.accept());
  await page.click("#delete");
  await until(() => page.locator('optgroup[label="Yours"]').count(), 0);
});

test("on a phone with no Web MIDI it says so, and a touch plays", async () => {
  await open(PHONE, () => delete Navigator.prototype.requestMIDIAccess);
  await says("#keyboards", /no Web MIDI/);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);
  await page.tap("#sustain");
  await page.tap("#lower");
  await page.tap('[data-key="57"]', { position: { x: 19, y: 95 } });
  await hearsPitch(220);
});

test("after one visit it works with the host gone, and says which piano it lacks", async () => {
  await until(() => page.evaluate(() => Boolean(navigator.serviceWorker.controller)));
  await choose("upright");
  await choose("studio");
  server.stop();
  await until(() =>
    fetch(server.url).then(
      () => false,
      () => true,
    ),
  );
  await page.reload();
  await ready();
  await page.getByRole("button", { name: "Bach" }).tap();
  await until(async () => (await heardDb()) > -50);
  await choose("upright");
  await page.selectOption("#preset", "concert");
  await says("#notice", /“concert” has yet to be downloaded/);
  await until(() => page.inputValue("#preset"), "upright");
});

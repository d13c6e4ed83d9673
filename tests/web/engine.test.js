// The worker's and the worklet's instances, in one thread and on a clock that the tests set.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Calibration } from "../../src/web/engine/calibration.js";
import { Channel } from "../../src/web/engine/channel.js";
import { Instance } from "../../src/web/engine/instance.js";
import { LivePiano } from "../../src/web/engine/live.js";
import { OfflinePiano } from "../../src/web/engine/offline.js";
import { assertUnder, BUILT, differenceDb, levelDb, ROOT, run, scratch } from "./rig.js";

const RATE_HZ = 48000;
const BLOCK = 128;
const CHORD = [28, 43, 55, 64, 79, 96].map((key) => [0x90, key, 90]);
const PEDAL = [0xb0, 64, 127];

const module = new WebAssembly.Module(readFileSync(join(BUILT, "work/engine.wasm")));
const presetFile = async (name) => readFileSync(join(ROOT, "presets", `${name}.piano`));
const makeInstance = () => new Instance(module, presetFile);
const frameAt = (seconds) => Math.round(seconds * RATE_HZ);

/** How long the engine finds that each block takes. */
let blockMs = 0;
let nowMs = 0;
Date.now = () => (nowMs += blockMs);

async function makeLive(preset) {
  const mail = [];
  const ports = [0, 1].map((side) => ({
    postMessage(message, transfer) {
      const data = structuredClone(message, { transfer });
      mail.push(() => ports[1 - side].onmessage({ data }));
    },
  }));
  const deliver = () => {
    while (mail.length) mail.shift()();
  };
  let live;
  const toWorker = new Channel(ports[0], {
    create: (piano) => (live = new LivePiano(makeInstance(), piano, RATE_HZ, toWorker)),
    parcel: (parcel) => live.receive(parcel),
  });
  const instance = makeInstance();
  const read = await instance.readPreset(preset);
  const calibration = new Calibration(instance, RATE_HZ, read, new Channel(ports[1], {}));
  deliver();
  live.setRunning(true);

  const render = (seconds) => {
    const length = BLOCK * Math.ceil(frameAt(seconds) / BLOCK);
    const sound = [new Float32Array(length), new Float32Array(length)];
    for (let at = 0; at < length; at += BLOCK) {
      live.render(sound.map((side) => side.subarray(at, at + BLOCK)));
      deliver();
    }
    return sound;
  };
  const play = (...messages) =>
    messages.forEach((message) => live.performer.add({ frame: 0, message }));
  return { live, calibration, instance, render, play };
}

/** `schedule` gets the piano's control side and its performer. */
async function assertSameLiveAndOffline(preset, seconds, schedule) {
  const { live, calibration, render } = await makeLive(preset);
  const offline = await OfflinePiano.create(makeInstance(), RATE_HZ, preset);
  await schedule(calibration, live.performer);
  await schedule(offline, offline.performer);
  const sound = render(seconds);
  const reference = sound.map((side) => new Float32Array(side.length));
  offline.performer.render(reference);
  assertUnder(differenceDb(sound, reference), -110, preset);
}

const strike = (performer, seconds) =>
  CHORD.forEach((message) => performer.add({ frame: frameAt(seconds), message }));

test("every preset sounds the same in the worklet as in one instance", async () => {
  for (const file of readdirSync(join(ROOT, "presets")).filter((name) => name.endsWith(".piano"))) {
    await assertSameLiveAndOffline(file.replace(".piano", ""), 0.3, (_, performer) =>
      strike(performer, 0.01),
    );
  }
});

test("tables and processors of every kind reach the worklet, each at its frame", async () => {
  const changes = [
    ["string.decay", "0.5"],
    ["soundboard.tone", "2"],
    ["room.space", "concert-hall"],
    ["room.decay", "4"],
    ["soundboard.factored_modes", "16"],
    ["soundboard.method", "parallel"],
    ["layer.variation_a", "delay"],
    ["layer.level", "1"],
    ["listener.distance", "8"],
    ["light"],
    ["studio"],
  ];
  const timeOf = (i) => 0.5013 * (i + 1);
  await assertSameLiveAndOffline("studio", timeOf(changes.length), async (control, performer) => {
    for (const [i, [id, value]] of changes.entries()) {
      await (value
        ? control.set(id, value, frameAt(timeOf(i)))
        : control.load(id, frameAt(timeOf(i))));
      strike(performer, timeOf(i));
    }
  });
});

test("a controller reaches the worker, and a long sweep takes no more memory", async () => {
  const { calibration, instance, render, play } = await makeLive("studio");
  const sweep = () => {
    for (let step = 0; step < 30; step++) {
      play([0xb0, step % 2 ? 14 : 15, 40 + step]); // the soundboard's tone and the room's level
      render(0.03);
    }
    render(0.2);
    return instance.bytes.length;
  };
  play(...CHORD);
  const before = sweep();
  assertUnder(sweep() - before, 6e6, "growth in bytes"); // the tables of one sweep take over 30 MB
  assert.ok((await calibration.get("soundboard.tone")) > 0.1);
});

test("an edit is confirmed only once the worklet has it", async () => {
  const { calibration, render, play } = await makeLive("studio");
  let confirmed = false;
  calibration.set("string.decay", "0.25", 0).then(() => (confirmed = true));
  await sleep(20);
  assert.equal(confirmed, false);
  play(...CHORD);
  render(0.1);
  await sleep(0);
  assert.equal(confirmed, true);
});

test("under overload it sheds partials, and takes them back afterwards", async () => {
  const { render, play } = await makeLive("studio");
  const calm = await makeLive("studio");
  const both = (seconds) => {
    play(...CHORD);
    calm.play(...CHORD);
    const sound = render(seconds);
    blockMs = 0;
    return [sound, calm.render(seconds)];
  };
  assertUnder(differenceDb(...both(0.2)), -110, "before");
  blockMs = 3;
  const [shed, whole] = both(0.6);
  assert.ok(differenceDb(shed, whole) > -40, "nothing was shed");
  assertUnder(levelDb(whole[0]) - levelDb(shed[0]), 6, "the loss of level in dB");
  for (const each of [play, calm.play]) each([0xb0, 120, 0]);
  render(12);
  calm.render(12);
  assertUnder(differenceDb(...both(0.3)), -40, "afterwards");
});

test("sound dies away without subnormal numbers", { skip: process.arch !== "x64" }, async () => {
  run("cc", ["-shared", "-fPIC", join(ROOT, "tests/web/float_flags.c"), "-o", "flags.node"]);
  const addOn = { exports: {} };
  process.dlopen(addOn, join(scratch, "flags.node"));
  const metSubnormal = addOn.exports;
  metSubnormal();
  assert.ok(Float32Array.of(1e-40).map((x) => x * Math.random())[0] < 1 && metSubnormal());

  const voicings = {
    studio: {},
    light: {},
    electric: {},
    hall: { "eq.bass": 3, "phaser.depth": 1, "adaptive.depth": 1, "soundboard.factored_modes": 16 },
    pad: { "soundboard.method": "parallel" },
  };
  for (const [preset, voicing] of Object.entries(voicings)) {
    const piano = await OfflinePiano.create(makeInstance(), RATE_HZ, preset);
    for (const [id, value] of Object.entries(voicing)) await piano.set(id, String(value), 0);
    piano.performer.add({ frame: 0, message: PEDAL });
    strike(piano.performer, 0);
    piano.performer.stop(frameAt(2));
    const block = [new Float32Array(BLOCK), new Float32Array(BLOCK)];
    const blocks = frameAt(10) / BLOCK;
    let touched = 0;
    for (let i = 0; i < blocks; i++) {
      metSubnormal();
      piano.performer.render(block);
      touched += metSubnormal();
    }
    assertUnder(touched / blocks, 0.005, `the share of ${preset}'s blocks with any`);
  }
});

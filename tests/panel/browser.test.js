// The page, used as a musician uses it, against the real program.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { placeOf, stepsOf, valueAt } from "../../src/panel/page/scale.js";
import { DESKTOP, launchBrowser, Program, strongestHz, TABLET, until } from "./rig.js";

const browser = await launchBrowser();
after(() => browser.close());

/** A test with a piano of its own and a page on it. Any error in the page's scripts fails it. */
function scene(name, play, { device = DESKTOP, options = [] } = {}) {
  test(name, async (t) => {
    const piano = await new Program().start(...options);
    const context = await browser.newContext(device);
    t.after(() => context.close().finally(() => piano.remove()));
    const errors = [];
    context.on("weberror", (error) => errors.push(error.error()));
    const open = async () => {
      const page = await context.newPage();
      await page.goto(`${piano.url}#voice`);
      await page.locator("#decay .ridge").first().waitFor();
      return page;
    };
    await play({ piano, page: await open(), open, context });
    assert.deepEqual(errors, []);
  });
}

const button = (page, name) => page.getByRole("button", { name, exact: true });
const slider = (page, name) => page.getByRole("slider", { name, exact: true });
const reading = (page, name) => page.getByRole("textbox", { name: `${name} value` });
const key = (page, number) => page.locator(`[data-key="${number}"]`);
const keysShown = (page, state) =>
  page.locator(`.key.${state}`).evaluateAll((keys) => keys.map((one) => Number(one.dataset.key)));

async function pointIn(locator, across, down) {
  const box = await locator.boundingBox();
  return [box.x + across * box.width, box.y + down * box.height];
}

async function drag(page, from, to) {
  await page.mouse.move(...from);
  await page.mouse.down();
  await page.mouse.move(...to, { steps: 4 });
  await page.mouse.up();
}

async function type(page, name, text) {
  await reading(page, name).fill(text);
  await reading(page, name).press("Enter");
}

scene(
  "a key played with the mouse is in the recording at its pitch",
  async ({ piano, page }) => {
    await page.mouse.move(...(await pointIn(key(page, 69), 0.5, 0.9)));
    await page.mouse.down();
    await until(piano.down, [69]);
    await until(() => page.locator("#key-name").textContent(), "A4");
    await until(() => page.locator("#velocity .mark").count(), 1);
    await until(async () => (await page.locator("#level").getAttribute("aria-valuenow")) > -60);
    await sleep(2600); // longer than a lease, which the page must renew
    assert.deepEqual(await piano.down(), [69]);
    await page.mouse.up();
    await until(piano.down, []);
    assert.ok((await piano.status()).notes[0].velocity > 100, "the front of a key is loud");
    const shownHz = parseFloat(await page.locator("#key-facts").textContent());

    await piano.stop();
    const heardHz = strongestHz(join(piano.folder, "take.wav"), 200, 800);
    console.log(`A4 is shown at ${shownHz} Hz and recorded at ${heardHz} Hz`);
    assert.ok(Math.abs(heardHz - 440) < 1.5 && Math.abs(heardHz - shownHz) < 1.5);
  },
  { options: ["--record", "take.wav"] },
);

scene(
  "every parameter has a control, and every step of it a valid value",
  async ({ piano, page }) => {
    for (const parameter of await piano.ask("parameters")) {
      const { id, help, min, max, integer } = parameter;
      assert.equal(await page.locator(`.control:has([id="${id}"]) .help`).textContent(), help);
      if (parameter.type === "path") continue;
      const steps = stepsOf(parameter);
      const values = Array.from({ length: steps + 1 }, (_, n) => valueAt(parameter, n / steps));
      assert.deepEqual([values[0], values[steps]], [min, max], id);
      assert.ok(values.includes(parameter.default), id);
      values.forEach((value, n) => {
        assert.equal(Math.round(placeOf(parameter, value) * steps), n, `${id} at ${value}`);
        assert.ok(!integer || Number.isInteger(value), id);
      });
    }
  },
);

scene("a control moves the piano and other pages, and resets", async ({ piano, page, open }) => {
  const other = await open();
  const saved = await piano.value("hammer.mass");
  const mass = slider(page, "Hammer mass");
  await drag(page, await pointIn(mass, 0.5, 0.5), await pointIn(mass, 1.1, 0.5));
  await until(() => piano.value("hammer.mass"), 4);
  await until(() => reading(other, "Hammer mass").inputValue(), "4");
  await other.getByText("Unsaved", { exact: true }).waitFor();

  await type(other, "Hammer mass", "9");
  await other.getByText("Hammer mass takes a number from 0.25 to 4.").waitFor();
  await type(other, "Hammer mass", "0,6");
  await until(() => mass.getAttribute("aria-valuetext"), "0.6 ×");
  await button(page, "Reset Hammer mass").click();
  await until(() => piano.value("hammer.mass"), saved);
  await other.getByText("Unsaved", { exact: true }).waitFor({ state: "hidden" });

  await page.getByRole("tab", { name: "Output" }).click();
  await page.getByRole("switch", { name: "Output limiter" }).click();
  await until(() => piano.value("output.limiter"), 0);
  const curve = () => page.locator("#velocity .trace").getAttribute("d");
  const decay = () => page.locator("#decay .crest").first().getAttribute("d");
  const before = [await curve(), await decay()];
  await piano.ask("parameters", { "velocity.curve": 1, "string.decay": 0.3 });
  await until(async () => (await curve()) !== before[0] && (await decay()) !== before[1]);
});

scene("a control learns a controller and then follows it", async ({ piano, page }) => {
  const learn = page.getByRole("button", { name: "MIDI learn for Hammer mass" });
  await learn.click();
  await page.getByText("Move a knob").filter({ visible: true }).waitFor();
  await piano.midi([0xb0, 64, 127], [0xb0, 74, 64]); // a pedal is not taken for a knob
  await until(() => learn.textContent(), "CC 74");
  await piano.midi([0xb0, 74, 0]);
  await until(() => reading(page, "Hammer mass").inputValue(), "0.25");

  await learn.click();
  await button(page, "No controller").click();
  await until(() => learn.textContent(), "Learn");
  assert.equal((await piano.state()).controllers[74], undefined);
});

scene("a preset is saved, and loads again; its name stays text", async ({ piano, page }) => {
  const name = `<img src=x onerror=throw(1)> "Flügel"`;
  const chooser = page.getByRole("combobox", { name: "Preset" });
  const saved = await piano.value("hammer.mass");
  await type(page, "Hammer mass", "1.5");
  await button(page, "Save as…").click();
  await page.getByLabel("Name").fill("../outside");
  await button(page, "Save").click();
  await page.getByText("cannot start with a dot, or have a slash").waitFor();
  await page.getByLabel("Name").fill(name);
  await button(page, "Save").click();
  await until(() => chooser.inputValue(), name);
  assert.equal(await page.getByText("Unsaved", { exact: true }).isVisible(), false);
  assert.equal(await page.locator("img").count(), 0);
  const file = join(piano.folder, "modalpiano/presets", `${name}.piano`);
  assert.match(readFileSync(file, "utf8"), /^hammer.mass = 1.5$/m);

  await type(page, "Hammer mass", "2.5");
  await button(page, "Save as…").click();
  await button(page, "Save").click();
  await button(page, "Replace").waitFor();
  assert.match(readFileSync(file, "utf8"), /^hammer.mass = 1.5$/m);
  await button(page, "Replace").click();
  await page.getByRole("dialog").waitFor({ state: "hidden" });

  await type(page, "Hammer mass", "3.5");
  await button(page, "Revert").click();
  await until(() => reading(page, "Hammer mass").inputValue(), "2.5");
  await chooser.selectOption("grand");
  await until(() => piano.value("hammer.mass"), saved);
  await page.reload();
  await chooser.selectOption(name);
  await until(() => reading(page, "Hammer mass").inputValue(), "2.5");
});

scene("A and B keep their own voicings and their own undo", async ({ piano, page }) => {
  const shown = () => reading(page, "Hammer mass").inputValue();
  await type(page, "Hammer mass", "2");
  await button(page, "Voicing B").click();
  await until(() => button(page, "Voicing B").getAttribute("aria-pressed"), "true");
  await type(page, "Hammer mass", "3");
  await button(page, "Voicing A").click();
  await until(shown, "2");
  await button(page, "Voicing B").click();
  await until(shown, "3");
  await button(page, "Undo").click();
  await until(() => piano.value("hammer.mass"), 2);
  await button(page, "Redo").click();
  await until(shown, "3");
  await button(page, "Copy to A").click();
  await button(page, "Voicing A").click();
  await until(async () => (await piano.state()).side, "A");
  assert.equal(await piano.value("hammer.mass"), 3);
});

scene("a curve drawn above the keys voices those keys", async ({ piano, page }) => {
  const trims = async () => (await piano.state()).by_key["hammer.mass"];
  const before = await trims();
  await button(page, "Hammer mass key by key").click();
  const above = async (number, down) => [
    (await pointIn(key(page, number), 0.5, 0))[0],
    (await pointIn(page.locator("#curve"), 0, down))[1],
  ];
  await drag(page, await above(48, 0.4), await above(72, 0.02));
  await until(async () => (await trims())[72 - 21], 4);
  (await trims()).forEach((trim, i, all) => {
    if (i + 21 < 48 || i + 21 > 72) assert.equal(trim, before[i]);
    else assert.ok(trim > 1 && (i + 21 === 48 || trim >= all[i - 1]), `key ${i + 21}`);
  });
  await button(page, "Smooth").click();
  await until(async () => (await trims())[73 - 21] > 1.2);
  await button(page, "Flatten").click();
  await until(trims, Array(88).fill(1));
});

scene("it works from the computer's keyboard alone", async ({ piano, page }) => {
  const { keyboard } = page;
  const tabTo = async (locator, stroke = "Tab") => {
    for (let n = 0; !(await locator.evaluate((one) => one === document.activeElement)); n++) {
      assert.ok(n < 100, `Tab never reaches ${locator}`);
      await keyboard.press(stroke);
    }
  };
  await keyboard.press("z");
  await keyboard.press("v");
  for (const stroke of ["Space", "a", "e"]) await keyboard.down(stroke);
  await until(piano.down, [48, 51]);
  assert.equal((await piano.status()).notes[0].velocity, 96);
  await until(() => button(page, "Sustain").getAttribute("aria-pressed"), "true");
  for (const stroke of ["Space", "a", "e"]) await keyboard.up(stroke);
  await until(piano.down, []);

  await tabTo(page.getByRole("tab", { name: "Hammers" }));
  await keyboard.press("ArrowRight");
  await tabTo(slider(page, "String detune"));
  const saved = await piano.value("string.detune");
  await keyboard.press("ArrowRight");
  await until(async () => (await piano.value("string.detune")) > saved);
  await tabTo(page.getByRole("button", { name: "MIDI learn for String detune" }));
  await keyboard.press("Enter");
  await page.getByText("Move a knob").filter({ visible: true }).waitFor();
  const cancelled = page.waitForResponse("**/api/controllers"); // and not merely timed out
  await keyboard.press("Escape");
  await cancelled;
  await until(async () => (await piano.state()).learning, null);
  await keyboard.press("Control+z");
  await until(() => piano.value("string.detune"), saved);

  await tabTo(button(page, "String tuning key by key"), "Tab");
  for (const stroke of ["Enter", "Home", "ArrowRight", "Shift+ArrowUp"])
    await keyboard.press(stroke);
  await until(async () => (await piano.state()).by_key["string.tuning"].slice(0, 3), [0, 10, 0]);

  await tabTo(page.locator("#keybed"));
  await keyboard.press("PageUp");
  await keyboard.down("Enter");
  await until(piano.down, [72]);
  await keyboard.up("Enter");
  await tabTo(button(page, "Soft"));
  await keyboard.press("Space");
  await until(async () => (await piano.status()).pedals, { soft: 1, sostenuto: 0, sustain: 0 });

  await keyboard.press("Control+s");
  await keyboard.type("as dusk\n");
  await until(async () => (await piano.state()).name, "as dusk");
  assert.equal((await piano.status()).note_count, 3, "typing a name plays nothing");
});

scene("a choice is a list, and so are the user's responses", async ({ piano, page }) => {
  const folder = join(piano.folder, "modalpiano", "responses");
  mkdirSync(folder, { recursive: true });
  const sunAudio = "2e736e64 00000018 00000002 00000003 00001f40 00000001 4000"; // one sample
  writeFileSync(join(folder, "my board.au"), Buffer.from(sunAudio.replaceAll(" ", ""), "hex"));
  writeFileSync(join(folder, "notes.txt"), "not a sound");
  await page.getByRole("tab", { name: "Soundboard" }).click();
  const list = (name) => page.getByRole("combobox", { name, exact: true });
  await list("Soundboard method").selectOption("Parallel");
  await until(() => piano.value("soundboard.method"), 1);
  await piano.ask("parameters", { "soundboard.method": "convolution" });
  await until(() => list("Soundboard method").inputValue(), "Convolution");

  await list("Soundboard file").selectOption("my board.au");
  await until(() => piano.value("soundboard.file"), join(folder, "my board.au"));
  await list("Soundboard file").selectOption("notes.txt");
  await page.getByText("not a sound file").waitFor();
  await until(() => list("Soundboard file").inputValue(), "my board.au");
  await button(page, "Reset Soundboard file").click();
  await until(() => piano.value("soundboard.file"), "");

  const echo = `2e736e64 00000018 000000ca 00000003 00001f40 00000001 4000 ${"0000".repeat(99)} 1000`;
  writeFileSync(join(folder, "my room.au"), Buffer.from(echo.replaceAll(" ", ""), "hex"));
  await page.getByRole("tab", { name: "Room" }).click();
  await list("Room file").selectOption("my board.au");
  await page.getByText("nothing follows its direct sound").waitFor();
  await list("Room space").selectOption("Church");
  await list("Room file").selectOption("my room.au");
  await until(() => piano.value("room.file"), join(folder, "my room.au"));
  await button(page, "Undo").click();
  await until(() => piano.value("room.file"), "");
});

scene(
  "at a tablet's width it all fits, and fingers play chords",
  async ({ piano, page, context }) => {
    for (const tab of await page.getByRole("tab").all()) {
      await tab.tap();
      const strays = await page.locator("button, input, select, .key").evaluateAll((all) =>
        all
          .filter((one) => one.checkVisibility())
          .filter((one) => {
            const { left, right } = one.getBoundingClientRect();
            return left < 0 || right > 768;
          })
          .map((one) => one.outerHTML),
      );
      assert.deepEqual(strays, []);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 768);
    }
    const screen = await context.newCDPSession(page);
    const touchPoints = [];
    for (const id of [60, 63, 67]) {
      const [x, y] = await pointIn(key(page, id), 0.5, 0.8);
      touchPoints.push({ x, y, id });
    }
    await screen.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints });
    await until(piano.down, [60, 63, 67]);
    await screen.send("Input.dispatchTouchEvent", { type: "touchCancel", touchPoints: [] });
    await until(piano.down, []);
  },
  { device: TABLET },
);

const placeOfListener = async (piano) => {
  const { parameters } = await piano.state();
  return [parameters["listener.distance"], parameters["listener.angle"]];
};

scene("the listener and the lid are dragged, and moved by the keys", async ({ piano, page }) => {
  await piano.ask("parameters", { "listener.distance": 1, "listener.angle": 45 });
  await page.getByRole("tab", { name: "Room" }).click();
  const [plan, head, lid] = ["#plan", "#listener", "#lid"].map((id) => page.locator(id));
  await drag(page, await pointIn(head, 0.5, 0.5), await pointIn(plan, 1.05, 0.5));
  await until(() => placeOfListener(piano), [25, 90]);
  await until(() => reading(page, "Listener distance").inputValue(), "25");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("ArrowLeft");
  await until(() => placeOfListener(piano), [22.73, 85]);
  const seat = await pointIn(plan.locator(".place").first(), 0.9, 0.9);
  await drag(page, await pointIn(head, 0.5, 0.5), seat);
  await until(() => placeOfListener(piano), [1.7, 0]);

  await piano.ask("parameters", { "listener.angle": -90 });
  await until(() => head.getAttribute("aria-valuetext"), "1.7 m, −90 degrees");
  assert.ok((await pointIn(head, 1, 0))[0] < (await pointIn(plan, 0.5, 0))[0], "it is on the left");

  const tip = await pointIn(lid.locator(".halo"), 0.5, 0.5);
  await drag(page, tip, await pointIn(page.locator("#elevation"), 0.9, 0.7));
  await until(() => piano.value("lid.opening"), 0);
  await page.getByText("Lid closed").waitFor();
  await page.keyboard.press("ArrowUp");
  await until(() => piano.value("lid.opening"), 0.05);
});

scene(
  "a finger drags the listener",
  async ({ piano, page, context }) => {
    await page.getByRole("tab", { name: "Room" }).tap();
    const screen = await context.newCDPSession(page);
    const touch = (type, ...points) =>
      screen.send("Input.dispatchTouchEvent", {
        type,
        touchPoints: points.map(([x, y]) => ({ x, y })),
      });
    await touch("touchStart", await pointIn(page.locator("#listener"), 0.5, 0.5));
    await touch("touchMove", await pointIn(page.locator("#plan"), 0.02, 0.5));
    await touch("touchEnd");
    await until(() => placeOfListener(piano), [25, -90]);
  },
  { device: TABLET },
);

scene("it shows what others play, and panic stops it", async ({ piano, page }) => {
  const glow = () => key(page, 30).evaluate((one) => Number(one.style.getPropertyValue("--glow")));
  const messages = [
    [0x90, 30, 100],
    [0xb0, 66, 127],
  ];
  await piano.ask("midi", { messages, hold_s: 60 });
  await until(() => keysShown(page, "down"), [30]);
  await until(async () => (await glow()) > 0);
  await until(() => button(page, "Sostenuto").getAttribute("aria-pressed"), "true");
  await button(page, "Panic").click();
  await until(() => keysShown(page, "down"), []);
  await until(glow, 0);
  await until(() => button(page, "Sostenuto").getAttribute("aria-pressed"), "false");
});

scene(
  "its pedal works the right way round on a piano set for the wrong",
  async ({ piano, page }) => {
    for (const depth of [1, 0]) {
      await button(page, "Sustain").click();
      await until(() => button(page, "Sustain").getAttribute("aria-pressed"), String(depth > 0));
      assert.equal((await piano.status()).pedals.sustain, depth);
    }
  },
  { options: ["--set", "pedal.invert=1"] },
);

scene("a page that hangs leaves no key down", async ({ piano, page }) => {
  await page.keyboard.down("a");
  await until(piano.down, [60]);
  await page.evaluate(() => {
    setTimeout(() => {
      for (const limit = Date.now() + 60000; Date.now() < limit;);
    });
  });
  await until(piano.down, []);
});

scene("it tells of drum notes again after the piano restarts", async ({ piano, page }) => {
  const notice = page.getByText("Drum notes are left out");
  const drum = [0x99, 38, 80];
  await piano.midi(drum, drum);
  await notice.waitFor();
  await piano.stop();
  await page.getByText("Lost the piano").waitFor();
  await piano.start();
  await page.getByText("Lost the piano").waitFor({ state: "hidden" });
  await notice.waitFor({ state: "hidden" });
  await piano.midi(drum);
  await notice.waitFor();
});

scene("it says when it has lost the piano, and reconnects", async ({ piano, page }) => {
  await type(page, "Hammer mass", "2");
  await until(() => piano.value("hammer.mass"), 2);
  await piano.stop();
  await page.getByText("Lost the piano").waitFor();
  await piano.start("--set", "hammer.mass=0.5");
  await page.getByText("Lost the piano").waitFor({ state: "hidden" });
  await until(() => reading(page, "Hammer mass").inputValue(), "0.5");
  await page.keyboard.down("s");
  await until(piano.down, [62]);
});

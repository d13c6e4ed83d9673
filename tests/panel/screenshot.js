// node tests/panel/screenshot.js OUT.png [VIEW] [tablet|phone]
//
// Takes a picture of the view play, practice, voice or setup, after tools/test. The README's is of
// the voicing.
import { readFileSync } from "node:fs";
import { DESKTOP, Jack, launchBrowser, PHONE, Program, TABLET, until } from "./rig.js";

const [path, view = "voice", device] = process.argv.slice(2);
const strike = (key, velocity) => [0x90, key, velocity];

const PREPARE = {
  async play() {},

  async practice(piano) {
    for (const notes of [31, 12, 20]) {
      await piano.midi(...Array.from({ length: notes }, (_, i) => strike(50 + i, 40)));
      await until(async () => (await piano.ask("takes")).at(-1)?.open, true);
      await until(async () => (await piano.ask("takes")).at(-1).open, false);
    }
    const body = readFileSync(new URL("../../tools/demo/prelude.mid", import.meta.url));
    await fetch(`${piano.url}api/song?title=Bach, Prelude in C`, { method: "POST", body });
    await piano.ask("transport", { loop_s: [16, 48], position_s: 27, speed: 0.8 });
    await piano.ask("metronome", { on: true, bpm: 66 });
  },

  async voice(piano, page) {
    await page.getByRole("button", { name: "Hammer hardness loud key by key" }).click();
    const edits = {
      "hammer.hardness_soft": 0.7,
      "hammer.hardness_loud": 1.35,
      "velocity.curve": 0.4,
    };
    for (let key = 21; key <= 108; key++) {
      const trim =
        1.9 ** Math.exp(-(((key - 80) / 13) ** 2)) / 1.7 ** Math.exp(-(((key - 33) / 11) ** 2));
      edits[`hammer.hardness_loud@${key}`] = Number(trim.toFixed(2));
    }
    await piano.ask("parameters", edits);
    await page.locator("h1").click();
  },

  async setup(piano, page, jack) {
    const [{ name }] = await piano.ask("keyboards");
    const velocity = [1, 16, 48, 101].map((sent, i) => [sent, [1, 24, 70, 127][i]]);
    await piano.ask("keyboards", { name, touch: { velocity, sustain: [13, 87], soft: [127, 0] } });
    const notes = [22, 35, 41, 66, 58, 80].map((velocity, i) => strike(60 + 2 * i, velocity));
    await jack.send(piano, ...notes, [0xb0, 64, 60]);
    await page.getByText("Last note: 80").waitFor();
  },
};

const [browser, jack] = await Promise.all([launchBrowser(), new Jack().start()]);
const piano = new Program();
piano.env.JACK_DEFAULT_SERVER = jack.name;
await jack.tell("keyboard", "Digital Piano");
await piano.run("play", "--audio-api", "jack", "--midi-api", "jack");
try {
  const page = await browser.newPage({ tablet: TABLET, phone: PHONE }[device] ?? DESKTOP);
  await page.goto(`${piano.url}#${view}`);
  await PREPARE[view](piano, page, jack);

  await piano.midi([0xb0, 64, 127], strike(37, 96), strike(44, 58), strike(80, 40), strike(77, 51));
  await piano.midi(...[37, 44, 80, 77].map((key) => strike(key, 0)));
  await piano.midi(strike(65, 66), strike(68, 73), strike(72, 108), strike(53, 88));
  await page.locator('.down[data-key="53"]').waitFor();
  if (view === "voice") await page.getByRole("heading", { name: "F3" }).waitFor();
  await page.screenshot({ path, fullPage: Boolean(device) });
} finally {
  await browser.close();
  await piano.remove().finally(() => jack.stop());
}

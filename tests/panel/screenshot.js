// node tests/panel/screenshot.js OUT.png [tablet]    Takes the README's picture, after tools/test.
import { DESKTOP, launchBrowser, Program, TABLET } from "./rig.js";

const [path, device] = process.argv.slice(2);
const browser = await launchBrowser();
const piano = await new Program().start();
try {
  const page = await browser.newPage(device === "tablet" ? TABLET : DESKTOP);
  await page.goto(piano.url);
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

  const strike = (key, velocity) => [0x90, key, velocity];
  await piano.midi([0xb0, 64, 127], strike(37, 96), strike(44, 58), strike(80, 40), strike(77, 51));
  await piano.midi(...[37, 44, 80, 77].map((key) => strike(key, 0)));
  await piano.midi(strike(65, 66), strike(68, 73), strike(72, 108), strike(53, 88));
  await page.getByRole("heading", { name: "F3" }).waitFor();
  await page.screenshot({ path });
} finally {
  await browser.close();
  await piano.remove();
}

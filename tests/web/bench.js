// node bench.js FILE.mid   Prints the figures of docs/web.md. Times are the processor's, unless named.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { DESKTOP, launchBrowser } from "../panel/rig.js";
import { BUILT, host, installPackage, PROGRAM, scratch, tapOutput } from "./rig.js";

const ROUNDS = 3;
const SWEEP_S = 20;
const SWEPT = ["string.decay", "soundboard.size", "room.decay"];
const RESTING_S = 0.02; // of processor time in half a second
const BLOCK_FRAMES = 128;

const midi = resolve(process.argv[2]);
const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];

async function compareWithProgram() {
  const { render } = await installPackage();
  let [nativeS, ownS] = [Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++) {
    const command = 'TIMEFORMAT="%U %S"; time "$0" render "$1" -o "$2" --bits float --quiet';
    const { stderr, status } = spawnSync(
      "bash",
      ["-c", command, PROGRAM, midi, join(scratch, "a.raw")],
      {
        env: { ...process.env, LC_ALL: "C", MODALPIANO_KERNEL: "sse2" },
        encoding: "utf8",
      },
    );
    if (status !== 0) throw new Error(stderr);
    nativeS = Math.min(
      nativeS,
      stderr.split(" ").reduce((sum, part) => sum + Number(part), 0),
    );
    const start = process.cpuUsage();
    await render(readFileSync(midi));
    const { user, system } = process.cpuUsage(start);
    ownS = Math.min(ownS, (user + system) / 1e6);
  }
  console.log(
    `Node ${ownS.toFixed(2)} s, native SSE2 ${nativeS.toFixed(2)} s: ${(ownS / nativeS).toFixed(2)} times`,
  );
}

/** Runs in the page: presses a key as soon as there is one, and notes when it sounds. */
function timeFirstSound() {
  window.firstSound = new Promise((resolve) => {
    const timer = setInterval(() => {
      if (!document.body?.classList.contains("ready")) return;
      if (!window.pressed) dispatchEvent(new KeyboardEvent("keydown", { code: "KeyH" }));
      window.pressed = true;
      if (!window.heard().some((sample) => sample !== 0)) return;
      clearInterval(timer);
      resolve(performance.now());
    }, 5);
  });
}

async function visit(browser, url) {
  const page = await browser.newPage(DESKTOP);
  await page.addInitScript(tapOutput);
  await page.addInitScript(timeFirstSound);
  const session = await browser.newBrowserCDPSession();
  const usedS = async () => {
    const { processInfo } = await session.send("SystemInfo.getProcessInfo");
    return processInfo.reduce((sum, { cpuTime }) => sum + cpuTime, 0);
  };
  let startS = 0;
  for (let lastS = -Infinity; startS - lastS > RESTING_S; await page.waitForTimeout(500)) {
    [lastS, startS] = [startS, await usedS()]; // until the browser has made its window
  }
  await page.goto(url);
  const wallMs = await page.evaluate(() => window.firstSound);
  return [page, `${Math.round(wallMs)} (${Math.round(1000 * ((await usedS()) - startS))})`];
}

/** Runs in the page: moves a slider from end to end and back every four seconds. */
function sweep([id, seconds]) {
  const slider = document.getElementById(id);
  const timer = setInterval(() => {
    slider.value = slider.max * Math.abs(((performance.now() / 2000) % 2) - 1);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
  }, 16);
  return new Promise((resolve) => setTimeout(() => resolve(clearInterval(timer)), 1000 * seconds));
}

/** A worklet has no fine clock, so the browser's trace gives the time of each block. */
async function timeBlocks(browser, url, id) {
  const [page] = await visit(browser, url);
  await page.setInputFiles("#chooser", midi);
  await page.waitForSelector("#song");
  await page.getByRole("link", { name: "Voicing" }).click();
  await page.waitForSelector(`[id="${id}"]`, { state: "attached" });
  await browser.startTracing(page, {
    categories: ["webaudio", "disabled-by-default-audio-worklet"],
  });
  await page.evaluate(sweep, [id, SWEEP_S]);
  const { traceEvents } = JSON.parse(await browser.stopTracing());
  const deadlineMs = (1000 * BLOCK_FRAMES) / (await page.evaluate(() => window.context.sampleRate));
  const blocks = traceEvents.filter(
    ({ name, tdur }) => name === "AudioWorkletProcessor::Process" && tdur,
  );
  if (blocks.length === 0) throw new Error("the trace has no blocks");
  // The trace sometimes bills its own work to a block, which then has more time than has passed.
  const timesMs = blocks.map(({ tdur, dur }) => Math.min(tdur, dur) / 1000);
  const percent = (share) => `${Math.round((100 * quantile(timesMs, share)) / deadlineMs)} %`;
  console.log(
    `Sweeping ${id}, of ${deadlineMs.toFixed(2)} ms in ${blocks.length} blocks: ` +
      `median ${percent(0.5)}, 99.9th percentile ${percent(0.999)}, worst ${percent(1)}`,
  );
  await page.close();
}

await compareWithProgram();
const [browser, server] = await Promise.all([
  launchBrowser("--autoplay-policy=no-user-gesture-required"),
  host(join(BUILT, "site")),
]);
try {
  const firstMs = [];
  for (let round = 0; round < 2 * ROUNDS - 1; round++) {
    const [page, ms] = await visit(browser, server.url);
    firstMs.push(ms);
    await page.close();
  }
  console.log(
    `From a first visit to sound, in ms passed (and used by all processes): ${firstMs.join(", ")}`,
  );
  for (const id of SWEPT) await timeBlocks(browser, server.url, id);
} finally {
  await browser.close();
  server.stop();
}

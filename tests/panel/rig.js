// The real program, with no sound card, and a real browser on its panel.
import assert from "node:assert/strict";
import { execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const PATIENCE_MS = 30000; // long enough for a loaded machine
export const PROGRAM =
  process.env.MODALPIANO ?? fileURLToPath(new URL("../../build/modalpiano", import.meta.url));

export const DESKTOP = { viewport: { width: 1440, height: 900 } };
export const PHONE = { viewport: { width: 390, height: 780 }, hasTouch: true, isMobile: true };
export const TABLET = { viewport: { width: 768, height: 1024 }, hasTouch: true, isMobile: true };

export function launchBrowser(...options) {
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? execSync("command -v chromium").toString().trim(),
    args: ["--disable-gpu", "--disable-quic", ...options],
  });
}

/** Waits until `read` gives `expected`. */
export async function until(read, expected = true) {
  for (const limit = Date.now() + PATIENCE_MS; ; await sleep(25)) {
    const value = await read();
    try {
      return assert.deepEqual(value, expected);
    } catch (error) {
      if (Date.now() > limit) throw error;
    }
  }
}

export class Program {
  folder = mkdtempSync(join(tmpdir(), "modalpiano-"));
  port = 0;

  /** The machine's own sound systems are out of its reach. */
  env = {
    ...process.env,
    XDG_CONFIG_HOME: this.folder,
    JACK_NO_START_SERVER: "1",
    JACK_DEFAULT_SERVER: "modalpiano-test-absent",
    PIPEWIRE_REMOTE: "modalpiano-test-absent",
    PULSE_SERVER: "unix:/dev/null",
    ALSA_CONFIG_PATH: "/dev/null",
  };

  start = (...options) =>
    this.run("play", ..."--audio-api none --midi-api none --rate 22050".split(" "), ...options);

  async run(...words) {
    this.child = spawn(PROGRAM, [...words, "--quiet", "--panel", this.port], {
      cwd: this.folder,
      env: this.env,
      stdio: ["ignore", "ignore", "pipe"],
    });
    this.ended = once(this.child, "exit");
    let said = "";
    this.child.stderr.on("data", (text) => (said += text));
    await until(() => said.includes("/\n") || said);
    [this.url, this.port] = said.match(/http:\/\/127.0.0.1:(\d+)\//);
    return this;
  }

  async stop() {
    this.child.kill("SIGINT");
    assert.deepEqual(await this.ended, [0, null]);
  }

  async remove() {
    await this.stop().finally(() => rmSync(this.folder, { recursive: true }));
  }

  async ask(route, body) {
    const post = body && { method: "POST", body: JSON.stringify(body) };
    const response = await fetch(`${this.url}api/${route}`, post);
    const answer = await response.json();
    assert.ok(response.ok, answer.error);
    return answer;
  }

  state = () => this.ask("state");
  status = () => this.ask("status");
  down = async () => (await this.status()).down;
  value = async (id) => (await this.state()).parameters[id];
  midi = (...messages) => this.ask("midi", { messages });
}

/** A JACK server with no sound card, and MIDI keyboards on it. See keyboard_rig.c. */
export class Jack {
  async start() {
    const path = join(dirname(PROGRAM), "tests/keyboard_rig");
    this.child = spawn(path, { stdio: ["pipe", "pipe", "inherit"] });
    this.ended = once(this.child, "exit");
    this.lines = createInterface(this.child.stdout)[Symbol.asyncIterator]();
    this.name = (await this.lines.next()).value;
    return this;
  }

  async tell(...words) {
    this.child.stdin.write(`${words.join(" ")}\n`);
    assert.equal((await this.lines.next()).value, "done");
  }

  /** A starved server loses MIDI, so each message is sent until the piano has it. */
  async send(piano, ...messages) {
    const count = async () => (await piano.ask("keyboards"))[0].message_count;
    for (const message of messages) {
      const before = await count();
      let againMs = 0;
      await until(async () => {
        if (Date.now() > againMs) {
          await this.tell(...message);
          againMs = Date.now() + 2000;
        }
        return (await count()) > before;
      });
    }
  }

  stop() {
    this.child.stdin.end();
    return this.ended;
  }
}

/** The frequency of the strongest sine in the left channel of a WAV file, to 0.25 Hz. */
export function strongestHz(path, lowHz, highHz) {
  const file = readFileSync(path);
  const format = file.indexOf("fmt ") + 8;
  const [rateHz, frameBytes] = [file.readUInt32LE(format + 4), file.readUInt16LE(format + 12)];
  assert.equal(file.readUInt16LE(format + 14), 24);
  const all = [];
  for (let at = file.indexOf("data") + 8; at + frameBytes <= file.length; at += frameBytes) {
    all.push(file.readIntLE(at, 3) / 2 ** 23);
  }
  const onset = all.findIndex((sample) => Math.abs(sample) > 0.003);
  assert.ok(onset >= 0, "the recording is silent");
  const samples = all.slice(onset, onset + rateHz / 2);

  let best = { hz: 0, power: 0 };
  for (let hz = lowHz; hz <= highHz; hz += 0.25) {
    const twiceCosine = 2 * Math.cos((2 * Math.PI * hz) / rateHz); // Goertzel's recursion
    let a = 0;
    let b = 0;
    for (const sample of samples) {
      const next = sample + twiceCosine * a - b;
      b = a;
      a = next;
    }
    const power = a * a + b * b - twiceCosine * a * b;
    if (power > best.power) best = { hz, power };
  }
  return best.hz;
}

/** The site: the panel, with a piano that runs in the page. */
import { find, notify, write } from "../../panel/page/dom.js";
import { recall, remember } from "../../panel/page/memory.js";
import { openPanel } from "../../panel/page/panel.js";
import { followView, mountViews } from "../../panel/page/views.js";
import { messageOf } from "../engine/channel.js";
import { startThreads } from "../engine/start.js";
import { assets } from "./assets.js";
import { mountPieces, mountPresetFiles } from "./files.js";
import { mountKeyboards } from "./keyboards.js";
import { LocalLink } from "./local.js";
import { readFiles } from "./store.js";

const RATES_HZ = [22050, 48000]; // the lowest that the engine takes, and the highest that pays
const DEFAULT_PRESET = find("welcome", HTMLElement).dataset.preset ?? "";

/** It has the output's own rate if that will do, since resampling adds latency. */
function makeContext() {
  const context = new AudioContext({ latencyHint: "interactive" });
  const [lowest, highest] = RATES_HZ;
  if (context.sampleRate >= lowest && context.sampleRate <= highest) return context;
  context.close();
  return new AudioContext({ latencyHint: "interactive", sampleRate: highest });
}

/**
 * A browser starts the sound only on a click, a touch or a key. Any will do.
 * @param {AudioContext} context
 */
function startOnGesture(context) {
  for (const gesture of ["pointerdown", "pointerup", "keydown", "click", "drop"]) {
    addEventListener(gesture, () => context.state === "running" || context.resume(), true);
  }
}

/**
 * Starts with the piano of the last visit, if that can still be had.
 * @param {AudioContext} context
 */
async function startPiano(context) {
  const last = recall("preset") ?? DEFAULT_PRESET;
  // These load while the threads start. A failure shows when they are needed.
  assets.module().catch(() => {});
  if (last === DEFAULT_PRESET) assets.preset(last).catch(() => {});
  const files = readFiles();
  return startThreads(context, assets, last, files).catch((error) => {
    if (last === DEFAULT_PRESET) throw error;
    notify(`“${last}” could not be loaded, so this is “${DEFAULT_PRESET}”.`, true);
    return startThreads(context, assets, DEFAULT_PRESET, files);
  });
}

async function open() {
  mountViews();
  const part = (/** @type {string} */ id) => find(id, HTMLElement);
  followView(part("keyboards"), "setup", part("setup-connection"), part("play-connection"));
  followView(part("connect"), "setup", part("setup-connection"), part("play-connect"));
  const context = makeContext();
  startOnGesture(context);
  const threads = await startPiano(context);
  threads.node.connect(context.destination);
  const link = new LocalLink(threads);
  openPanel(link, (piano) => {
    mountKeyboards(link);
    mountPresetFiles(piano, link);
    mountPieces(piano);
    piano.watch(["state"], () => {
      const { name, presets, credit } = piano.state;
      if (presets.some((preset) => preset.name === name)) remember("preset", name);
      write(find("about", HTMLElement), credit);
    });
    document.body.classList.add("ready");
    navigator.serviceWorker?.register("cache.js").catch(() => {}); // it then needs the network
  });
}

open().catch((error) => {
  const banner = find("lost", HTMLElement);
  write(banner, `The piano cannot start: ${messageOf(error)}.`);
  banner.hidden = false;
});

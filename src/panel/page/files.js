/** Files that are dropped on the page or chosen, and those that leave it. */
import { find, html, write } from "./dom.js";
import { complain, fetchBlob, Refusal } from "./link.js";
import { tuneByScala } from "./temperament.js";
import { playFile } from "./transport.js";

/** @typedef {import("./piano.js").Piano} Piano */
/** @typedef {import("./link.js").Link} Link */
/** @typedef {{name: string, kind: string, content: Uint8Array}} Opened */

const DOWNLOAD_MS = 60000; // for the browser to start reading it
const BAD_REQUEST = 400;

/**
 * @param {string} name
 * @param {Blob} content
 */
export function download(name, content) {
  const href = URL.createObjectURL(content);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}

/**
 * Makes a button render a WAV file, show how far that is, and cancel it.
 * @param {HTMLButtonElement} button
 * @param {() => {name: string, route: string, durationS: number}} chosen
 */
export function saveSound(button, chosen) {
  const text = button.textContent ?? "";

  /** @type {AbortController | undefined} */
  let running;

  button.onclick = async () => {
    if (running) return running.abort();
    const { signal } = (running = new AbortController());
    const { name, route, durationS } = chosen();
    const show = (/** @type {number} */ doneS) =>
      write(button, `✕ ${Math.min(Math.floor((100 * doneS) / (durationS + 1)), 99)} %`);
    button.title = "Cancel";
    show(0);
    try {
      download(`${name}.wav`, await fetchBlob(route, signal, show));
    } catch (error) {
      if (!signal.aborted) complain(error);
    }
    running = undefined;
    button.title = "";
    write(button, text);
  };
}

/**
 * @param {File} file
 * @param {Link} link
 * @returns {Promise<Opened>}
 */
async function read(file, { largestFileMb, openPreset }) {
  const { name, size } = file;
  const refusal = (/** @type {string} */ reason) => new Refusal(`“${name}” ${reason}`, BAD_REQUEST);
  if (size > largestFileMb * 2 ** 20) {
    throw refusal(`is larger than the limit of ${largestFileMb} MB`);
  }
  const content = new Uint8Array(
    await file.arrayBuffer().catch(() => {
      throw refusal("cannot be read; is it a folder?");
    }),
  );
  const start = String.fromCharCode(...content.subarray(0, 12));
  const extension = name.match(/\.(piano|scl|kbm)(\.txt)?$/i)?.[1].toLowerCase();
  const midi =
    /\.(midi?2?|kar|rmi|smf)$/i.test(name) || /^(MThd|SMF2CLIP|RIFF.{4}RMID)/s.test(start);
  const kind = extension ?? (midi ? "midi" : "");
  if (kind && (kind !== "piano" || openPreset)) return { name, kind, content };
  const presets = openPreset ? ", a preset (.piano)" : "";
  throw refusal(`is not a MIDI file${presets} or a Scala file (.scl, .kbm)`);
}

/** @param {(files: File[]) => void} open */
function takeDrops(open) {
  const show = (/** @type {boolean} */ over) => document.body.classList.toggle("dropping", over);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    show(true);
  });
  addEventListener("dragleave", (event) => show(Boolean(event.relatedTarget)));
  addEventListener("drop", (event) => {
    show(false);
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    open([...event.dataTransfer.files]);
  });
}

/**
 * @param {Piano} piano
 * @param {Link} link
 */
export function mountFiles(piano, link) {
  /** @param {File[]} chosen */
  async function open(chosen) {
    const files = await Promise.all(chosen.map((file) => read(file, link)));
    const [preset, scl, kbm, song] = ["piano", "scl", "kbm", "midi"].map((kind) =>
      files.find((file) => file.kind === kind),
    );
    if (preset && link.openPreset) piano.takeState(await link.openPreset(preset, files));
    if (scl || kbm) await tuneByScala(piano, scl, kbm);
    if (song) await playFile(song.name.replace(/\.\w+$/, ""), song.content);
  }

  takeDrops((files) => open(files).catch(complain));
  const chooser = find("chooser", HTMLInputElement);
  find("open-song", HTMLButtonElement).onclick = () => chooser.click();
  chooser.onchange = () => {
    open([...(chooser.files ?? [])]).catch(complain);
    chooser.value = ""; // so that the same file can be chosen again
  };
}

/** What only the program has: the audio output, the buffer, the keyboards to hear, and an end. */
import { find, html, write } from "./dom.js";
import { shortKeyboardName } from "./keyboards.js";
import { ask, complain, explain, sentenceOf } from "./link.js";
import { expectLoss } from "./panel.js";
import { currentView, watchView } from "./views.js";

/** @typedef {import("./piano.js").Piano} Piano */
/** @typedef {import("./types.js").Devices} Devices */

const BUFFERS = [32, 64, 128, 256, 512, 1024, 2048];

/** @type {Record<string, string>} */
const SYSTEMS = { jack: "JACK", pulse: "PulseAudio", alsa: "ALSA", none: "" };

/** @param {string} api */
const systemName = (api) => SYSTEMS[api] ?? api.toUpperCase();

/** @param {Devices} devices */
function showOutput({ audio_api, device, outputs, buffer_frames, rate_hz, latency_s }) {
  const chooser = find("output", HTMLSelectElement);
  const chosen = JSON.stringify({ audio_api, device });
  const values = new Set([...outputs.map((output) => JSON.stringify(output)), chosen]);
  chooser.replaceChildren(
    ...[...values].map((value) => {
      const output = JSON.parse(value);
      const text = output.device
        ? `${output.device} (${systemName(output.audio_api)})`
        : "No sound";
      return html("option", { value }, text);
    }),
  );
  chooser.value = chosen;

  const ms = (/** @type {number} */ seconds) => `${(1000 * seconds).toFixed(1)} ms`;
  const sizes = [...new Set([...BUFFERS, buffer_frames])].sort((a, b) => a - b);
  const list = find("buffer", HTMLSelectElement);
  list.replaceChildren(
    ...sizes.map((value) => html("option", { value }, `${value} frames, ${ms(value / rate_hz)}`)),
  );
  list.value = String(buffer_frames);
  write(find("latency", HTMLElement), `${rate_hz / 1000} kHz, with ${ms(latency_s)} of latency.`);
}

/**
 * @param {Devices} devices
 * @param {(changes: object) => void} send
 */
function showKeyboards({ listen }, send) {
  const list = find("inputs", HTMLElement);
  const names = Object.keys(listen);
  if (list.dataset.names !== JSON.stringify(names)) {
    list.dataset.names = JSON.stringify(names);
    list.replaceChildren(
      ...names.map((name) => {
        const input = html("input", { type: "checkbox", role: "switch", name });
        input.onchange = () => send({ listen: { [name]: input.checked } });
        return html("label", {}, html("span", {}, shortKeyboardName(name)), input);
      }),
    );
  }
  for (const input of list.querySelectorAll("input")) input.checked = listen[input.name];
  find("no-inputs", HTMLElement).hidden = names.length > 0;
}

function mountQuit() {
  const dialog = find("quit-dialog", HTMLDialogElement);
  find("quit", HTMLButtonElement).onclick = () => dialog.showModal();
  find("quit-cancel", HTMLButtonElement).onclick = () => dialog.close();
  find("quit-confirm", HTMLButtonElement).onclick = () => {
    dialog.close();
    expectLoss("The piano has quit. You can close this page.");
    ask("quit", {}).catch(complain);
  };
}

/** @param {Piano} piano */
export function mountDevices(piano) {
  for (const part of document.querySelectorAll(".program")) part.removeAttribute("hidden");
  const problem = find("device-problem", HTMLElement);
  let queue = Promise.resolve();

  /**
   * Without changes it looks for outputs, which may disturb the sound.
   * @param {{buffer_frames?: number}} [changes]
   */
  const send = (changes) => {
    queue = queue.then(async () => {
      if (!changes || Object.keys(changes).length) write(problem, "");
      /** @type {Devices | undefined} */
      const devices = await ask("devices", changes).catch((error) => {
        write(problem, explain(error));
        return ask("devices", {}).catch(() => {});
      });
      if (!devices) return;
      showOutput(devices);
      showKeyboards(devices, send);
      if (
        changes?.buffer_frames &&
        changes.buffer_frames !== devices.buffer_frames &&
        !problem.textContent
      ) {
        write(
          problem,
          `${systemName(devices.audio_api)} keeps its own buffer of ${devices.buffer_frames} frames.`,
        );
      }
    });
  };
  const [output, buffer] = ["output", "buffer"].map((id) => find(id, HTMLSelectElement));
  output.onchange = () => send(JSON.parse(output.value));
  buffer.onchange = () => send({ buffer_frames: Number(buffer.value) });
  find("find-outputs", HTMLButtonElement).onclick = () => send();

  const catchUp = () => currentView() === "setup" && send({});
  watchView(catchUp);
  piano.watch(["restart"], catchUp);
  let seen = "";
  piano.watch(["status"], () => {
    const { keyboard_names, trouble = "" } = piano.status;
    write(find("trouble-text", HTMLElement), trouble && sentenceOf(trouble));
    find("trouble", HTMLElement).hidden = !trouble;
    if (seen !== JSON.stringify([keyboard_names, trouble])) catchUp();
    seen = JSON.stringify([keyboard_names, trouble]);
  });
  mountQuit();
}

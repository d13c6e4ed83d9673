/** The metronome. The page remembers its tempo, bar and level. */
import { assign, find, html, notify, write } from "./dom.js";
import { recall, remember } from "./memory.js";
import { numberFrom, numberText } from "./scale.js";
import { makeSender } from "./transport.js";

/** @typedef {import("./types.js").Metronome} Metronome */

const SETTINGS = /** @type {const} */ (["bpm", "beats_per_bar", "level_db"]);
const [SLOWEST_BPM, FASTEST_BPM] = [20, 300];

/** @param {import("./piano.js").Piano} piano */
export function mountMetronome(piano) {
  const start = find("click", HTMLButtonElement);
  const [tempo, typed, level] = ["tempo", "bpm", "click-level"].map((id) =>
    find(id, HTMLInputElement),
  );
  const beats = find("beats", HTMLSelectElement);
  const lamps = find("beat-lamps", HTMLElement);

  const sender = makeSender("metronome", (/** @type {Metronome} */ answer) => {
    for (const name of SETTINGS) remember(name, String(answer[name]));
    piano.takeStatus({ ...piano.status, metronome: answer });
  });
  const metronome = () => ({ ...piano.status.metronome, ...sender.pending });

  let shownBpm = NaN;
  function show() {
    const now = metronome();
    write(start, now.on ? "Stop" : "Start");
    assign(start, { "aria-label": `${now.on ? "Stop" : "Start"} the metronome` });
    start.classList.toggle("primary", now.on);
    if (now.bpm !== shownBpm) typed.value = numberText(now.bpm);
    tempo.valueAsNumber = shownBpm = now.bpm;
    level.valueAsNumber = now.level_db;
    assign(level, { "aria-valuetext": `${numberText(now.level_db)} dB` });
    if (beats.value !== String(now.beats_per_bar)) beats.value = String(now.beats_per_bar);
    if (lamps.children.length !== now.beats_per_bar) {
      lamps.replaceChildren(...Array.from({ length: now.beats_per_bar }, () => html("i", {})));
    }
    [...lamps.children].forEach((lamp, i) => lamp.classList.toggle("lit", i + 1 === now.beat));
  }

  /** @param {Partial<Metronome>} changes */
  const send = (changes) => {
    sender.send(changes);
    show();
  };
  for (let count = 1; count <= 12; count++) {
    beats.append(html("option", { value: count }, count > 1 ? `${count} to a bar` : "No accent"));
  }
  start.onclick = () => send({ on: !metronome().on });
  tempo.oninput = () => send({ bpm: tempo.valueAsNumber });
  level.oninput = () => send({ level_db: level.valueAsNumber });
  beats.onchange = () => send({ beats_per_bar: Number(beats.value) });
  typed.onfocus = () => typed.select();
  typed.onchange = () => {
    const bpm = numberFrom(typed.value);
    shownBpm = NaN;
    if (bpm >= SLOWEST_BPM && bpm <= FASTEST_BPM) return send({ bpm });
    notify(`The tempo is from ${SLOWEST_BPM} to ${FASTEST_BPM} beats a minute.`, true);
    show();
  };
  piano.watch(["status"], show);

  piano.watch(["restart"], () => {
    const kept = SETTINGS.filter((name) => recall(name)).map((name) => [
      name,
      Number(recall(name)),
    ]);
    if (kept.length && !metronome().on) send(Object.fromEntries(kept));
  });
}

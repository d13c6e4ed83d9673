/** The player of MIDI files and takes: its position, speed and loop. */
import { assign, find, notify, svg, write } from "./dom.js";
import { ask, oneAtATime, Refusal } from "./link.js";
import { followView } from "./views.js";

/** @typedef {import("./piano.js").Piano} Piano */
/** @typedef {import("./types.js").Transport} Transport */

const SEEK_S = 5; // for an arrow key

/** @param {number} seconds */
export const clock = (seconds) =>
  `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/** The style shows one of its two shapes. */
export const playIcon = () =>
  svg(
    "svg",
    { viewBox: "0 0 16 16", "aria-hidden": true },
    svg("path", { class: "to-play", d: "M5 3v10l8-5z" }),
    svg("path", { class: "to-pause", d: "M4.5 3.5h2v9h-2zM9.5 3.5h2v9h-2z" }),
  );

/**
 * @param {string} title
 * @param {Uint8Array} file
 */
export async function playFile(title, file) {
  const short = [...title].slice(0, 60).join(""); // within 255 bytes
  /** @type {Transport} */
  const { warning } = await ask(`song?title=${encodeURIComponent(short)}`, file).catch((error) => {
    throw error instanceof Refusal ? error.within(`cannot play “${title}”`) : error;
  });
  notify(warning && `The file is damaged, and plays as far as it can: ${warning}.`, true);
}

/**
 * Sends a route's changes one request at a time, and remembers those that are on their way, so
 * that a control is not set back by an older status.
 * @template {object} T
 * @param {string} route
 * @param {(answer: T) => void} take
 */
export function makeSender(route, take) {
  /** @type {Partial<T>} */
  let unsent = {};
  const sender = {
    /** @type {Partial<T>} */
    pending: {},
    /** @param {Partial<T>} changes */
    send(changes) {
      Object.assign(unsent, changes);
      Object.assign(sender.pending, changes);
      flush();
    },
  };
  const flush = oneAtATime(async () => {
    const changes = unsent;
    unsent = {};
    try {
      take(await ask(route, changes));
    } finally {
      sender.pending = { ...unsent };
    }
  });
  return sender;
}

/**
 * @param {() => Transport | null} transport
 * @param {(changes: Partial<Transport>) => void} send
 */
function mountLoop(transport, send) {
  const loop = find("loop", HTMLButtonElement);
  loop.onclick = () => {
    const now = transport();
    if (now) send({ loop_s: now.loop_s ? null : [0, now.duration_s] });
  };
  /** @param {boolean} atEnd */
  const mark = (atEnd) => {
    const now = transport();
    if (!now) return;
    const { position_s, duration_s, loop_s } = now;
    const [from, to] = loop_s ?? [0, duration_s];
    if (atEnd) send({ loop_s: [from < position_s ? from : 0, position_s] });
    else send({ loop_s: [position_s, to > position_s ? to : duration_s] });
  };
  find("loop-start", HTMLButtonElement).onclick = () => mark(false);
  find("loop-end", HTMLButtonElement).onclick = () => mark(true);
}

/** @param {Piano} piano */
export function mountTransport(piano) {
  const bar = find("song", HTMLElement);
  const play = find("play-song", HTMLButtonElement);
  const position = find("position", HTMLInputElement);
  const speed = find("speed", HTMLInputElement);
  followView(bar, "practice", find("player-bar", HTMLElement), find("footer-bar", HTMLElement));

  const sender = makeSender("transport", (/** @type {Transport} */ answer) =>
    piano.takeStatus({ ...piano.status, transport: answer }),
  );
  const transport = () =>
    piano.status.transport && { ...piano.status.transport, ...sender.pending };
  let dragging = false;

  function show() {
    const now = transport();
    bar.hidden = find("player-controls", HTMLElement).hidden = !now;
    find("no-song", HTMLElement).hidden = Boolean(now);
    if (!now) return;
    const { title, duration_s, playing, loop_s } = now;
    position.max = String(duration_s);
    if (!dragging) position.valueAsNumber = now.position_s;
    const shown = clock(position.valueAsNumber);
    const [from, to] = loop_s ?? [0, position.valueAsNumber];
    position.style.setProperty("--from", String(from / (duration_s || 1)));
    position.style.setProperty("--to", String(to / (duration_s || 1)));
    assign(position, { "aria-valuetext": `${shown} of ${clock(duration_s)}` });
    write(find("time", HTMLElement), `${shown} / ${clock(duration_s)}`);
    write(find("title", HTMLElement), title);
    assign(play, { "aria-label": playing ? "Pause" : "Play" });
    play.classList.toggle("playing", playing);

    const percent = Math.round(100 * now.speed);
    speed.valueAsNumber = percent;
    assign(speed, { "aria-valuetext": `${percent} %` });
    write(find("speed-reading", HTMLElement), `${percent} %`);
    assign(find("loop", HTMLElement), { "aria-pressed": Boolean(loop_s) });
    write(find("loop-reading", HTMLElement), loop_s?.map(clock).join(" to ") ?? "");
  }

  /** @param {Partial<Transport>} changes */
  const send = (changes) => {
    sender.send(changes);
    show();
  };
  play.append(playIcon());
  play.onclick = () => send({ playing: !transport()?.playing });
  position.oninput = () => {
    dragging = true;
    show();
  };
  position.onchange = () => {
    dragging = false;
    send({ position_s: position.valueAsNumber });
  };
  // A drag that ends where it began makes no change.
  position.onpointerup = position.onpointercancel = () => setTimeout(() => (dragging = false));
  position.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    send({ position_s: Math.max(position.valueAsNumber + step * SEEK_S, 0) });
  };
  speed.oninput = () => send({ speed: speed.valueAsNumber / 100 });
  speed.ondblclick = () => send({ speed: 1 });
  mountLoop(transport, send);
  piano.watch(["status"], show);
}

/** The selected key's partials: how they start, and how they decay. */
import { axis, chart, label, line } from "./chart.js";
import { FIRST_KEY, keyName, LAST_KEY } from "./compass.js";
import { find, write } from "./dom.js";
import { ask, oneAtATime } from "./link.js";
import { clamp } from "./scale.js";

/** @typedef {import("./types.js").Sine} Sine */
/** @typedef {import("./types.js").Tone} Tone */

const RANGE_DB = 60;
const MOST_RIDGES = 14;
const RIDGE_POINTS = 160;
const REST_MS = 120; // between pictures, so that a run of notes does not flicker

/** The time shown depends on the key alone, so that a longer decay looks longer. */
const SPANS_S = [20, 20, 16, 12, 8, 6, 4, 2];

/**
 * The level of a partial, whose sines beat against each other.
 * @param {Sine[]} sines
 * @param {number} timeS
 */
function levelDb(sines, timeS) {
  let real = 0;
  let imaginary = 0;
  for (const { frequency_hz, level_db, decay_per_s, phase } of sines) {
    const amplitude = 10 ** (level_db / 20) * Math.exp(-decay_per_s * timeS);
    const angle = 2 * Math.PI * (frequency_hz - sines[0].frequency_hz) * timeS + phase;
    real += amplitude * Math.cos(angle);
    imaginary += amplitude * Math.sin(angle);
  }
  return 20 * Math.log10(Math.hypot(real, imaginary) + 1e-12);
}

/** @param {Tone} tone */
const loudestDb = ({ partials }) => Math.max(...partials.map((sines) => levelDb(sines, 0)));

/**
 * When the last sine has fallen RANGE_DB below the loudest partial's start.
 * @param {Tone} tone
 */
function ringS(tone) {
  const floorDb = loudestDb(tone) - RANGE_DB;
  const fallS = (/** @type {Sine} */ sine) =>
    ((sine.level_db - floorDb) * Math.LN10) / 20 / sine.decay_per_s;
  return Math.max(0, ...tone.partials.flat().map(fallS));
}

/**
 * A partial's colour, from brass for the fundamental to red for the highest.
 * @param {SVGElement} element
 * @param {number} index
 */
function tinted(element, index) {
  element.style.setProperty("--hue", String(42 - 36 * Math.min(index / MOST_RIDGES, 1)));
  return element;
}

/** @param {number} hz */
const hertz = (hz) => (hz < 1000 ? `${hz.toFixed(0)} Hz` : `${(hz / 1000).toFixed(1)} kHz`);

/**
 * A ridge for each partial, with the fundamental at the back and time running to the right.
 * @param {Tone} tone
 * @param {number} width
 * @param {number} height
 */
function drawDecay(tone, width, height) {
  const partials = tone.partials.slice(0, MOST_RIDGES);
  const octave = axis([FIRST_KEY, LAST_KEY], [0, SPANS_S.length - 1])(tone.key);
  const spanS = SPANS_S[Math.round(octave)];
  const slant = 0.14 * width;
  const front = height - 22;
  const rise = 0.36 * height;
  const rows = [0, Math.max(partials.length - 1, 1)];
  const baseOf = axis(rows, [rise + 4, front]);
  const shiftOf = axis(rows, [slant, 0]);
  const toX = axis([0, spanS], [8, width - slant - 54]);
  const toRise = axis([loudestDb(tone) - RANGE_DB, loudestDb(tone)], [0, rise]);
  const labelEvery = Math.ceil(15 / (baseOf(1) - baseOf(0)));

  const ticks = [0, 0.25, 0.5, 0.75, 1].flatMap((share) => {
    const x = toX(share * spanS);
    return [
      line("grid", [x, front], [x + slant, baseOf(0)]),
      label(`${share * spanS} s`, x, height - 6),
    ];
  });
  const ridges = partials.flatMap((sines, i) => {
    const [base, shift] = [baseOf(i), shiftOf(i)];
    const points = Array.from({ length: RIDGE_POINTS + 1 }, (_, n) => {
      const timeS = spanS * (n / RIDGE_POINTS) ** 1.5; // closer where it changes fastest
      return [toX(timeS) + shift, base - Math.max(toRise(levelDb(sines, timeS)), 0)];
    });
    const heard = points.slice(0, points.findLastIndex(([, y]) => y < base) + 2);
    const [start, end] = [heard[0][0], heard[heard.length - 1][0]];
    const name = label(hertz(sines[0].frequency_hz), toX(spanS) + shift + 10, base + 4, "start");
    return [
      line("grid", [start, base], [toX(spanS) + shift, base]),
      tinted(line("ridge", [start, base], ...heard, [end, base]), i),
      tinted(line("crest", ...heard), i),
      ...(i % labelEvery ? [] : [name]),
    ];
  });
  return [...ticks, ...ridges];
}

/**
 * @param {Tone} tone
 * @param {number} width
 * @param {number} height
 */
function drawSpectrum(tone, width, height) {
  const floor = height - 20;
  const toX = axis([Math.log(22), Math.log(20000)], [28, width - 4]);
  const toY = axis([-RANGE_DB, 0], [floor, 8]);
  const topDb = loudestDb(tone);
  const grid = [0, -20, -40, -60].flatMap((db) => [
    line("grid", [28, toY(db)], [width, toY(db)]),
    label(String(db), 22, toY(db) + 4, "end"),
  ]);
  const ticks = (width < 200 ? [100, 5000] : [100, 1000, 10000]).map((hz) =>
    label(hertz(hz).replace(".0", ""), toX(Math.log(hz)), height - 4),
  );
  const bars = tone.partials.map((sines, i) => {
    const x = toX(Math.log(sines[0].frequency_hz));
    const y = toY(clamp(levelDb(sines, 0) - topDb, -RANGE_DB, 0));
    return tinted(line("crest", [x, floor], [x, y]), i);
  });
  return [...grid, ...ticks, ...bars];
}

/** @param {Tone} tone */
function describe(tone) {
  const cents = 1200 * Math.log2(tone.frequency_hz / 440) - 100 * (tone.key - 69);
  const offset = `${cents < -0.05 ? "−" : "+"}${Math.abs(cents).toFixed(1)} cents`;
  const ring = `rings ${ringS(tone).toFixed(1)} s`;
  write(find("key-name", HTMLElement), keyName(tone.key));
  write(find("key-facts", HTMLElement), `${tone.frequency_hz.toFixed(2)} Hz · ${offset} · ${ring}`);
  write(find("blow", HTMLElement), `dB, at velocity ${tone.velocity}`);
}

/** @param {import("./piano.js").Piano} piano */
export function mountTone(piano) {
  /** @type {Tone | undefined} */
  let tone;
  const redraws = Object.entries({ decay: drawDecay, spectrum: drawSpectrum }).map(([id, draw]) =>
    chart(find(id, SVGSVGElement), (width, height) =>
      tone?.partials.length ? draw(tone, width, height) : [],
    ),
  );
  const refresh = oneAtATime(async () => {
    const { key, velocity } = piano.selected;
    tone = /** @type {Tone} */ (await ask(`partials?key=${key}&velocity=${velocity}`));
    describe(tone);
    for (const redraw of redraws) redraw();
    await new Promise((resolve) => setTimeout(resolve, REST_MS));
  });
  piano.watch(["state", "selection"], refresh);
  piano.watch(["notes"], () => {
    const note = piano.status.notes.at(-1);
    if (note && find("follow", HTMLInputElement).checked) piano.select(note.key, note.velocity);
  });
}

/** A parameter's curve across the keyboard, drawn straight above the keys. */
import { axis, chart, label, line } from "./chart.js";
import { FIRST_KEY, keyAfter, keyMiddle, keyName, keyNearest, KEYS, LAST_KEY } from "./compass.js";
import { assign, find, html, svg, write } from "./dom.js";
import { fullName } from "./parts.js";
import { clamp, placeOf, stepsOf, trimText, valueAt } from "./scale.js";

/** @typedef {import("./piano.js").Piano} Piano */
/** @typedef {import("./types.js").Parameter} Parameter */
/** @typedef {{key: number, place: number}} Point */

const MARGIN_PX = 8;
const FAST_STEPS = 10; // with Shift

/** @param {number} height */
const heights = (height) => [height - MARGIN_PX, MARGIN_PX];

/**
 * @param {Piano} piano
 * @param {Parameter} parameter
 * @param {number} width
 * @param {number} height
 */
function draw(piano, parameter, width, height) {
  const toY = axis([0, 1], heights(height));
  const x = (/** @type {number} */ key) => keyMiddle(key) * width;
  const y = (/** @type {number} */ key) => toY(placeOf(parameter, piano.trim(parameter, key)));
  const neutral = toY(placeOf(parameter, parameter.default));
  const points = KEYS.map((key) => [x(key), y(key)]);
  const { key: selected } = piano.selected;
  return [
    ...KEYS.filter((key) => key % 12 === 0).map((c) => line("grid", [x(c), 0], [x(c), height])),
    line("area", [x(FIRST_KEY), neutral], ...points, [x(LAST_KEY), neutral]),
    line("rule", [0, neutral], [width, neutral]),
    line("trace", ...points),
    ...points.map(([cx, cy]) => svg("circle", { class: "pin", cx, cy, r: 2 })),
    line("cursor", [x(selected), y(selected)], [x(selected), height]),
    svg("circle", { class: "mark", cx: x(selected), cy: y(selected), r: 4.5 }),
    label(trimText(parameter, parameter.max), 8, 15, "start"),
    label(trimText(parameter, parameter.min), 8, height - 7, "start"),
  ];
}

/**
 * @param {HTMLElement} surface
 * @param {(from: Point, to: Point) => void} stroke
 */
function drawByPointer(surface, stroke) {
  const pointAt = (/** @type {PointerEvent} */ event) => {
    const { left, top, width, height } = surface.getBoundingClientRect();
    const place = axis(heights(height), [0, 1])(event.clientY - top);
    return { key: keyNearest((event.clientX - left) / width), place: clamp(place, 0, 1) };
  };
  let last = { key: FIRST_KEY, place: 0 };
  surface.onpointerdown = (event) => {
    if (event.button !== 0) return;
    surface.setPointerCapture(event.pointerId);
    last = pointAt(event);
    stroke(last, last);
  };
  surface.onpointermove = (event) => {
    if (!surface.hasPointerCapture(event.pointerId)) return;
    const point = pointAt(event);
    stroke(last, point);
    last = point;
  };
}

/**
 * @param {Piano} piano
 * @returns {(parameter: Parameter) => void} opens a parameter's curve
 */
export function mountCurve(piano) {
  const choices = piano.table.filter(({ by_key }) => by_key);
  const chooser = find("curve-parameter", HTMLSelectElement);
  const surface = find("curve", HTMLElement);
  chooser.append(...choices.map((one) => html("option", { value: one.id }, fullName(one))));

  const chosen = () => choices[chooser.selectedIndex];
  const placeAt = (/** @type {number} */ key) =>
    placeOf(chosen(), piano.trim(chosen(), clamp(key, FIRST_KEY, LAST_KEY)));

  /**
   * @param {number[]} keys
   * @param {(key: number) => number} placeFor
   */
  const shape = (keys, placeFor) => {
    const edits = keys.map((key) => [`${chosen().id}@${key}`, valueAt(chosen(), placeFor(key))]);
    piano.set(Object.fromEntries(edits));
  };
  const flatten = (/** @type {number[]} */ keys) =>
    shape(keys, () => placeOf(chosen(), chosen().default));

  const redraw = chart(find("curve-picture", SVGSVGElement), (width, height) =>
    draw(piano, chosen(), width, height),
  );
  const show = () => {
    const value = piano.trim(chosen(), piano.selected.key);
    const text = `${keyName(piano.selected.key)}: ${trimText(chosen(), value)}`;
    write(find("curve-value", HTMLElement), `${text} · draw above the keys to voice them`);
    assign(surface, {
      "aria-valuemin": chosen().min,
      "aria-valuemax": chosen().max,
      "aria-valuenow": value,
      "aria-valuetext": text,
    });
    redraw();
  };
  piano.watch(["state", "selection"], show);
  chooser.onchange = show;

  drawByPointer(surface, (from, to) => {
    const between = axis([from.key, to.key], [from.place, to.place]);
    const keys = KEYS.filter((key) => (key - from.key) * (key - to.key) <= 0);
    shape(keys, (key) => (key === to.key ? to.place : between(key)));
    piano.select(to.key);
  });
  surface.onkeydown = (event) => {
    const { key } = piano.selected;
    const next = keyAfter(key, event);
    const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    const steps = stepsOf(chosen());
    if (next) {
      piano.select(next);
    } else if (direction) {
      const step = Math.round(placeAt(key) * steps) + direction * (event.shiftKey ? FAST_STEPS : 1);
      shape([key], () => step / steps);
    } else if (event.key === "Delete" || event.key === "Backspace") {
      flatten([key]);
    } else {
      return;
    }
    event.preventDefault();
  };
  find("flatten", HTMLButtonElement).onclick = () => flatten(KEYS);
  find("smooth", HTMLButtonElement).onclick = () =>
    shape(KEYS, (key) => (placeAt(key - 1) + 2 * placeAt(key) + placeAt(key + 1)) / 4);

  return (parameter) => {
    chooser.value = parameter.id;
    show();
    surface.focus();
  };
}

/** A keyboard's velocity curve, edited by its points, with the last notes on it. */
import { playedAt } from "./calibration.js";
import { axis, chart, label, line } from "./chart.js";
import { assign, find, html, svg, write } from "./dom.js";
import { velocitiesIn } from "./keyboards.js";
import { clamp } from "./scale.js";

/** @typedef {import("./calibration.js").Pair} Pair */
/** @typedef {import("./keyboards.js").Keyboards} Keyboards */

const RANGE = [1, 127];
const MOST_POINTS = 16;
const NOTES_SHOWN = 12;
const TICKS = [1, 32, 64, 96, 127];
const DYNAMICS = { pp: 24, p: 45, mf: 70, f: 98, ff: 124 };

/** @type {Pair[]} */
const STRAIGHT = [
  [1, 1],
  [127, 127],
];

/**
 * @param {Pair[]} points
 * @param {number[]} velocities
 */
function draw(points, velocities, /** @type {number} */ width, /** @type {number} */ height) {
  const [toX, toY] = [axis(RANGE, [0, width]), axis(RANGE, [height, 0])];
  const at = (/** @type {number} */ sent) => [toX(sent), toY(playedAt(points, sent))];
  const trace = [1, ...points.map(([sent]) => sent), 127].map(at);
  return [
    ...TICKS.map((sent) => label(String(sent), toX(sent), height + 22)),
    ...Object.entries(DYNAMICS).flatMap(([name, played]) => [
      line("grid", [0, toY(played)], [width, toY(played)]),
      assign(label(name, -14, toY(played) + 4, "end"), { class: "dynamic" }),
    ]),
    line("rule", [0, height], [width, 0]),
    line("area", [0, height], ...trace, [width, height]),
    line("trace", ...trace),
    ...velocities.map((sent, i) => {
      const [cx, cy] = at(sent);
      const age = velocities.length - 1 - i;
      return svg("circle", { class: "mark", cx, cy, r: age ? 3 : 4.5, opacity: 0.85 ** age });
    }),
  ];
}

/**
 * A point stays between its neighbours, so the curve never falls.
 * @param {Pair[]} points
 * @param {number} index
 * @param {number[]} to
 */
function moved(points, index, [sent, played]) {
  const [below, above] = [points[index - 1] ?? [0, 1], points[index + 1] ?? [128, 127]];
  return points.with(index, [
    clamp(Math.round(sent), below[0] + 1, above[0] - 1),
    clamp(Math.round(played), below[1], above[1]),
  ]);
}

/** @param {Keyboards} keyboards */
export function mountTouchCurve(keyboards) {
  const area = find("touch-curve", HTMLElement);
  const handles = find("touch-points", HTMLElement);
  const points = () => keyboards.touch.velocity ?? STRAIGHT;
  const edited = (/** @type {Pair[]} */ velocity) => ({ ...keyboards.touch, velocity });
  let selected = 0;
  let dragging = false;

  /** @param {number} index */
  const select = (index) => {
    selected = clamp(index, 0, points().length - 1);
    keyboards.announce();
    /** @type {HTMLElement} */ (handles.children[selected]).focus({ preventScroll: true });
  };

  /** @param {number} sent */
  const add = (sent) => {
    const all = points();
    const index = all.filter((point) => point[0] < sent).length;
    if (all.length < MOST_POINTS && all[index]?.[0] !== sent) {
      keyboards.preview(edited(all.toSpliced(index, 0, [sent, Math.round(playedAt(all, sent))])));
    }
    select(index);
  };

  const remove = () => {
    if (points().length > 1) keyboards.set(edited(points().toSpliced(selected, 1)));
    select(selected);
  };

  /** @param {PointerEvent} event */
  const placeOf = ({ clientX, clientY }) => {
    const { left, right, top, bottom } = area.getBoundingClientRect();
    return [axis([left, right], RANGE)(clientX), axis([bottom, top], RANGE)(clientY)];
  };
  const drag = (/** @type {PointerEvent} */ event) =>
    keyboards.preview(edited(moved(points(), selected, placeOf(event))));

  area.onpointerdown = (event) => {
    if (event.button !== 0) return;
    event.preventDefault();
    area.setPointerCapture(event.pointerId);
    dragging = keyboards.pinned = true;
    const index = [...handles.children].findIndex((handle) => handle === event.target);
    if (index >= 0) return select(index);
    add(clamp(Math.round(placeOf(event)[0]), 1, 127));
    drag(event);
  };
  area.onpointermove = (event) => dragging && drag(event);
  area.onlostpointercapture = () => {
    dragging = keyboards.pinned = false;
    keyboards.set(keyboards.touch);
  };
  area.onkeydown = (event) => {
    const step = event.shiftKey ? 8 : 1;
    const by = {
      ArrowLeft: [-step, 0],
      ArrowRight: [step, 0],
      ArrowDown: [0, -step],
      ArrowUp: [0, step],
    }[event.key];
    const [sent, played] = points()[selected];
    if (by) keyboards.set(edited(moved(points(), selected, [sent + by[0], played + by[1]])));
    else if (event.key === "Delete" || event.key === "Backspace") remove();
    else return;
    event.preventDefault();
  };

  find("remove-point", HTMLButtonElement).onclick = remove;
  find("add-point", HTMLButtonElement).onclick = () => {
    const edges = [0, ...points().map(([sent]) => sent), 128];
    const gaps = edges.slice(1).map((edge, i) => edge - edges[i]);
    const widest = gaps.indexOf(Math.max(...gaps));
    add(edges[widest] + (gaps[widest] >> 1));
    keyboards.set(keyboards.touch);
  };

  const velocities = () => velocitiesIn(keyboards.keyboard?.messages ?? []).slice(-NOTES_SHOWN);
  const redraw = chart(find("touch-picture", SVGSVGElement), (...size) =>
    draw(points(), velocities(), ...size),
  );
  keyboards.watch(() => {
    const all = points();
    selected = Math.min(selected, all.length - 1);
    while (handles.children.length > all.length) handles.lastChild?.remove();
    while (handles.children.length < all.length) {
      const index = handles.children.length;
      const range = { "aria-valuemin": 1, "aria-valuemax": 127, "aria-describedby": "touch-help" };
      const name = `Point ${index + 1}`;
      const handle = html("div", { role: "slider", tabindex: 0, "aria-label": name, ...range });
      handle.onfocus = () => {
        selected = index;
        keyboards.announce();
      };
      handles.append(handle);
    }
    all.forEach(([sent, played], i) => {
      const handle = /** @type {HTMLElement} */ (handles.children[i]);
      handle.style.left = `${axis(RANGE, [0, 100])(sent)}%`;
      handle.style.top = `${axis(RANGE, [100, 0])(played)}%`;
      handle.classList.toggle("selected", i === selected);
      assign(handle, { "aria-valuenow": played, "aria-valuetext": `${sent} plays as ${played}` });
    });
    const last = velocities().at(-1);
    const heard = last && `Last note: ${last} plays as ${Math.round(playedAt(all, last))}`;
    write(find("touch-note", HTMLElement), heard || "Play a note to see it here.");
    assign(find("remove-point", HTMLElement), { "aria-disabled": all.length === 1 });
    assign(find("add-point", HTMLElement), { "aria-disabled": all.length === MOST_POINTS });
    redraw();
  });
}

/** The velocity curve, with the last notes played on it. */
import { axis, chart, label, line } from "./chart.js";
import { keyName } from "./compass.js";
import { find, svg, write } from "./dom.js";

const GRID_DB = 20;
const LEAST_SPAN_DB = 60;

/**
 * @param {import("./piano.js").Piano} piano
 * @param {number} width
 * @param {number} height
 */
function draw(piano, width, height) {
  const levels = piano.state.velocity_db;
  const { notes } = piano.status;
  const floorDb = Math.min(levels[0], -LEAST_SPAN_DB);
  const toX = axis([1, 127], [28, width - 10]);
  const toY = axis([floorDb, 0], [height - 20, 8]);
  const points = levels.map((db, i) => [toX(i + 1), toY(db)]);

  const shapes = [1, 32, 64, 96, 127].map((tick) => label(String(tick), toX(tick), height - 4));
  for (let db = 0; db >= floorDb; db -= GRID_DB) {
    shapes.push(line("grid", [toX(1), toY(db)], [toX(127), toY(db)]));
    shapes.push(label(String(db), 22, toY(db) + 4, "end"));
  }
  const marks = notes.map(({ velocity }, i) => {
    const [cx, cy] = points[velocity - 1];
    const age = notes.length - 1 - i;
    return svg("circle", { class: "mark", cx, cy, r: age ? 3 : 4.5, opacity: 0.88 ** age });
  });
  return [
    ...shapes,
    line("area", [toX(1), toY(floorDb)], ...points, [toX(127), toY(floorDb)]),
    line("trace", ...points),
    ...marks,
  ];
}

/** @param {import("./piano.js").Piano} piano */
export function mountVelocity(piano) {
  const redraw = chart(find("velocity", SVGSVGElement), (...size) => draw(piano, ...size));
  piano.watch(["state", "notes"], () => {
    const note = piano.status.notes.at(-1);
    write(find("last-note", HTMLElement), note ? `${keyName(note.key)} at ${note.velocity}` : "dB");
    redraw();
  });
}

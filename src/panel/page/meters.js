/** Output level, load and dropouts. */
import { assign, find, write } from "./dom.js";
import { clamp, numberText } from "./scale.js";

const FLOOR_DB = -60;
const FALL_DB_PER_S = 40;
const PEAK_HOLD_S = 1.5;
const HOT_DB = -1;
const HEAVY_LOAD = 0.75; // where the piano starts to drop partials

/** @param {import("./piano.js").Piano} piano */
export function mountMeters(piano) {
  const meter = find("level", HTMLElement);
  const bars = [...meter.querySelectorAll("i")];
  const shownDb = bars.map(() => FLOOR_DB);
  let peak = { db: FLOOR_DB, atS: 0 };
  let lastS = 0;

  /**
   * @param {string} id
   * @param {string} text
   * @param {boolean} trouble
   */
  const read = (id, text, trouble) => {
    const element = find(id, HTMLElement);
    write(element, text);
    element.classList.toggle("trouble", trouble);
  };

  piano.watch(["status"], () => {
    const { peak_db, load, dropouts } = piano.status;
    const nowS = performance.now() / 1000;
    bars.forEach((bar, i) => {
      shownDb[i] = Math.max(peak_db[i], shownDb[i] - FALL_DB_PER_S * (nowS - lastS));
      bar.style.setProperty("--level", String(clamp(1 - shownDb[i] / FLOOR_DB, 0, 1)));
    });
    lastS = nowS;
    const db = Math.round(Math.max(...peak_db));
    if (db >= peak.db || nowS - peak.atS > PEAK_HOLD_S) peak = { db, atS: nowS };

    assign(meter, { "aria-valuenow": clamp(peak.db, FLOOR_DB, 0) });
    read("peak", peak.db > FLOOR_DB ? `${numberText(peak.db)} dB` : "–", peak.db >= HOT_DB);
    read("load", `${Math.round(100 * load)} %`, load > HEAVY_LOAD);
    read("dropouts", String(dropouts), dropouts > 0);
  });
}

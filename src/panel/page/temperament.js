/** The temperament or Scala scale, above the other controls of tuning. */
import { find, html, notify, write } from "./dom.js";
import { complain, Refusal } from "./link.js";
import { numberText } from "./scale.js";

/** @typedef {import("./piano.js").Piano} Piano */
/** @typedef {import("./files.js").Opened} Opened */

const ROOTS = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"];
const SCALE = ""; // in the list of temperaments

/** @type {Record<string, string>} */
const TITLES = {
  meantone: "Quarter-comma meantone",
  just: "Just intonation",
  werckmeister3: "Werckmeister III",
  kirnberger3: "Kirnberger III",
  young2: "Young II",
};

/** @param {string} name */
const titleOf = (name) => TITLES[name] ?? name[0].toUpperCase() + name.slice(1);

/**
 * Scala files are old, and come in several encodings. Only their numbers matter.
 * @param {Opened | undefined} file
 */
function textOf(file) {
  if (!file) return undefined;
  const [first, second] = file.content;
  const wide = first === 0xfe || first === 0 ? "utf-16be" : "utf-16le";
  const isWide = first >= 0xfe || first === 0 || second === 0;
  return new TextDecoder(isWide ? wide : "utf-8").decode(file.content);
}

/**
 * The last scale, for a keyboard mapping that is opened after it.
 * @type {Opened | undefined}
 */
let lastScale;

/**
 * @param {Piano} piano
 * @param {Opened | undefined} scl
 * @param {Opened | undefined} kbm
 */
export async function tuneByScala(piano, scl, kbm) {
  scl ??= piano.state.tuning.temperament ? undefined : lastScale;
  await piano.send("tuning", { scl: textOf(scl), kbm: textOf(kbm) }).catch((error) => {
    const place = error instanceof Refusal && error.reason.match(/^(scl|kbm):(\d+): (.*)/s);
    if (!place) throw error;
    const file = place[1] === "scl" ? scl : kbm;
    throw new Refusal(`in ${file?.name}, line ${place[2]}: ${place[3]}`, error.status);
  });
  lastScale = scl;
  const names = [scl, kbm].flatMap((file) => (file ? `“${file.name}”` : []));
  notify(`Tuned to ${names.join(" with ")}.`);
}

/** @param {Piano} piano */
export function makeTemperament(piano) {
  const option = (/** @type {string} */ value, /** @type {string} */ text) =>
    html("option", { value }, text);
  const scale = option(SCALE, "Scala scale");
  const { temperaments } = piano.state.tuning;
  const names = temperaments.map((name) => option(name, titleOf(name)));
  const chooser = html("select", { id: "temperament" }, ...names, scale);
  const roots = ROOTS.map((root) => option(root, `on ${root.replace("#", "♯").replace("b", "♭")}`));
  const root = html("select", { "aria-label": "Root of the temperament" }, ...roots);
  const open = html("button", {}, "Open Scala files…");
  const help = html("p", { class: "aside" });

  chooser.onchange = root.onchange = () =>
    piano.send("tuning", { temperament: `${chooser.value}@${root.value}` }).catch(complain);
  open.onclick = () => find("chooser", HTMLInputElement).click();
  piano.watch(["state"], () => {
    const { temperament, root: rootClass, pitch_hz } = piano.state.tuning;
    scale.hidden = scale.disabled = Boolean(temperament);
    chooser.value = temperament ?? SCALE;
    root.value = ROOTS[rootClass];
    root.hidden = !temperament || temperament === temperaments[0];
    const pitch = (/** @type {number} */ key) =>
      pitch_hz?.[key] ? `${numberText(pitch_hz[key])} Hz` : "silent";
    write(
      help,
      temperament
        ? "A scale (.scl) and its keyboard mapping (.kbm) can be opened together, or dropped here."
        : `The scale makes C4 ${pitch(60)} and A4 ${pitch(69)}, with the reference at 440.`,
    );
  });
  const label = html("label", { for: chooser.id }, "Temperament");
  const choices = html("div", { class: "cluster" }, chooser, root, open);
  return html("div", { id: "tempering" }, label, choices, help);
}

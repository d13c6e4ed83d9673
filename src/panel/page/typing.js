/** Playing on the computer's keyboard. Keys are matched by position, so any layout works. */
import { FIRST_KEY, LAST_KEY, MIDDLE_C } from "./compass.js";
import { find, write } from "./dom.js";
import { clamp } from "./scale.js";

const LETTERS = [..."AWSEDFTGYHUJKOL"]; // semitones up from C
const VELOCITY_STEP = 16;

/** @param {EventTarget | null} target */
export const takesText = (target) => target instanceof HTMLInputElement && target.type === "text";

/** @param {EventTarget | null} target */
const takesSpace = (target) =>
  target instanceof Element && target.matches("button:not([role=tab]), select, [type=checkbox]");

/**
 * @param {Map<number, HTMLElement>} keys
 * @param {import("./player.js").Player} player
 */
export function mountTyping(keys, player) {
  const typing = { lowest: MIDDLE_C, velocity: 80 };
  const show = () => {
    for (const [key, element] of keys) element.dataset.letter = LETTERS[key - typing.lowest] ?? "";
    write(find("typing-velocity", HTMLElement), String(typing.velocity));
  };
  const shift = (/** @type {number} */ octaves) => {
    const lowest = typing.lowest + 12 * octaves;
    if (lowest + 12 > FIRST_KEY && lowest < LAST_KEY) typing.lowest = lowest;
  };
  const weigh = (/** @type {number} */ steps) => {
    const step = Math.round(typing.velocity / VELOCITY_STEP) + steps;
    typing.velocity = clamp(step * VELOCITY_STEP, VELOCITY_STEP, 127);
  };

  /** @type {Record<string, () => void>} */
  const actions = {
    KeyZ: () => shift(-1),
    KeyX: () => shift(1),
    KeyC: () => weigh(-1),
    KeyV: () => weigh(1),
    Space: () => player.press("Space", "sustain"),
  };
  LETTERS.forEach((letter, semitones) => {
    const code = `Key${letter}`;
    actions[code] = () => player.press(code, typing.lowest + semitones, typing.velocity);
  });

  addEventListener("keydown", (event) => {
    const { code, target } = event;
    if (!actions[code] || event.ctrlKey || event.metaKey || event.altKey) return;
    if (takesText(target) || (code === "Space" && takesSpace(target))) return;
    if (document.querySelector("dialog[open], [inert]")) return;
    event.preventDefault();
    if (!event.repeat) actions[code]();
    show();
  });
  addEventListener("keyup", (event) => player.release(event.code));

  // A clicked button gives up the focus, so that the space bar works the pedal and not the button.
  addEventListener("click", ({ target, detail }) => {
    const clicked = detail && target instanceof Element && target.closest("button");
    if (clicked && !clicked.closest("dialog")) clicked.blur();
  });
  show();
  return typing;
}

/** The keys and pedals on the screen. */
import { isBlack, keyAfter, keyMiddle, keyName, KEYS, keyWidth, MIDDLE_C } from "./compass.js";
import { assign, find, html } from "./dom.js";
import { clamp } from "./scale.js";
import { mountTyping } from "./typing.js";
import { currentView, watchView } from "./views.js";

/** @typedef {import("./piano.js").Piano} Piano */
/** @typedef {import("./player.js").Player} Player */

const GLOW_DB = [-85, -30]; // from none to full
const POINTER_VELOCITIES = [24, 127]; // from the back of a key to its front
const STEP_WHITE_KEYS = 7;
const FIRST_MIDDLE_KEY = MIDDLE_C + 7; // so that the octave above middle C shows

/** @param {number} key */
function makeKey(key) {
  const element = html("div", {
    class: isBlack(key) ? "key black" : "key white",
    "data-key": key,
    "data-name": key % 12 ? "" : keyName(key),
  });
  element.style.left = `${100 * (keyMiddle(key) - keyWidth(key) / 2)}%`;
  element.style.width = `${100 * keyWidth(key)}%`;
  return element;
}

/**
 * @param {HTMLElement} keybed
 * @param {Player} player
 */
function playByPointer(keybed, player) {
  const holderOf = (/** @type {PointerEvent} */ event) => `pointer ${event.pointerId}`;
  const touch = (/** @type {PointerEvent} */ event) => {
    const element = document.elementFromPoint(event.clientX, event.clientY);
    const key = Number(element?.getAttribute("data-key"));
    if (!element || !key) return player.release(holderOf(event));
    if (player.heldBy(holderOf(event)) === key) return;
    const { top, height } = element.getBoundingClientRect();
    const [softest, loudest] = POINTER_VELOCITIES;
    const depth = clamp((event.clientY - top) / height, 0, 1);
    player.press(holderOf(event), key, Math.round(softest + depth * (loudest - softest)));
  };
  keybed.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    keybed.setPointerCapture(event.pointerId);
    touch(event);
  });
  keybed.addEventListener("pointermove", (event) => {
    if (keybed.hasPointerCapture(event.pointerId)) touch(event);
  });
  keybed.addEventListener("lostpointercapture", (event) => player.release(holderOf(event)));
  keybed.addEventListener("contextmenu", (event) => event.preventDefault()); // a long touch
}

/**
 * @param {HTMLElement} keybed
 * @param {Map<number, HTMLElement>} keys
 * @param {Piano} piano
 * @param {Player} player
 * @param {{velocity: number}} typing
 */
function playByArrows(keybed, keys, piano, player, typing) {
  let cursor = MIDDLE_C;
  const moveTo = (/** @type {number} */ key) => {
    keys.get(cursor)?.classList.remove("cursor");
    keys.get(key)?.classList.add("cursor");
    assign(keybed, { "aria-valuenow": key, "aria-valuetext": keyName(key) });
    cursor = key;
  };
  moveTo(cursor);
  keybed.addEventListener("keydown", (event) => {
    const key = keyAfter(cursor, event);
    if (key) {
      event.preventDefault();
      moveTo(key);
      piano.select(key);
    } else if (event.key === "Enter" && !event.repeat) {
      player.press(event.code, cursor, typing.velocity); // typing.js sees the release
    }
  });
}

/**
 * @param {Piano} piano
 * @param {Player} player
 */
function mountPedals(piano, player) {
  piano.watch(["state"], () => {
    player.sustainInverted = piano.state.parameters["pedal.invert"] === 1;
  });
  for (const pedal of /** @type {const} */ (["soft", "sostenuto", "sustain"])) {
    const button = find(pedal, HTMLButtonElement);
    // Another page's panic may have lifted a pedal that this one still holds.
    button.onclick = () =>
      player.heldBy(pedal) && piano.status.pedals[pedal]
        ? player.release(pedal)
        : player.press(pedal, pedal);
    piano.watch(["status"], () => {
      const depth = piano.status.pedals[pedal];
      button.style.setProperty("--depth", String(depth));
      assign(button, { "aria-pressed": depth > 0 });
    });
  }
}

/**
 * A phone shows only a part of the keys. So does a tablet, except under their curve.
 * @param {HTMLElement} keybed
 */
function slideWhenNarrow(keybed) {
  const footer = /** @type {HTMLElement} */ (keybed.parentElement);
  const phone = matchMedia("(max-width: 700px)");
  const tablet = matchMedia("(pointer: coarse) and (max-width: 1000px)");
  const choose = () =>
    footer.classList.toggle(
      "sliding",
      phone.matches || (tablet.matches && currentView() !== "voice"),
    );
  phone.onchange = tablet.onchange = choose;
  watchView(choose);

  let middle = keyMiddle(FIRST_MIDDLE_KEY);
  const slide = (/** @type {number} */ steps) => {
    const half = footer.clientWidth / keybed.clientWidth / 2;
    const step = STEP_WHITE_KEYS * keyWidth(MIDDLE_C);
    if (steps) middle = clamp(middle + steps * step, half - step / 2, 1 - half + step / 2);
    keybed.style.setProperty("--middle", String(middle));
  };
  find("lower", HTMLButtonElement).onclick = () => slide(-1);
  find("higher", HTMLButtonElement).onclick = () => slide(1);
  slide(0);
}

/**
 * @param {Piano} piano
 * @param {Player} player
 */
export function mountKeybed(piano, player) {
  const keybed = find("keybed", HTMLElement);
  const keys = new Map(KEYS.map((key) => [key, makeKey(key)]));
  keybed.append(...keys.values());

  const show = () => {
    const levels = new Map(piano.status.sounding.map(({ key, level_db }) => [key, level_db]));
    const [dark, bright] = GLOW_DB;
    for (const [key, element] of keys) {
      const glow = clamp(((levels.get(key) ?? dark) - dark) / (bright - dark), 0, 1);
      element.style.setProperty("--glow", glow.toFixed(2));
      element.classList.toggle("down", piano.status.down.includes(key) || player.holds(key));
      element.classList.toggle("selected", key === piano.selected.key);
    }
  };
  piano.watch(["status", "selection"], show);
  player.addEventListener("change", show);

  slideWhenNarrow(keybed);
  playByPointer(keybed, player);
  playByArrows(keybed, keys, piano, player, mountTyping(keys, player));
  mountPedals(piano, player);
}

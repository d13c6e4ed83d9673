/** The 88 keys: their names and their places. A key is a MIDI note number. */

export const FIRST_KEY = 21;
export const LAST_KEY = 108;
export const MIDDLE_C = 60;
export const KEYS = Array.from({ length: LAST_KEY - FIRST_KEY + 1 }, (_, i) => FIRST_KEY + i);

const WHITE_KEYS = 52;
const BLACK_WIDTH = 0.6; // of a white key
const NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "G♯", "A", "B♭", "B"];

/** In white keys from the left of C. Black keys stand a little away from their group's middle. */
const MIDDLES = [0.5, 0.92, 1.5, 2.08, 2.5, 3.5, 3.88, 4.5, 5, 5.5, 6.12, 6.5];

/** @type {Record<string, number>} */
const STEPS = { ArrowLeft: -1, ArrowRight: 1, PageDown: -12, PageUp: 12, Home: -88, End: 88 };

/** @param {number} key */
export const keyName = (key) => NAMES[key % 12] + (Math.floor(key / 12) - 1);

/** @param {number} key */
export const isBlack = (key) => NAMES[key % 12].length > 1;

/** @param {number} key */
export const keyWidth = (key) => (isBlack(key) ? BLACK_WIDTH : 1) / WHITE_KEYS;

/**
 * As a share of the keyboard's width.
 * @param {number} key
 */
export const keyMiddle = (key) =>
  (7 * (Math.floor(key / 12) - 2) + 2 + MIDDLES[key % 12]) / WHITE_KEYS;

/** @param {number} share */
export function keyNearest(share) {
  const distance = (/** @type {number} */ key) => Math.abs(keyMiddle(key) - share);
  return KEYS.reduce((best, key) => (distance(key) < distance(best) ? key : best));
}

/**
 * Where an arrow, Page, Home or End key leads from `key`; undefined for any other.
 * @param {number} key
 * @param {KeyboardEvent} event
 */
export function keyAfter(key, event) {
  if (!(event.key in STEPS)) return undefined;
  return Math.min(Math.max(key + STEPS[event.key], FIRST_KEY), LAST_KEY);
}

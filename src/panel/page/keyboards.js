/** The page's copy of the MIDI keyboards, their touch, and what they have sent. */
import { ask, oneAtATime } from "./link.js";

/** @typedef {import("./types.js").Keyboard} Keyboard */
/** @typedef {import("./types.js").Touch} Touch */

export const PEDALS = /** @type {const} */ ([
  { pedal: "sustain", controller: 64, name: "Sustain", place: "on the right" },
  { pedal: "sostenuto", controller: 66, name: "Sostenuto", place: "in the middle" },
  { pedal: "soft", controller: 67, name: "Soft", place: "on the left" },
]);

const [NOTE_ON, CONTROL] = [0x90, 0xb0];

/** @param {number[][]} messages */
export const velocitiesIn = (messages) =>
  messages.filter(([status]) => (status & 0xf0) === NOTE_ON).map((message) => message[2]);

/**
 * @param {number[][]} messages
 * @param {number} controller
 */
export const valuesIn = (messages, controller) =>
  messages
    .filter(([status, number]) => (status & 0xf0) === CONTROL && number === controller)
    .map((message) => message[2]);

/**
 * A port is often called "Piano:Piano MIDI 1".
 * @param {string} name
 */
export const shortKeyboardName = (name) => name.replace(/^(.+):(?=\1)/, "");

export class Keyboards {
  /** @type {Keyboard[]} */
  all = [];

  /** The name of the one that is shown. It follows the playing, unless it is `pinned`. */
  chosen = "";
  pinned = false;

  /**
   * What the chosen one has sent, while someone wants that.
   * @type {number[][] | undefined}
   */
  collected;

  /** @type {(() => void)[]} */
  #watchers = [];

  /**
   * Touches that the piano has yet to confirm, which override its older ones.
   * @type {Map<string, Touch>}
   */
  #pending = new Map();

  /** @type {Map<string, Touch>} */
  #unsent = new Map();

  /** Sends what has been edited, and fetches the rest. */
  refresh = oneAtATime(async () => {
    for (const [name, touch] of this.#unsent) {
      this.#unsent.delete(name);
      try {
        this.#take(await ask("keyboards", { name, touch }));
      } finally {
        if (this.#pending.get(name) === touch) this.#pending.delete(name);
      }
    }
    this.#take(await ask("keyboards"));
  });

  /** @param {Keyboard[]} all */
  #take(all) {
    all.forEach(({ name, message_count, messages }, i) => {
      const before = this.all[i]?.name === name ? this.all[i].message_count : message_count;
      const fresh = message_count > before ? messages.slice(before - message_count) : [];
      if (!this.pinned && velocitiesIn(fresh).length) this.chosen = name;
      if (name === this.chosen) this.collected?.push(...fresh);
    });
    this.all = all;
    if (!this.pinned && !this.keyboard) this.chosen = all[0]?.name ?? "";
    this.announce();
  }

  get keyboard() {
    return this.all.find(({ name }) => name === this.chosen);
  }

  /** @returns {Touch} */
  get touch() {
    return this.#pending.get(this.chosen) ?? this.keyboard?.touch ?? {};
  }

  /**
   * Shows a touch, as it is being dragged.
   * @param {Touch} touch
   */
  preview(touch) {
    this.#pending.set(this.chosen, touch);
    this.announce();
  }

  /** @param {Touch} touch */
  set(touch) {
    this.preview(touch);
    this.#unsent.set(this.chosen, touch);
    this.refresh();
  }

  /** @param {() => void} show */
  watch(show) {
    this.#watchers.push(show);
    show();
  }

  announce() {
    for (const show of this.#watchers) show();
  }
}

/** The worker's half of a live piano. It owns the preset, and sends new tables to live.js. */
import { makeQueue } from "./channel.js";
import { wrap } from "./parcel.js";

/** @typedef {import("./channel.js").Channel} Channel */
/** @typedef {import("./instance.js").Instance} Instance */

const LEAD_S = 0.5; // tables for a change that has a time are made this long before it
const MOST_PARCELS = 16; // on their way, or waiting for their frame

export class Calibration {
  /** Runs after each report. */
  onreport = () => {};

  /** Keeps requests in order, also while one waits for a preset. */
  inOrder = makeQueue();

  /**
   * The parcels that are yet to be opened, each as those who wait for that.
   * @type {(() => void)[][]}
   */
  #sent = [];

  /**
   * Those who wait to hear a change that has not been calibrated yet.
   * @type {(() => void)[]}
   */
  #waiting = [];

  /**
   * In order of frame.
   * @type {{frame: number, change: () => void}[]}
   */
  #timed = [];

  #frame = 0;
  #rateHz;
  #worklet;

  /**
   * @param {Instance} instance
   * @param {number} rateHz
   * @param {number} preset
   * @param {Channel} worklet
   */
  constructor(instance, rateHz, preset, worklet) {
    this.instance = instance;
    this.piano = instance.must("mirror_create", rateHz, preset);
    this.#rateHz = rateHz;
    this.#worklet = worklet;
    worklet.handlers.report = (report) => this.#read(report);
    worklet.tell("create", [this.piano]);
    /** @type {Promise<void>} */
    this.ready = new Promise((resolve) => this.#send(0, [resolve]));
  }

  /**
   * @param {number} frame
   * @param {(() => void)[]} waiting
   */
  #send(frame, waiting) {
    const parcel = wrap(this.instance, frame);
    this.#sent.push(waiting);
    this.#worklet.tell("parcel", [parcel], [parcel.content.buffer, parcel.spans.buffer]);
  }

  /** @param {import("./live.js").Report} report */
  #read({ content, frame, deck, opened }) {
    const { c, bytes } = this.instance;
    bytes.set(content, c.mirror_report());
    c.mirror_read_report(this.piano);
    this.#frame = frame;
    if (deck) {
      bytes.set(deck, c.web_deck_room());
      c.web_deck_read_report();
    }

    for (const resolve of (opened && this.#sent.shift()) ?? []) resolve();
    this.#calibrateAhead();
    this.calibrate();
    this.onreport();
  }

  /**
   * Someone who waits for a change gets all of it at once. A knob's filter can be put off.
   * @param {number} frame
   * @param {boolean} patiently
   */
  #makeTables(frame, patiently) {
    const waiting = this.#waiting.splice(0);
    if (this.instance.c.mirror_calibrate(this.piano, patiently)) this.#send(frame, waiting);
    else for (const resolve of waiting) resolve();
  }

  /** Sends tables for what has changed, once the last have been taken. */
  calibrate() {
    if (this.#sent.length === 0) this.#makeTables(0, this.#waiting.length === 0);
  }

  /** Changes that are overdue share their tables, so that calibration catches up. */
  #calibrateAhead() {
    const timed = this.#timed;
    while (this.#sent.length < MOST_PARCELS) {
      if (!(timed[0]?.frame < this.#frame + LEAD_S * this.#rateHz)) return;
      this.calibrate();
      const frame = Math.max(timed[0].frame, this.#frame);
      while (timed[0]?.frame <= frame) timed.shift()?.change();
      this.#makeTables(frame, false);
    }
  }

  /**
   * Returns a promise, in a list so that no queue waits for it. One for a change without a time
   * resolves when the worklet has it.
   * @param {number} frame
   * @param {() => void} change
   * @returns {Promise<void>[]}
   */
  #changeAt(frame, change) {
    if (frame > this.#frame) {
      this.#timed.splice(this.#timed.findLastIndex((other) => other.frame <= frame) + 1, 0, {
        frame,
        change,
      });
      setTimeout(() => this.#calibrateAhead()); // others for the same frame may be just behind
      return [];
    }
    change();
    setTimeout(() => this.calibrate());
    return [new Promise((resolve) => this.#waiting.push(resolve))];
  }

  /**
   * @param {string} id
   * @param {string} value
   * @param {number} frame
   */
  async set(id, value, frame) {
    const [heard] = await this.inOrder(() => {
      const edit = this.instance.must("web_edit_create", id, value);
      return this.#changeAt(frame, () => this.instance.c.web_edit_apply(this.piano, edit));
    });
    await heard;
  }

  /** @param {string} id */
  get(id) {
    return this.inOrder(() => this.instance.parameter(this.piano, id));
  }

  /**
   * @param {string | Uint8Array} source
   * @param {number} frame
   */
  async load(source, frame) {
    const [heard] = await this.inOrder(async () => {
      const preset = await this.instance.readPreset(source);
      return this.#changeAt(frame, () => this.instance.c.web_replace(this.piano, preset));
    });
    await heard;
  }

  /** Gives the worklet a deck, once it has the piano. See deck.h. */
  async openDeck() {
    await this.ready;
    this.#worklet.tell("openDeck");
  }

  /** Carries the deck's orders to the worklet, each after its song. Call it `inOrder`. */
  async sendOrders() {
    const { c } = this.instance;
    for (let size; (size = c.web_deck_write_order());) {
      const order = this.instance.bytes.slice(c.web_deck_room(), c.web_deck_room() + size);
      const song = c.web_deck_new_song();
      if (song) {
        this.instance.must("mirror_song", this.piano, song);
        await new Promise((resolve) => this.#send(0, [() => resolve(undefined)]));
      }
      this.#worklet.tell("order", [order]);
    }
  }
}

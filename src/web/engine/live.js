/** The worklet's half of a live piano. It renders, and takes its tables from calibration.js. */
import { Unwrapper } from "./parcel.js";
import { Performer } from "./performer.js";

/** @typedef {import("./channel.js").Channel} Channel */
/** @typedef {import("./instance.js").Instance} Instance */
/** @typedef {import("./parcel.js").Parcel} Parcel */

/**
 * @typedef {object} Report
 * @property {Uint8Array} content for mirror_read_report()
 * @property {number} frame
 * @property {Uint8Array} [deck] for web_deck_read_report()
 * @property {ArrayBuffer} [opened] a parcel's memory, which the worker's thread has time to free
 */

const REPORT_PERIOD_S = 0.02; // the program's calibration period
const COPIED_BYTES_PER_S = 64e6; // three pages before a block, which take a few percent of its time
const BUSY_SHARE = 0.1; // of that, before a block that has a task of the soundboard too

export class LivePiano {
  /**
   * In order. Each stays until it is opened.
   * @type {Parcel[]}
   */
  #parcels = [];

  /** How many of them are in place, and wait for their frame. */
  #copied = 0;

  #running = false;
  #reportFrame = 0;
  #instance;
  #piano;
  #rateHz;
  #worker;
  #unwrapper;

  /**
   * @param {Instance} instance
   * @param {number} piano its address, at which the first parcel puts it
   * @param {number} rateHz
   * @param {Channel} worker
   */
  constructor(instance, piano, rateHz, worker) {
    this.#instance = instance;
    this.#piano = piano;
    this.#rateHz = rateHz;
    this.#worker = worker;
    this.#unwrapper = new Unwrapper(instance);
    this.performer = new Performer(instance, piano);
  }

  /** @param {Parcel} parcel */
  receive(parcel) {
    this.#parcels.push(parcel);
    if (!this.#running) this.#copy(Infinity);
  }

  /**
   * While the context rests no block comes, and parcels are opened as they arrive.
   * @param {boolean} running
   */
  setRunning(running) {
    this.#running = running;
    if (!running) this.#copy(Infinity);
  }

  /** @param {number} budget in bytes */
  #copy(budget) {
    while (budget > 0 && this.#copied < this.#parcels.length) {
      const parcel = this.#parcels[this.#copied];
      budget = this.#unwrapper.copy(parcel, budget);
      if (parcel.spans.length > 0) return;
      this.#copied++;
      this.#openDue();
      if (this.#copied) this.performer.add({ frame: parcel.frame, change: () => this.#openDue() });
    }
  }

  #openDue() {
    for (; this.#copied > 0 && this.#parcels[0].frame <= this.performer.frame; this.#copied--) {
      const [{ handover, content }] = this.#parcels.splice(0, 1);
      this.#instance.c.mirror_open(this.#piano, handover);
      this.#report(content.buffer);
    }
  }

  /** @param {ArrayBuffer} [opened] */
  #report(opened) {
    const { c, bytes } = this.#instance;
    const start = c.mirror_report();
    const content = bytes.slice(start, start + c.mirror_write_report(this.#piano));
    const [room, size] = [c.web_deck_room(), c.web_deck_write_report()];
    const deck = size ? bytes.slice(room, room + size) : undefined;
    /** @type {Report} */
    const report = { content, frame: this.performer.frame, deck, opened };
    this.#worker.tell("report", [report], opened ? [content.buffer, opened] : [content.buffer]);
    this.#reportFrame = this.performer.frame + REPORT_PERIOD_S * this.#rateHz;
  }

  openDeck() {
    this.#instance.c.web_deck_open(this.#piano);
  }

  /** @param {Uint8Array} order from web_deck_write_order() */
  order(order) {
    const { c, bytes } = this.#instance;
    bytes.set(order, c.web_deck_room());
    c.web_deck_read_order();
  }

  panic() {
    this.#instance.c.web_panic(this.#piano);
  }

  /** @param {Float32Array[]} output */
  render(output) {
    const busy = this.#instance.c.web_run_task();
    this.#copy(((busy ? BUSY_SHARE : 1) * COPIED_BYTES_PER_S * output[0].length) / this.#rateHz);
    this.performer.render(output);
    if (this.performer.frame >= this.#reportFrame) this.#report();
  }
}

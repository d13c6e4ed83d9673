/** The connection to the piano. */
import { notify } from "./dom.js";

/** @param {string} reason as the piano gives it */
export const sentenceOf = (reason) =>
  `${reason[0].toUpperCase()}${reason.slice(1)}${/[.?]$/.test(reason) ? "" : "."}`;

/** An error that the piano answered with, as opposed to a failed connection. */
export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {number} status
   */
  constructor(message, status) {
    super(sentenceOf(message));
    this.reason = message;
    this.status = status;
  }

  /** @param {string} context such as what was being done */
  within(context) {
    return new Refusal(`${context}: ${this.reason}`, this.status);
  }
}

/** @param {unknown} error */
export const explain = (error) =>
  error instanceof Refusal ? error.message : "The piano did not answer.";

/** @param {unknown} error */
export const complain = (error) => notify(explain(error), true);

/**
 * Wraps a task so that one run goes on at a time. Calls during a run cause one more after it,
 * and wait for that.
 * @param {() => Promise<void>} task
 */
export function oneAtATime(task) {
  let running = false;
  let wanted = false;
  let done = Promise.resolve();
  const run = async () => {
    running = true;
    while (wanted) {
      wanted = false;
      await task().catch(complain);
    }
    running = false;
  };
  return () => {
    wanted = true;
    if (!running) done = run();
    return done;
  };
}

/**
 * @typedef {object} Listener
 * @property {() => Promise<void>} opened
 * @property {(topic: string, json: string) => void} heard
 * @property {(error: unknown) => void} lost
 */

/**
 * A way to reach a piano: the program's server, or an engine in the page itself.
 * @typedef {object} Link
 * @property {(route: string, body?: object) => Promise<any>} ask a GET, or with a body a POST
 * @property {(route: string, signal?: AbortSignal, onprogress?: (doneS: number) => void) =>
 *   Promise<Blob>} fetchBlob a GET of a file; a sound file tells how much of it has come
 * @property {number} largestFileMb that can be opened
 * @property {(preset: import("./files.js").Opened, files: import("./files.js").Opened[]) =>
 *   Promise<import("./types.js").State>} [openPreset]
 * @property {(route: string, body: object) => void} tell a POST from a page that is closing
 * @property {(listener: Listener) => void} listen for as long as the page is open
 */

/** @type {Link} */
let link;

/** @param {Link} chosen */
export function useLink(chosen) {
  link = chosen;
}

/**
 * @template T
 * @param {string} route
 * @param {object} [body]
 * @returns {Promise<T>}
 */
export const ask = (route, body) => link.ask(route, body);

/** @type {Link["fetchBlob"]} */
export const fetchBlob = (...values) => link.fetchBlob(...values);

/** @type {Link["tell"]} */
export const tell = (route, body) => link.tell(route, body);

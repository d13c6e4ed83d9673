/** The page's copy of the piano's state. Views read it, and are told when it changes. */
import { FIRST_KEY, MIDDLE_C } from "./compass.js";
import { ask, complain } from "./link.js";

/** @typedef {import("./types.js").Parameter} Parameter */
/** @typedef {import("./types.js").State} State */
/** @typedef {import("./types.js").Status} Status */
/** @typedef {"state" | "status" | "selection" | "notes" | "restart"} Change */

export class Piano {
  /** The note that the pictures show. */
  selected = { key: MIDDLE_C, velocity: 80 };

  #changes = new EventTarget();

  /** Requests go one after another, so that a save cannot overtake an edit. */
  #queue = Promise.resolve();

  /**
   * Edits that the piano has yet to confirm. They override its older values, so that a slider does
   * not jump back while it is dragged.
   * @type {Record<string, number>}
   */
  #pending = {};

  /**
   * The unconfirmed edits that have not been sent yet. Later edits are merged into them.
   * @type {Record<string, number> | undefined}
   */
  #batch;

  /**
   * @param {Parameter[]} table
   * @param {State} state
   * @param {Status} status
   */
  constructor(table, state, status) {
    this.table = table;
    this.state = state;
    this.status = status;
  }

  /**
   * Calls `show` now, and after each such change.
   * @param {Change[]} changes
   * @param {() => void} show
   */
  watch(changes, show) {
    for (const change of changes) this.#changes.addEventListener(change, show);
    show();
  }

  /** @param {Change} change */
  #announce(change) {
    this.#changes.dispatchEvent(new Event(change));
  }

  /**
   * A piano that may have been started again counts its revisions and takes from the start.
   * @param {Status} status
   */
  restart(status) {
    this.state.revision = 0;
    this.status = status;
    this.#announce("restart");
  }

  /** @param {State} state */
  takeState(state) {
    if (state.revision <= this.state.revision) return; // an older state may arrive late
    this.state = state;
    this.#announce("state");
  }

  /** @param {Status} status */
  takeStatus(status) {
    const played = status.note_count !== this.status.note_count;
    this.status = status;
    this.#announce("status");
    if (played) this.#announce("notes");
  }

  /**
   * @param {number} key
   * @param {number} [velocity]
   */
  select(key, velocity = this.selected.velocity) {
    if (key === this.selected.key && velocity === this.selected.velocity) return;
    this.selected = { key, velocity };
    this.#announce("selection");
  }

  /** @param {Parameter} parameter */
  value({ id }) {
    return this.#pending[id] ?? this.state.parameters[id];
  }

  /**
   * @param {Parameter} parameter
   * @param {number} key
   */
  trim({ id }, key) {
    return this.#pending[`${id}@${key}`] ?? this.state.by_key[id][key - FIRST_KEY];
  }

  /**
   * Sends a request that answers with the state.
   * @param {"parameters" | "controllers" | "preset" | "tuning"} route
   * @param {object} body
   */
  send(route, body) {
    this.#batch = undefined;
    const done = this.#queue.then(async () => {
      if (body === this.#batch) this.#batch = undefined;
      this.takeState(await ask(route, body));
    });
    this.#queue = done.catch(() => this.#announce("state"));
    return done;
  }

  /**
   * @param {Parameter} parameter
   * @param {string} path
   */
  setPath({ id }, path) {
    this.send("parameters", { [id]: path }).catch(complain);
  }

  /** @param {Record<string, number>} edits by "id" or "id@key" */
  set(edits) {
    Object.assign(this.#pending, edits);
    this.#announce("state");
    if (this.#batch) {
      Object.assign(this.#batch, edits);
      return;
    }
    const batch = { ...edits };
    this.send("parameters", batch)
      .catch(complain)
      .finally(() => {
        for (const [target, value] of Object.entries(batch)) {
          if (this.#pending[target] === value) delete this.#pending[target];
        }
        this.#announce("state");
      });
    this.#batch = batch;
  }
}

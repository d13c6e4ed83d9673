/** The panel's link to a piano that runs in the page. */
import { notify } from "../../panel/page/dom.js";
import { complain, Refusal } from "../../panel/page/link.js";
import { messageOf } from "../engine/channel.js";
import { startWorker } from "../engine/start.js";
import { assets } from "./assets.js";
import { PRESETS_FOLDER, readFiles, writeFiles } from "./store.js";

/** @typedef {import("../../panel/page/link.js").Listener} Listener */
/** @typedef {import("../../panel/page/files.js").Opened} Opened */

const OPENED_FOLDER = "/opened/"; // where the engine finds dropped files

const OK = 200;
const FAILED = 500;
const PAGE_PORT = 1; // a song has port 0, and keyboards those after this one

/** @param {unknown} error */
export const refusal = (error) =>
  error instanceof Refusal ? error : new Refusal(messageOf(error), FAILED);

export class LocalLink {
  largestFileMb = 64; // of a MIDI file, which is more than any other kind may have

  /**
   * The MIDI file that was opened last.
   * @type {Uint8Array}
   */
  #song = new Uint8Array();

  /** @type {Listener | undefined} */
  #listener;

  /** @param {import("../engine/start.js").Threads} threads */
  constructor({ node, audio, control }) {
    this.context = node.context;
    this.audio = audio;
    this.control = control;
    control.handlers.state = (state, written) => {
      this.#listener?.heard("state", JSON.stringify(state));
      this.#keep(written).catch(complain);
    };
    control.handlers.status = (status) => this.#listener?.heard("status", JSON.stringify(status));
    node.addEventListener("processorerror", () =>
      this.#listener?.lost(refusal("the piano has failed; reload the page")),
    );
  }

  /** @param {Listener} listener */
  listen(listener) {
    this.#listener = listener;
    listener.opened().catch((error) => listener.lost(refusal(error)));
  }

  /**
   * @param {number} port
   * @param {ArrayLike<number>[]} messages
   */
  play(port, messages) {
    this.audio.tell("cues", [messages.map((message) => ({ frame: 0, port, message }))]);
  }

  /** Catches up with the presets that other tabs have saved. */
  async readPresets() {
    await this.control.ask("replaceFolder", [PRESETS_FOLDER, await readFiles()]);
  }

  /** @param {[string, Uint8Array][]} written */
  async #keep(written) {
    if (written.length === 0) return;
    await writeFiles(written).catch(() => {
      throw refusal("this browser will not keep presets or settings; download a preset instead");
    });
  }

  /**
   * @param {string} title
   * @param {Uint8Array} file
   */
  async #openSong(title, file) {
    const reply = await this.control.ask("openSong", [title, file]);
    if (reply.status !== OK) return reply;
    this.#song = file;
    // A drop does not let a page start its sound, so the file waits for a click on Play.
    if (this.context.state !== "running" && navigator.userActivation?.hasBeenActive === false) {
      await this.ask("transport", { playing: false });
      this.#listener?.heard("status", JSON.stringify(await this.ask("status")));
    }
    return reply;
  }

  /**
   * The other files are there for it to inherit from.
   * @param {Opened} preset
   * @param {Opened[]} files
   */
  async openPreset(preset, files) {
    const contents = files.map(({ name, content }) => [OPENED_FOLDER + name, content]);
    await this.control.ask("replaceFolder", [OPENED_FOLDER, contents]);
    const state = await this.ask("open", { path: OPENED_FOLDER + preset.name });
    notify(`Loaded “${preset.name}”. “Save as” keeps it in this browser.`);
    return state;
  }

  /**
   * A worker of its own renders the file, so the piano can be played meanwhile.
   * @param {Uint8Array} midi
   * @param {AbortSignal} [signal]
   * @param {(doneS: number) => void} [onprogress]
   */
  async #render(midi, signal, onprogress = () => {}) {
    const values = [await assets.module(), await this.ask("text"), midi];
    signal?.throwIfAborted();
    const { channel, end } = startWorker(assets);
    const stop = () => end(new Error("cancelled"));
    signal?.addEventListener("abort", stop);
    channel.handlers.progress = onprogress;
    return channel.ask("renderWav", values).finally(stop);
  }

  /**
   * Beside the program's route for a take, "song" renders the MIDI file that is open.
   * @type {import("../../panel/page/link.js").Link["fetchBlob"]}
   */
  async fetchBlob(route, signal, onprogress) {
    try {
      if (route === "song") return await this.#render(this.#song, signal, onprogress);
      const query = new URLSearchParams(route.split("?")[1]);
      const asMidi = query.get("format") === "mid";
      const midi = await this.control.ask("take", [query.get("id"), asMidi]);
      if (asMidi) return new Blob([midi], { type: "audio/midi" });
      return await this.#render(midi, signal, onprogress);
    } catch (error) {
      throw refusal(error);
    }
  }

  /**
   * @param {string} route
   * @param {any} [body]
   */
  async ask(route, body) {
    if (route === "midi") return this.play(PAGE_PORT, body.messages);
    if (route === "panic") return this.audio.tell("panic");
    try {
      if (route === "preset" && body.action === "save") await this.readPresets();
      const [path, query] = route.split("?");
      const request = body ?? Object.fromEntries(new URLSearchParams(query));
      const reply = await (body instanceof Uint8Array
        ? this.#openSong(new URLSearchParams(query).get("title") ?? "", body)
        : this.control.ask("request", [`${body ? "POST" : "GET"} ${path}`, request]));
      if (reply.status !== OK) throw new Refusal(withoutFolders(reply.body.error), reply.status);
      await this.#keep(reply.written);
      return reply.body;
    } catch (error) {
      throw refusal(error);
    }
  }

  /**
   * @param {string} route
   * @param {object} body
   */
  tell(route, body) {
    this.ask(route, body).catch(complain);
  }
}

/**
 * The folders are the engine's own, and mean nothing to the user.
 * @param {string} message
 */
function withoutFolders(message) {
  const plain = message.replaceAll(PRESETS_FOLDER, "").replaceAll(OPENED_FOLDER, "");
  const place = /^(?!scl:|kbm:)([^/]+?):(\d+): /; // the page names Scala files itself
  return plain.replace(place, "in $1, line $2: ").replace("; 'modalpiano presets' lists them", "");
}
